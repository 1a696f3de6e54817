"""Which methods the leader beats, allowing for the fact that the same data picked the leader."""

import numpy as np
from scipy.fft import dct

from wired._types import Floats

RESAMPLES = 9_999
_NEGLIGIBLE = 1e-12
# Resamples that equal the observed data must count, whatever their last digits.
_ROUNDING = 1e-9


def _resampled_sums(losses: Floats, freedom: int, resamples: int) -> tuple[Floats, Floats]:
    """Rows with the losses' sums of squares, and resample x method sums as if all were equal.

    The first resample is the observed one. Independent units get random signs, which is exact for
    symmetric differences, whatever their tails. Units that overlap are first reduced to their mean
    and slowest cosine waves, as in `estimate_mean`. Those are nearly Gaussian and can be too few
    for signs, so they are rotated at random, which is exact for any Gaussian covariance.
    """
    rng = np.random.default_rng(0)
    if freedom == len(losses) - 1:
        rows, weights = losses, 2.0 * rng.integers(2, size=(resamples + 1, freedom + 1)) - 1
        weights[0] = 1.0
    else:
        rows = dct(losses, axis=0, norm="ortho")[: freedom + 1]
        weights = rng.normal(size=(resamples + 1, freedom + 1))
        weights[0, 0], weights[0, 1:] = 1.0, 0.0
        weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    return rows, weights @ rows


def leader_p_values(losses: Floats, freedom: int, resamples: int = RESAMPLES) -> Floats:
    """Corrected p-values of the first method against each other one. `losses` is unit x method.

    The methods must be in the order of their mean losses, the leader first. The chance of any
    p-value below 5% among methods that are as good as the leader is then about 5%.

    This is a step-down max-t test (Westfall and Young, 1993). A pair's statistic is
    |sum of d| / sqrt(sum of d^2) over its differences d, which rises with the paired t statistic.
    Each resample picks its own leader, so the correction covers that choice. The last methods may
    be truly worse and unable to lead, so a pair counts if one of the two leads among the first m
    methods, for any m that includes both.
    """
    rows, sums = _resampled_sums(losses, freedom, resamples)
    count = losses.shape[1]
    first, second = np.triu_indices(count, 1)
    sizes = np.linalg.norm(rows[:, first] - rows[:, second], axis=0)
    # Forecasts that differ by rounding alone are the same forecast.
    sizes[sizes <= _NEGLIGIBLE * np.linalg.norm(rows[:, first], axis=0)] = np.inf
    statistics = np.abs(sums[:, first] - sums[:, second]) / sizes
    observed = statistics[0, : count - 1].copy()
    lowest = np.minimum.accumulate(sums, axis=1)
    statistics *= np.minimum(sums[:, first], sums[:, second]) == lowest[:, second]

    p_values, p = np.empty(count - 1), 0.0
    remaining = np.ones(len(first), bool)
    for rival in np.argsort(-observed, kind="stable"):
        reached = statistics[1:, remaining].max(axis=1) >= observed[rival] * (1 - _ROUNDING)
        p_values[rival] = p = max(p, (1 + reached.sum()) / (1 + resamples))
        remaining &= (first != rival + 1) & (second != rival + 1)
    return p_values
