"""Simulated panels as WIRED+ meets them: of any width, with gaps, rounding and late starts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator

from dgps.simulator.canvas import Canvas
from dgps.simulator.components import moving_mean
from dgps.simulator.frequencies import FREQUENCIES, Frequency
from dgps.simulator.kinds import KINDS
from wired._types import Floats
from wired.effects.trading_days import day_counts

FUTURES = 16
_UNRELATED_SERIES = 20
_FEWEST_ROWS = 7
# The share of related panels that come without their dates, so that seasons must be searched for.
_UNDATED_SHARE = 0.06


@dataclass(frozen=True)
class SimulatedPanel:
    history: Floats  # series x row, NaN where missing
    futures: Floats  # series x future x step
    frequency: Frequency
    related: bool  # or else each series is a case of its own
    label: str
    dates: pd.DatetimeIndex | None


def _pick(rng: Generator, shares: dict[str, float]) -> str:
    weights = np.array(list(shares.values()), dtype=float)
    return list(shares)[rng.choice(len(shares), p=weights / weights.sum())]


def _combined(canvas: Canvas, levels: Floats, frequency: Frequency) -> Floats:
    """A few panels have a second source of another kind, or are reported as trailing means."""
    c, rng = canvas, canvas.rng

    def spread(values: Floats) -> Floats:
        return values[:, : c.rows].std(axis=1, keepdims=True) + 1e-9

    if rng.random() < 0.07:
        other = KINDS[_pick(rng, frequency.kinds)](c, frequency)
        moves = (spread(other) > 1e-6) & (spread(levels) > 1e-6)
        levels = levels + moves * c.log_uniform(0.2, 2) * spread(levels) / spread(other) * other
    if rng.random() < 0.025:
        window = rng.choice([round(frequency.seasons.short), int(rng.integers(2, 8))])
        levels = moving_mean(c, levels, int(min(window, c.rows // 3)))
    return levels


def _recorded(canvas: Canvas, levels: Floats) -> Floats:
    """With the rounding, one-off incidents, outages and stuck readings of real records."""
    c = canvas
    step = levels[:, : c.rows].std(axis=1, keepdims=True) * c.log_uniform(0.01, 0.6) + 1e-12
    levels = np.where(
        c.chance(0.1) & (levels % 1 != 0).any(axis=1, keepdims=True),
        np.rint(levels / step) * step,
        levels,
    )
    unusual = c.chance(0.1) * (levels % 1 != 0).any(axis=1, keepdims=True)
    if unusual.any():
        spells = c.spells(c.log_uniform(0.4, 2.5) / c.rows, c.log_uniform(1, c.rows / 12 + 2))
        offsets = (
            c.hold(c.noise(), spells == 0)
            * c.log_uniform(1, 12)
            * levels[:, : c.rows].std(1)[:, None]
        )
        floor = np.where(levels.min(axis=1, keepdims=True) >= 0, 0.05 * levels, -np.inf)
        levels = np.maximum(levels + unusual * spells * offsets, floor)
    # Some series are discontinued and stay at zero. Most such records end soon after.
    rate = 3 / c.rows * (c.time > 0.7 * c.rows) * (c.time < c.rows)
    ended = c.chance(0.035) * c.total(c.events(rate)) * (levels.min(axis=1, keepdims=True) >= 0)
    levels = np.where(ended > 0, 0.0, levels)
    faulty = c.chance(0.05)
    if faulty.any():
        faults = (
            faulty * c.spells(c.log_uniform(0.5, 4) / c.rows, c.log_uniform(1, c.rows / 30 + 2)) > 0
        )
        levels = np.where(faults, c.chance(0.5) * c.hold(levels, ~faults), levels)
    return levels


def _with_gaps(rng: Generator, history: Floats, late: float) -> Floats:
    """A share `late` of the series start late, and a few have gaps. All keep their last rows."""
    series, rows = history.shape
    lengths = np.exp(rng.uniform(np.log(max(rows / 12, _FEWEST_ROWS)), np.log(rows), (series, 1)))
    ages = np.arange(rows)[::-1]
    missing = (rng.random((series, 1)) < late) & (ages >= lengths)
    for j in np.flatnonzero(rng.random(series) < 0.08):
        block = int(np.exp(rng.uniform(0, np.log(rows / 15 + 1))))
        gaps = np.repeat(rng.random(rows // block + 1) < rng.uniform(0.01, 0.25), block)[:rows]
        if (~(gaps | missing[j])).sum() > _FEWEST_ROWS:
            missing[j] |= gaps & (ages > 0)
    return np.where(missing, np.nan, history)


def _with_unequal_ends(rng: Generator, history: Floats) -> Floats:
    """Some series are published a few rows late. The first one reaches the origin."""
    series, rows = history.shape
    late = rng.integers(1, 2 + min(rows // 8, 12), (series, 1)) * (rng.random((series, 1)) < 0.4)
    cut = np.where(np.arange(rows)[::-1] < late, np.nan, history)
    kept = ((~np.isnan(cut)).sum(axis=1) < _FEWEST_ROWS) | (np.arange(series) == 0)
    return np.where(kept[:, None], history, cut)


def _with_trading_days(canvas: Canvas, levels: Floats, dates: pd.DatetimeIndex) -> Floats:
    """Monthly amounts that depend on the weekdays that each month holds."""
    counts = day_counts((dates[0].year - 1970) * 12 + dates[0].month - 1 + canvas.time)
    slopes = canvas.normal(0.01, 0.01, counts.shape[1]) * canvas.chance(0.6)
    is_amount = (levels > 0).all(axis=1) & (levels % 1 != 0).any(axis=1)
    return levels * np.exp(is_amount[:, None] * slopes @ counts.T)


def simulate_panel(rng: Generator) -> SimulatedPanel:
    name = _pick(rng, {name: frequency.share for name, frequency in FREQUENCIES.items()})
    frequency = FREQUENCIES[name]
    shortest, longest = frequency.rows
    # Short histories are the rarer ones.
    rows = round(
        shortest
        * (longest / shortest) ** min(rng.beta(1.8, 1) * (1.25 if frequency.day > 1 else 1), 1)
    )
    horizon = round(np.exp(rng.uniform(*np.log(frequency.horizons))))
    futures = FUTURES // (1 + (horizon > 40)) // (1 + (horizon > 150))
    related = rng.random() < 0.78
    widest = 64 if rows < 200 else 20 if rows < 2000 else 10
    series = round(np.exp(rng.uniform(np.log(2), np.log(widest)))) if related else _UNRELATED_SERIES
    kinds = [_pick(rng, frequency.kinds) for _ in range(1 + (related and rng.random() < 0.2))]
    dates, parts = frequency.dates(rows, rng), []
    trades = dates is not None and frequency.year == 12 and rng.random() < 0.15
    for kind, count in zip(
        kinds, np.diff(np.linspace(0, series, len(kinds) + 1).round()), strict=True
    ):
        kinship = related * min(rng.beta(1.1, 0.9) * 1.02, 0.995)
        coupling = related * (rng.random() < 0.8) * rng.uniform(0, 0.98)
        canvas = Canvas(rng, int(count), rows, horizon, futures, kinship, coupling)
        levels = KINDS[kind](canvas, frequency)
        levels = _with_trading_days(canvas, levels, dates) if trades else levels
        # Outages and stuck readings would leave no panel quite stable.
        parts.append(
            levels if kind == "steady" else _recorded(canvas, _combined(canvas, levels, frequency))
        )
    levels = np.vstack(parts)
    history = _with_gaps(rng, levels[:, :rows], rng.choice([0.0, 0.3, 0.8], p=[0.65, 0.2, 0.15]))
    ahead = np.tile(levels[:, rows:].reshape(series, futures, horizon), (1, FUTURES // futures, 1))
    if related and rng.random() < 0.06:
        history = _with_unequal_ends(rng, history)
    dates = None if related and rng.random() < _UNDATED_SHARE else dates
    return SimulatedPanel(history, ahead, frequency, related, f"{name} {kinds[0]}", dates)
