"""Series of economies and markets."""

import numpy as np

from dgps.simulator.canvas import Canvas
from dgps.simulator.components import (
    crises,
    cycle,
    lockdown,
    season,
    shifts,
    shocks,
    sometimes,
    spikes,
)
from dgps.simulator.frequencies import Frequency
from dgps.simulator.measurement import as_counts
from wired._types import Floats


def economy(c: Canvas, f: Frequency) -> Floats:
    """Output, prices, sales and populations: growth that persists for a while, then changes."""
    year = min(f.year, 60.0)
    rate = c.log_uniform(0.02, 0.5) / year
    # All in units of the sd of a year's growth.
    drift = c.chance(0.85) * c.normal(0.75, 0.8) * c.log_uniform(0.3, 3)
    drift = drift * np.exp(c.chance(0.35) * c.uniform(-2.5, 0) * c.time / c.rows)
    growth = drift + sometimes(
        c,
        0.6,
        lambda: c.log_uniform(0.2, 1.5) * c.reverting(year * c.log_uniform(0.3, 12), shocks(c)),
    )
    growth = growth + sometimes(
        c,
        0.4,
        lambda: (
            c.log_uniform(0.4, 2) * c.hold(c.noise(), c.events(c.log_uniform(0.04, 0.4) / year))
        ),
    )
    growth = growth - sometimes(
        c, 0.2, lambda: c.log_uniform(1, 4) * c.spells(0.13 / year, year + 0.2)
    )
    # Series that get recorded had a good run. Their future is less kind: booms end, calm breaks.
    hazard = c.chance(0.85) * np.minimum(c.log_uniform(1.5, 8) / c.rows, 0.5 / year)
    turns = c.events(hazard * (c.time >= c.rows - year - 1))
    growth = growth * c.hold(np.where(turns, 0.1 + 0.6 * c.noise(), 1.0), turns)
    unrest = c.hold(np.where(turns, np.exp(0.3 + 0.35 * c.noise()), 1.0), turns)
    new_era = c.hold(c.noise(), c.time == c.rows) * (c.time >= c.rows)
    growth = growth + c.uniform(0.1, 0.5) * new_era * np.minimum(15 * year / c.rows, 1)
    walk = c.recur(unrest * shocks(c, 10 * year), c.chance(0.5) * c.uniform(0, 0.5))
    changes = growth / year + c.chance(0.8) * c.log_uniform(0.1, 1.2) * walk / year**0.5
    level = c.recur(
        changes, np.where(c.chance(0.2), np.exp(-1 / (year * c.log_uniform(1, 15))), 1.0)
    )
    level += sometimes(
        c,
        0.35,
        lambda: c.log_uniform(0.3, 2) * c.reverting(c.log_uniform(0.5, 3 * year), shocks(c)),
    )
    level += sometimes(
        c,
        0.15,
        lambda: c.log_uniform(0.5, 3) * cycle(c, year * c.uniform(3, 11), c.log_uniform(0.3, 3)),
    )
    noise = c.chance(0.7) * c.log_uniform(0.03, 1.5 if year < 4 else 4)
    level += noise * unrest * shocks(c, 10 * year)
    size = np.hypot(noise, 0.4)
    level += c.total(turns * c.normal(-0.3, 0.5) * size * c.noise() ** 2 * c.chance(0.5))
    level += sometimes(c, 0.2, lambda: c.log_uniform(1, 6) * size * shifts(c, rate / 2))
    level += sometimes(
        c, 0.25, lambda: c.log_uniform(1.5, 6) * size * spikes(c, rate, year / 2 + 1)
    )
    level += sometimes(
        c,
        0.15,
        lambda: c.log_uniform(2, 25) * size * crises(c, 0.08 / year, year * c.log_uniform(0.15, 2)),
    )
    if c.rng.random() < 0.08:
        level += c.sign(0.85) * c.log_uniform(2, 20) * size * lockdown(c, year)
    cycles = np.zeros((c.series, 1))
    if f.seasons.short > 1:
        cycles = sometimes(
            c,
            0.65,
            lambda: c.log_uniform(0.3, 8) * size * season(c, f.seasons.short, c.uniform(0.2, 2.2)),
        )
    spread = (level + cycles)[:, : c.rows].std(axis=1, keepdims=True) + 1e-9
    centred = (level - level[:, : c.rows].mean(axis=1, keepdims=True)) / spread
    step = np.minimum(c.log_uniform(0.015, 0.2) * spread, 1.4)
    # Beyond its record, compound growth mostly turns linear.
    record = step * centred[:, : c.rows].max(axis=1, keepdims=True)
    beyond = np.maximum(step * centred - record, 0) * c.chance(0.7)
    ratio = np.exp(np.clip(step * (centred + cycles / spread) - beyond + np.log1p(beyond), -9, 9))
    # Linear growth from a positive start, with a season that may grow along.
    lowest = (centred - 2 * np.abs(cycles) / spread)[:, : c.rows].min(axis=1, keepdims=True)
    base = centred - lowest + c.log_uniform(0.2, 15)
    middle = base[:, : c.rows].mean(axis=1, keepdims=True)
    linear = np.maximum(base + cycles / spread * np.where(c.chance(0.5), base / middle, 1), 0)
    kind = c.uniform()
    counts = as_counts(c, ratio * c.log_uniform(5, 1000)) if (kind > 0.93).any() else ratio
    return np.select(
        [kind < 0.48, kind < 0.86, kind <= 0.93], [ratio, linear, centred + cycles / spread], counts
    )


