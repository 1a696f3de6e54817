"""The values that a series can take, and what an outlier in its last row does to a forecast."""

import numpy as np
from scipy.special import ndtr

from wired._types import Floats
from wired.distributions import Knots
from wired.plus.settings import KNOT_SCORES, KNOTS

_LARGEST_COUNT = 1e4
_MIXING_PROBABILITIES = ndtr(np.linspace(-4, 4, 81))


def floors_and_ticks(levels: Floats) -> tuple[Floats, Floats]:
    """For each series: 0 if it never was negative, and the unit of its counts or 0.

    Counts reach zero, and their unit is found without assuming that it is 1.
    """
    lowest, highest = np.nanmin(levels, axis=1), np.nanmax(levels, axis=1)
    units = np.where(levels > 0, levels, np.inf).min(axis=1)
    counts = levels / units[:, None]
    whole = ~(np.abs(counts - np.rint(counts)) > 1e-6).any(axis=1)
    counted = whole & (lowest == 0) & (highest > 0) & (highest <= _LARGEST_COUNT * units)
    return np.where(lowest >= 0, 0.0, -np.inf), np.where(counted, units, 0.0)


def with_jump(knots: Floats, jump: float, chance: float) -> Floats:
    """Step x knot quantiles of (1 - chance) F(x) + chance F(x - jump), from those of F."""
    mixed = np.empty_like(knots)
    for step, own in enumerate(knots):
        usual = Knots(KNOT_SCORES, own)
        points = usual.ppf(_MIXING_PROBABILITIES)
        points = np.sort(np.append(points, points + jump))
        reached = (1 - chance) * usual.cdf(points) + chance * usual.cdf(points - jump)
        mixed[step] = np.interp(KNOTS, reached, points)
    return mixed
