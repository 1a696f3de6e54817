"""Series that keep coming back to a norm: weather, water and readings."""

import numpy as np

from dgps.simulator.canvas import Canvas
from dgps.simulator.components import (
    season,
    shape,
    shifts,
    shocks,
    sometimes,
    spikes,
    weather,
)
from dgps.simulator.frequencies import Frequency
from dgps.simulator.measurement import as_measured
from wired._types import Floats


def nature(c: Canvas, f: Frequency) -> Floats:
    """Temperature, wind, rain, rivers and sunshine."""
    day, kind = max(f.day, 0.25), c.uniform()
    year = shape(c, f.year, c.uniform(0, 0.9)) if f.year > 1 else np.zeros(c.shape)
    daily = shape(c, day, c.uniform(0, 0.4)) if day > 1 else np.zeros(c.shape)
    air = weather(c, day) + c.log_uniform(0.005 if day > 4 else 0.02, 0.6) * c.noise()
    clear = c.reverting(day * c.log_uniform(0.3, 3))
    signal = c.log_uniform(0.2, 4) * year + air * np.exp(c.normal(0, 0.2) * year)
    signal += c.log_uniform(0.1, 2) * daily * (1 + c.uniform(0.1, 0.5) * clear)
    # Air warms and cools smoothly, but not evenly.
    gusts = c.reverting(c.log_uniform(0.3, day / 10 + 0.5), shocks(c, day + 3))
    signal += (day > 1) * c.log_uniform(0.03, 0.5) * c.reverting(day * c.uniform(0.1, 0.5), gusts)
    wind = np.abs(
        c.standardised(air + c.log_uniform(0.1, 0.6) * (year + daily)) + c.uniform(1, 3)
    ) ** c.uniform(1, 2.2)
    wet = np.maximum(
        c.reverting(day * c.log_uniform(0.1, 2))
        + c.uniform(0.1, 0.7) * year
        - c.uniform(-0.5, 1.5),
        0,
    )
    rain = wet ** c.uniform(1, 2) * np.exp(c.uniform(0.2, 0.8) * c.noise())
    runoff = c.recur(rain * np.exp(c.uniform(0.2, 0.9) * year), c.uniform(0, 0.6))
    memory = day * c.log_uniform(2, 15)
    river = c.recur(runoff, np.exp(-1 / memory)) / memory + c.log_uniform(0.2, 2) * c.recur(
        runoff + 0.02, np.exp(-0.1 / memory)
    ) / (10 * memory)
    height = -np.cos(2 * np.pi * (c.time / day + c.rng.random())) if day > 1 else 1.0
    clouds = 1 / (
        1
        + np.exp(
            -c.uniform(0.5, 2.5) * (clear + c.uniform(0.1, 0.7) * c.reverting(day / 12 + 0.3))
            - c.uniform(0, 3)
        )
    )
    sun = np.maximum(height + c.uniform(-0.2, 0.1) + 0.15 * year, 0) * clouds
    plain = c.standardised(signal) + c.uniform(0, 5)
    amounts = np.exp(np.clip(c.standardised(signal) * c.uniform(0.2, 1), -6, 6))
    return np.select(
        [kind < 0.3, kind < 0.45, kind < 0.6, kind < 0.67, kind < 0.85],
        [plain, amounts, wind, rain, river],
        sun,
    )


def gauge(c: Canvas, f: Frequency) -> Floats:
    """Readings and rates that wander at many speeds and come back, with spells at other levels."""
    span = c.rows + c.horizon
    signal = c.chance(0.8) * c.log_uniform(0.1, 1.5) * shocks(c)
    for shortest, longest in ((0.7, 6), (4, 40), (25, 3 * span + 30)):
        memory = c.log_uniform(shortest, longest)
        signal += c.chance(0.75) * c.log_uniform(0.3, 2.5) * c.reverting(memory, shocks(c))
    signal += sometimes(c, 0.4, lambda: c.log_uniform(1, 4) * shifts(c, c.log_uniform(1, 6) / span))
    signal += sometimes(
        c, 0.3, lambda: c.log_uniform(1, 6) * spikes(c, c.log_uniform(0.005, 0.08), 4)
    )
    for period, probability in {f.seasons.short: 0.5, f.seasons.smooth: 0.4}.items():
        if period > 1:
            size = c.chance(probability) * c.log_uniform(0.2, 2.5)
            signal += size * season(c, period, c.uniform(0, 1.2))
    return as_measured(c, signal + 1e-3 * c.noise())
