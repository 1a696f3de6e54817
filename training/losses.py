"""What the network is trained for: its quantiles far into the tails, its mean, and its zeros.

Everything is on the features' scale, and is scored as a user gets it: the quantile function is
linear in the normal score between knots, and a value below the threshold counts as the floor. The
threshold is the floor itself, or for counts half a unit above it.
"""

import jax
import jax.numpy as jnp
import numpy as np
from jax.scipy.special import ndtr

from wired.distributions.knots import KNOT_SCORES
from wired.plus.weighting.features.layout import FLOOR, RESOLUTION
from wired.plus.weighting.network import Array, thresholds

# The knots, and one further out on each side, since a rare demand's mean lies in the far tail.
_SCORES = np.pad(KNOT_SCORES, 1, constant_values=(-4, 4)).astype(np.float32)
_GAPS = np.diff(_SCORES)
# A quantile counts by the root of the normal density at its score, plus this for the far tails.
_TAIL_WEIGHT = 0.06
# A quantile below its threshold is scored at this share of the distance, so that it can come back.
_LEAK = 0.02
# The weight of the mean's loss, and the standard deviations beyond which it grows in proportion.
_MEAN_WEIGHT, _MEAN_HUBER = 0.1, 4.0
# The weight of the log loss of whether a value is above its threshold.
_OCCURRENCE_WEIGHT = 0.4
# The mean is integrated at this many points between each two knots.
_POINTS = 4


def _extended(knots: Array) -> Array:
    ends = jnp.diff(knots)[:, np.array([0, -1])] * _GAPS[0] / _GAPS[1]
    return jnp.hstack([knots[:, :1] - ends[:, :1], knots, knots[:, -1:] + ends[:, 1:]])


def _between(knots: Array, shares: Array) -> tuple[Array, Array]:
    """The normal scores and the quantiles at these shares of the way from each knot to the next."""
    return _SCORES[:-1] + shares * _GAPS, knots[..., :-1] + shares * jnp.diff(knots)


@jax.jit
def quantile_losses(knots: Array, features: Array, outcomes: Array, shares: Array) -> Array:
    """For each example, a weighted mean of 2 max(p (y - q), (p - 1) (y - q)) over y and p.

    The quantiles are those at the example x 1 `shares` between the knots.
    """
    scores, quantiles = (values[:, 1:-1] for values in _between(_extended(knots), shares))
    weights = (jnp.exp(-(scores**2) / 4) + _TAIL_WEIGHT) * _GAPS[1:-1]
    quantiles, outcomes = (
        values - (1 - _LEAK) * jnp.minimum(values - thresholds(features), 0)
        for values in (quantiles, outcomes)
    )
    misses = outcomes[:, :, None] - quantiles[:, None]
    pinball = (misses * (ndtr(scores)[:, None] - (misses < 0))).mean(axis=1)
    return 2 * (pinball * weights).sum(axis=1) / weights.sum(axis=1)


def _normal_scores(knots: Array, values: Array) -> Array:
    """Example x value: the inverse of the quantile function, between scores of -4 and 4."""
    knots = _extended(knots)[:, None]
    passed = jnp.clip((values[:, :, None] - knots[..., :-1]) / (jnp.diff(knots) + 1e-3), 0, 1)
    return _SCORES[0] + passed @ _GAPS


def above_threshold(knots: Array, features: Array, resolutions: int = 0) -> Array:
    """For each example, the probability of a value more than so many units above the floor."""
    return ndtr(
        -_normal_scores(knots, thresholds(features) + resolutions * features[:, RESOLUTION])[:, 0]
    )


def occurrence_losses(knots: Array, features: Array, outcomes: Array) -> Array:
    """The log loss, weighted so that a rare demand's relative error counts."""
    above, came = above_threshold(knots, features), (outcomes > thresholds(features)).mean(axis=1)
    weights = jax.lax.stop_gradient((1 - above) ** 2 / jnp.sqrt(above + 0.003))
    return -weights * (came * jnp.log(above) + (1 - came) * jnp.log1p(-above))


def moments(knots: Array, features: Array) -> tuple[Array, Array, Array]:
    """For each example: the mean, the mean absolute deviation and the standard deviation.

    With the threshold t and the unit u, the mean is the floor plus

        u P(x > t) + u P(x > t + u) + u P(x > t + 2 u) / 2 + E max(x - t - 2 u, 0).

    The first units are counted exactly, because the density of a rare count falls steeply there.
    """
    shares = (np.arange(_POINTS, dtype=np.float32)[:, None] + 0.5) / _POINTS
    scores, values = _between(_extended(knots)[:, None], shares)
    weights = np.exp(-(scores**2) / 2) * _GAPS
    weights, values = (weights / weights.sum()).ravel(), values.reshape(len(knots), -1)
    limits, resolutions = thresholds(features), features[:, RESOLUTION]
    first, second, third = (above_threshold(knots, features, k) for k in range(3))
    means = features[:, FLOOR][:, 0] + resolutions[:, 0] * (first + second + third / 2)
    means += jnp.maximum(values - limits - 2 * resolutions, 0) @ weights
    distances = jnp.where(values < limits, features[:, FLOOR], values) - means[:, None]
    return means, abs(distances) @ weights, jnp.sqrt(distances**2 @ weights)


def example_losses(knots: Array, features: Array, outcomes: Array, shares: Array) -> Array:
    """The three losses together, relative to the forecast's own spread.

    A weight that depends on the history alone leaves the best forecast where it is. This one keeps
    the cases whose backtests understate their spread from drowning the others.
    """
    means, *spreads = moments(knots, features)
    size, deviation = jax.lax.stop_gradient(spreads)
    size, deviation = size + 0.04, deviation + 0.1
    came = jnp.where(outcomes < thresholds(features), features[:, FLOOR], outcomes).mean(axis=1)
    misses = abs(came - means) / deviation
    capped = jnp.minimum(misses, _MEAN_HUBER)
    of_mean = _MEAN_WEIGHT * capped * (misses - capped / 2) * deviation / size
    of_quantiles = quantile_losses(knots, features, outcomes, shares) / (0.3 + size)
    return (
        of_quantiles + of_mean + _OCCURRENCE_WEIGHT * occurrence_losses(knots, features, outcomes)
    )
