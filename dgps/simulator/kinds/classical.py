"""The processes that classical models assume."""

import numpy as np

from dgps.simulator.canvas import Canvas
from dgps.simulator.components import (
    cycle,
    shape,
    shocks,
    sometimes,
)
from dgps.simulator.frequencies import Frequency
from dgps.simulator.measurement import as_measured
from wired._types import Floats


def textbook(c: Canvas, f: Frequency) -> Floats:
    """Seasonal ARIMA processes, white noise and exact patterns."""
    period, noise = round(f.seasons.short), shocks(c)
    signal = noise - c.chance(0.5) * c.uniform(-0.6, 0.95) * c.lagged(noise, 1)
    for _ in range(2):
        signal = c.recur(signal, c.chance(0.5) * c.uniform(-0.5, 0.98))
    signal = c.recur(signal + c.chance(0.3) * c.normal(0, 0.2), 1.0 * c.chance(0.4))
    if period > 1:
        seasonal = c.chance(0.5)
        signal = signal - seasonal * c.uniform(0.2, 0.9) * c.lagged(signal, period)
        signal = c.recur(signal, seasonal * np.minimum(c.uniform(0.5, 1.5), 1), period)
    signal = c.standardised(signal) * np.where(c.chance(0.1), c.log_uniform(1e-4, 0.1), 1)
    signal += sometimes(
        c,
        0.2,
        lambda: (
            c.log_uniform(0.5, 5)
            * cycle(c, c.log_uniform(3, c.rows / 3 + 4), c.log_uniform(0.5, 30))
        ),
    )
    signal += c.chance(0.3) * c.normal(0, 4) * c.time / c.rows
    if period > 1:
        signal += sometimes(
            c, 0.5, lambda: c.log_uniform(0.3, 10) * shape(c, f.seasons.short, c.uniform(0, 2.2))
        )
    return as_measured(c, signal, (0.02, 0.6))