def market(c: Canvas, f: Frequency) -> Floats:
    """Prices and rates: nearly random walks, whose volatility clusters, switches or breaks."""
    log_size = sometimes(
        c, 0.55, lambda: c.uniform(0.15, 0.55) * c.reverting(c.log_uniform(8, 300), c.noise(0.5))
    )
    log_size = log_size + sometimes(
        c,
        0.25,
        lambda: c.uniform(0.5, 1.4) * c.spells(c.log_uniform(0.005, 0.1), c.log_uniform(2, 50)),
    )
    log_size = log_size + sometimes(c, 0.2, lambda: 0.6 * shifts(c, 1 / c.rows).clip(-2, 2))
    log_size = log_size + sometimes(c, 0.65, lambda: c.uniform(0.1, 0.45) * c.noise())
    moves = c.recur(c.noise(0.3) * np.exp(log_size), c.chance(0.2) * c.uniform(-0.15, 0.4))
    moves += c.normal(0.3) * c.log_uniform(0.01, 0.1)
    moves += sometimes(
        c, 0.2, lambda: c.log_uniform(0.03, 0.25) * c.reverting(c.log_uniform(5, 100))
    )
    moves += sometimes(c, 0.15, lambda: 4 * spikes(c, c.log_uniform(0.001, 0.01), 0.6))
    level = c.recur(moves, np.where(c.chance(0.15), np.exp(-1 / c.log_uniform(10, 400)), 1.0))
    prices = np.exp(np.clip(level * c.log_uniform(0.002, 0.04), -9, 9))
    return np.where(c.chance(0.8), prices, level + c.normal(50, 60))


def rates(c: Canvas, f: Frequency) -> Floats:
    """Interest rates and set prices: long pauses, runs of steps in one direction, and a floor."""
    pace = c.log_uniform(0.3, 2) * np.clip(f.year, 3, 40)
    pressure = c.reverting(pace, shocks(c))
    moves = np.sign(pressure) * np.maximum(np.abs(pressure) - c.uniform(0, 1.2), 0)
    stepped = c.chance(0.5)
    moves = np.where(stepped, np.rint(moves * c.events(c.uniform(0.1, 1)) * c.uniform(1, 3)), moves)
    policy = c.recur(moves, np.where(stepped, 1.0, np.exp(-1 / (pace * c.log_uniform(2, 20)))))
    walk = c.recur(shocks(c), np.exp(-1 / c.log_uniform(1, 10 * pace)))
    # A mean over each row's days spreads a move over two rows.
    level = policy + c.chance(0.8) * c.log_uniform(0.02, 1.5) * walk
    level = c.standardised(level + c.chance(0.6) * c.uniform(0.2, 0.6) * c.lagged(level, 1))
    softness = c.log_uniform(0.01, 0.5)
    return (softness * np.logaddexp(0, (level + c.uniform(0.3, 3.5)) / softness)).round(6)
