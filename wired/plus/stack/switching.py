"""The shape of sums of errors whose regime persists. They turn normal far more slowly."""

from functools import cache

import numpy as np

from wired._types import Floats, Mask
from wired.distributions.knots import interpolation_weights
from wired.plus.paths import accumulate
from wired.plus.settings import KNOT_SCORES, KNOTS, SHAPE_LEADS, SHAPE_PATHS, TINY
from wired.plus.stack.regimes import Regimes
from wired.plus.stack.shocks import ShockLaw

_GOLDEN_RATIO = (1 + 5**0.5) / 2


@cache
def _uniforms() -> Floats:
    strata = (np.arange(SHAPE_PATHS) + 0.5) / SHAPE_PATHS
    return np.random.default_rng(0).permuted(np.tile(strata, (SHAPE_LEADS, 1)), axis=1)


@cache
def _interpolation() -> Floats:
    """Knot x path: gives each path its quantile. Any run of paths has evenly spread ones."""
    ranks = np.unique(np.arange(SHAPE_PATHS) * _GOLDEN_RATIO % 1, return_inverse=True)[1]
    below, share = interpolation_weights(KNOT_SCORES, (ranks + 0.5) / SHAPE_PATHS)
    knots = np.eye(len(KNOTS))
    return knots[:, below] * (1 - share) + knots[:, below + 1] * share


def _second_regime(regimes: Regimes, leads: int) -> Mask:
    """Step x path: whether a path is in it."""
    second, chance = np.empty((leads, SHAPE_PATHS), dtype=bool), regimes.ahead(1)[0, 1]
    for step in range(leads):
        second[step] = _uniforms()[step] < chance
        chance = regimes.transition[second[step].astype(int), 1]
    return second


def switching_quantiles(law: ShockLaw, response: Floats) -> Floats:
    """Series x lead x knot: the quantiles of the errors' sums, up to SHAPE_LEADS.

    They are a mixture over paths of regimes. On one path, the error of step i adds a deviation w_i,
    and the sum has the quantiles d z + (sum w_i^4)^(1/2) / d (shape - z). Here d^2 = sum w_i^2,
    z is normal, and each regime's shape counts by its share of d^2.
    """
    leads = min(response.shape[1], SHAPE_LEADS)
    second, squares = _second_regime(law.regimes, leads), response[:, :leads] ** 2
    variances = (law.regime_deviations[:, :, None] * law.sizes[:, :leads]) ** 2
    calm, wild = variances[0, :, :, None] * ~second, variances[1, :, :, None] * second
    parts = accumulate(squares, calm), accumulate(squares, wild)
    total = parts[0] + parts[1] + TINY**2
    concentration = np.sqrt(accumulate(squares**2, (calm + wild) ** 2)) / total
    # Paths that are alike get quantiles that are far apart, which leaves little sampling noise.
    ranks = np.argsort(np.argsort(second.cumsum(axis=0), kind="stable"), kind="stable")
    departures = ((law.regime_shapes - KNOT_SCORES) @ _interpolation())[:, :, ranks]
    departure = (parts[0] * departures[0] + parts[1] * departures[1]) / total
    sums = np.sqrt(total) * ((KNOT_SCORES @ _interpolation())[ranks] + concentration * departure)
    return np.sort(sums)[:, :, (KNOTS * SHAPE_PATHS).astype(int)]
