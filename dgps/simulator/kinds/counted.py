"""Series of counts."""

import numpy as np

from dgps.simulator.canvas import Canvas
from dgps.simulator.components import (
    lockdown,
    season,
    shape,
    shifts,
    sometimes,
)
from dgps.simulator.frequencies import Frequency
from dgps.simulator.measurement import as_counts
from wired._types import Floats


def demand(c: Canvas, f: Frequency) -> Floats:
    """Sales and cases, from rare to many, of items that are launched, promoted and withdrawn."""
    span, period = c.rows + c.horizon, f.seasons.short
    log_rate = c.log_uniform(0.05, 0.7) * c.reverting(c.log_uniform(2, 2 * span))
    log_rate += sometimes(c, 0.5, lambda: c.log_uniform(0.1, 1) * c.total(c.noise()) / span**0.5)
    log_rate += c.chance(0.55) * c.normal(-0.1, 1) * c.log_uniform(0.2, 2) * (c.time / c.rows - 0.5)
    log_rate -= c.chance(0.15) * c.uniform(1, 8) * (c.time / span - c.uniform(0.1, 0.8)) ** 2
    if period > 1:
        log_rate += sometimes(
            c, 0.65, lambda: c.log_uniform(0.03, 0.8) * season(c, period, c.uniform(0.3, 2.2))
        )
    if f.year > 4 * period:
        log_rate += sometimes(
            c, 0.4, lambda: c.log_uniform(0.05, 0.6) * shape(c, f.year, c.uniform(0, 1.3))
        )
    log_rate += sometimes(
        c,
        0.2,
        lambda: c.uniform(0.3, 1.5) * c.spells(c.log_uniform(0.01, 0.1), c.log_uniform(1, 10)),
    )
    log_rate += sometimes(
        c, 0.2, lambda: c.log_uniform(0.2, 0.8) * shifts(c, c.log_uniform(0.5, 3) / span)
    )
    if c.rng.random() < 0.04:
        log_rate += c.sign(0.75) * c.log_uniform(0.2, 2.5) * lockdown(c, f.year)
    rare = c.chance(0.5)
    if c.rng.random() < 0.25:
        # Parts become obsolete, and few come back.
        age = np.maximum(c.time / c.rows - c.uniform(0, 1), 0)
        log_rate -= rare * c.log_uniform(0.5, 8) * age
    mean = np.where(rare, c.log_uniform(0.03, 2), c.log_uniform(2, 1000))
    rate: Floats = mean * np.exp(np.clip(log_rate * np.where(rare, 1, c.uniform(0.25, 1)), -9, 6))
    rate *= 1 - sometimes(
        c, 0.2, lambda: c.spells(c.log_uniform(0.5, 5) / span, c.log_uniform(1.5, span / 12 + 2))
    )
    rate *= 1 - sometimes(c, 0.15, lambda: np.minimum(c.total(c.events(1 / span)), 1))
    rate *= c.time >= c.chance(0.15) * c.uniform(0, 0.9) * c.rows
    # Some items were launched, or came back into stock, only a few rows ago.
    back = c.rows - np.rint(c.log_uniform(0.7, 14))
    away = np.where(c.chance(0.5), c.rows, c.log_uniform(3, c.rows))
    rate *= 1 - c.chance(0.14) * ~rare * (c.time < back) * (c.time >= back - away)
    poisson = c.rng.poisson(rate * np.exp(c.log_uniform(0.01, 0.3) * c.noise()))
    counts = np.where(rare | c.chance(0.4), as_counts(c, rate), poisson)
    lumps = np.ceil(c.log_uniform(0.5, 30) * np.exp(c.uniform(0.2, 1) * c.noise()))
    return counts * np.where(rare & c.chance(0.25), lumps, 1)


def steady(c: Canvas, f: Frequency) -> Floats:
    """Counts of any rate that stays as it is, from a sale in the whole history to thousands."""
    rare = c.rng.random() < 0.55
    mean = c.log_uniform(0.4 / c.rows, 1.5) if rare else c.log_uniform(0.5, 3000)
    rate = mean * np.ones(c.shape)
    if f.seasons.short > 1 and c.rng.random() < 0.5:
        rate *= np.exp(c.log_uniform(0.05, 0.5) * shape(c, f.seasons.short, c.uniform(0.3, 2.2)))
    counts = as_counts(c, rate) if c.rng.random() < 0.4 else c.rng.poisson(rate).astype(float)
    if rare:
        # A rare sale seldom falls on the latest rows, so the network would see too few of those.
        age = (c.log_uniform(1, 8) - 1).astype(int)
        counts += c.chance(0.25) * (c.time == c.rows - 1 - age) * (mean * c.rows < 2.5)
    if rare and c.rng.random() < 0.25:
        counts *= np.ceil(c.log_uniform(0.5, 60) * np.exp(c.uniform(0.05, 0.6) * c.noise()))
    return counts


def outbreak(c: Canvas, f: Frequency) -> Floats:
    """Waves of cases or adoption, by row or in total."""
    pace = c.log_uniform(5, 80)
    speed = c.reverting(pace / 3, c.reverting(pace)) / np.sqrt(pace) * c.log_uniform(0.3, 3) / pace
    log_rate = c.recur(
        3 * speed + c.normal(0.5) * np.exp(-c.time / pace) * 3 / pace, np.exp(-0.15 / pace)
    )
    if 1 < f.seasons.short < 30:
        log_rate += sometimes(
            c, 0.5, lambda: c.log_uniform(0.05, 0.5) * shape(c, f.seasons.short, 1.8)
        )
    counts = as_counts(c, c.log_uniform(0.03, 500) * np.exp(np.clip(log_rate, -9, 8)))
    return np.where(c.chance(0.6), c.total(counts), counts)
