"""What an outlier in a series' last row does to its forecast."""

import numpy as np
from scipy.special import ndtr

from wired._types import Floats
from wired.distributions import Knots
from wired.plus.settings import KNOT_SCORES, KNOTS

_MIXING_PROBABILITIES = ndtr(np.linspace(-4, 4, 81))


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
