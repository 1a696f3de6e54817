"""From a signal to what gets measured: an amount, a level or a count."""

import numpy as np

from dgps.simulator.canvas import Canvas
from wired._types import Floats


def as_counts(c: Canvas, mean: Floats) -> Floats:
    """Poisson, often with extra dispersion."""
    concentration = np.where(c.chance(0.65), c.log_uniform(0.5, 50), 1e4)
    rate = mean * c.rng.gamma(concentration, 1 / concentration, c.shape)
    return c.rng.poisson(np.minimum(rate, 1e9)).astype(float)


def as_measured(c: Canvas, signal: Floats, spread: tuple[float, float] = (0.05, 0.9)) -> Floats:
    """A signal as a positive amount, a plain level, a clipped one or a count."""
    x, kind = c.standardised(signal), c.uniform()
    amount = np.exp(np.clip(x * c.log_uniform(*spread), -8, 8))
    clipped = np.maximum(x + c.uniform(-0.7, 1.5), 0)
    clipped = np.minimum(clipped, np.where(c.chance(0.3), c.uniform(1.5, 3), np.inf))
    counts = as_counts(c, amount * c.log_uniform(0.3, 300)) if (kind > 0.88).any() else amount
    plain = x + c.chance(0.75) * c.log_uniform(2, 20)
    return np.select([kind < 0.42, kind < 0.76, kind <= 0.88], [amount, plain, clipped], counts)
