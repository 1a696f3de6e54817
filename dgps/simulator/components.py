"""Building blocks of simulated series. Each is series x column, and about 1 in size."""

from collections.abc import Callable

import numpy as np

from dgps.simulator.canvas import Amount, Canvas
from wired._types import Floats


def sometimes(canvas: Canvas, probability: float, make: Callable[[], Floats]) -> Floats:
    """A component that each series has with this probability."""
    chosen = canvas.chance(probability)
    return chosen * make() if chosen.any() else np.zeros((canvas.series, 1))


def shocks(canvas: Canvas, memory: float = 100.0) -> Floats:
    """Noise that may have heavy tails, skew, and a volatility that wanders."""
    log_size = sometimes(canvas, 0.6, lambda: canvas.uniform(0.1, 0.55) * canvas.noise())

    def wander() -> Floats:
        return canvas.uniform(0.1, 0.6) * canvas.reverting(canvas.log_uniform(3, memory))

    noise = canvas.noise() * np.exp(log_size + sometimes(canvas, 0.45, wander))
    skew = canvas.chance(0.2) * canvas.sign(0.7) * canvas.uniform(0.1, 0.5)
    return noise + skew * (np.abs(noise) - 0.85)


def shape(canvas: Canvas, period: float, roughness: Amount) -> Floats:
    """A fixed cycle. Harmonic k has a size of k^(roughness - 2.2)."""
    points = max(round(period), 2) if period < 400 else 512
    harmonics = np.arange(1, points // 2 + 1)
    sizes = harmonics ** (roughness - 2.2) * np.where(harmonics == 2, canvas.log_uniform(0.6, 3), 1)
    waves = sizes * (canvas.normal(count=len(harmonics)) + 1j * canvas.normal(count=len(harmonics)))
    cycle = np.fft.irfft(np.pad(waves, ((0, 0), (1, 0))), points)
    cycle /= cycle.std(axis=1, keepdims=True) + 1e-9
    peaked = canvas.sign(0.7) * np.exp(cycle * canvas.uniform(0.3, 1.3))
    plateaus = np.tanh((cycle + canvas.normal(0, 0.5)) * canvas.log_uniform(1, 12))
    kind = canvas.uniform()
    cycle = np.where(kind < 0.2, peaked, np.where(kind > 0.8, plateaus, cycle))
    cycle = (cycle - cycle.mean(axis=1, keepdims=True)) / (cycle.std(axis=1, keepdims=True) + 1e-9)
    phases = canvas.time % period * points / period
    if period < 400:
        return cycle[:, phases.astype(int) % points]
    return np.array([np.interp(phases, np.arange(points + 1), [*row, row[0]]) for row in cycle])


def season(canvas: Canvas, period: float, roughness: Amount) -> Floats:
    """A cycle whose size and form may drift."""

    def drift(low: float, high: float) -> Floats:
        return canvas.reverting(period * canvas.log_uniform(low, high))

    def new_form() -> Floats:
        return shape(canvas, period, roughness) * drift(1.5, 60)

    def by_phase() -> Floats:
        return canvas.reverting(canvas.log_uniform(2, 30), lag=round(period))

    size = 1 + sometimes(canvas, 0.55, lambda: canvas.log_uniform(0.03, 0.5) * drift(1, 30))
    form = sometimes(
        canvas, 0.55, lambda: canvas.log_uniform(0.04, 0.6) * (new_form() + new_form())
    )
    if period <= 24:
        form = form + sometimes(canvas, 0.3, lambda: canvas.log_uniform(0.05, 0.5) * by_phase())
    return size * shape(canvas, period, roughness) + form


def cycle(canvas: Canvas, period: Amount, persistence: Amount) -> Floats:
    """A stochastic cycle that forgets its phase over `persistence` periods."""
    angle = 2 * np.pi * canvas.time / period
    parts = (wave(angle) * canvas.reverting(period * persistence) for wave in (np.sin, np.cos))
    return sum(parts, np.zeros(canvas.shape))


def shifts(canvas: Canvas, rate: Amount) -> Floats:
    return canvas.total(canvas.events(rate) * canvas.noise())


def spikes(canvas: Canvas, rate: Amount, memory: float) -> Floats:
    """Mostly of one sign. They vanish at once, or fade over up to `memory` rows."""
    sizes = canvas.noise()
    sizes = np.where(canvas.chance(0.7), canvas.sign(0.65) * np.exp(0.7 * sizes), sizes)
    keeps = canvas.chance(0.5) * np.exp(-1 / canvas.log_uniform(0.5, memory))
    return canvas.recur(canvas.events(rate) * sizes, keeps)


def crises(canvas: Canvas, rate: Amount, duration: Amount) -> Floats:
    """Sudden falls with a gradual recovery, part of which may never come."""
    falls = -1.0 * canvas.events(rate) * np.exp(0.4 * canvas.noise())
    falls = canvas.recur(falls, canvas.uniform(0, 0.5))
    return canvas.recur(falls, np.exp(-1 / duration)) + canvas.uniform(-0.3, 0.3).clip(
        0
    ) * canvas.total(falls)


def lockdown(canvas: Canvas, year: float) -> Floats:
    """One fall that strikes all series at once, as in 2020, and a recovery in two stages."""
    age = np.exp(canvas.rng.uniform(0, np.log(min(canvas.rows, 6 * year + 2))))
    since = canvas.time - canvas.rows + 1 + int(age)
    falling = 1 + canvas.uniform(0, year / 7)
    after = np.maximum(since - falling, 0) / year
    quick, lasting = canvas.uniform(0.2, 0.9), canvas.normal(0, 0.15)
    left = quick * np.exp(-after / canvas.log_uniform(0.08, 0.5))
    left += (1 - quick) * np.exp(-after / canvas.log_uniform(0.4, 2.5))
    unrest = 0.12 * canvas.reverting(year / 4 + 0.5) * np.exp(-after)
    return -np.clip(since / falling, 0, 1) * (lasting + (1 - lasting) * left + unrest)


def moving_mean(canvas: Canvas, values: Floats, rows: int) -> Floats:
    totals = canvas.total(values)
    earlier = canvas.lagged(totals, rows) * (canvas.time >= rows)
    return ((totals - earlier) / np.minimum(canvas.time + 1, rows)).round(9)


def by_day(canvas: Canvas, day: float, memory: Amount) -> Floats:
    """An AR(1) process that moves once a day."""
    starts = ((canvas.time + canvas.rng.integers(int(day))) % day < 1) | canvas.first
    keeps = np.exp(-1 / np.asarray(memory))
    inputs = starts * canvas.noise() * np.where(canvas.first, 1, np.sqrt(1 - keeps**2))
    return canvas.recur(inputs, np.where(starts, keeps, 1.0))


def regimes(canvas: Canvas, day: float) -> Floats:
    """0 or 1 for days or months at a time, as when a heating or a shift is on or off."""
    is_on = by_day(canvas, day, canvas.log_uniform(5, 300)) > canvas.uniform(0, 1.2)
    return np.where(is_on, 1.0, 0)


def weather(canvas: Canvas, day: float) -> Floats:
    """Smooth departures that last from hours to weeks."""
    fast = canvas.reverting(day * canvas.log_uniform(0.7, 8), shocks(canvas, 30 * day + 5))
    smooth = canvas.reverting(canvas.log_uniform(0.2, max(day / 3, 0.6)), fast)
    return canvas.standardised(smooth) + canvas.log_uniform(0.1, 1) * canvas.reverting(
        day * canvas.log_uniform(8, 80)
    )


def days_off(canvas: Canvas, day: float, week: int) -> Floats:
    """From 0 on a working day to 1 on a Sunday or holiday."""
    days = ((canvas.time + canvas.rng.integers(int(week * day))) // day).astype(int)
    weekdays = np.zeros((canvas.series, week)) + canvas.normal(0, 0.07, week)
    weekdays[:, -1:] = 1.0
    if week == 7:
        weekdays[:, 4:5] += canvas.uniform(-0.1, 0.3)
        weekdays[:, 5:6] = np.minimum(canvas.uniform(0.3, 1.4), 1)
    year = 52 * week + (week == 7)
    holidays = canvas.rng.random(year) < 0.025
    # Half of the holidays keep their date, and the others come unannounced.
    moving = canvas.hold(canvas.events(0.012), np.diff(days, prepend=-1) != 0)
    off = np.maximum(holidays[days % year] * (canvas.rng.random() < 0.6), moving) * canvas.chance(
        0.6
    )
    return np.maximum(weekdays[:, days % week], off - (off == 0))
