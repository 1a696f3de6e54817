"""Decide how long errors last, from the history and from the growth of the quantiles' spread.

The linear combination hedges towards a random walk, so its response to a shock makes the sums of
a stable series far too wide. The response of its best members errs the other way where a level
drifts slowly. The history allows both, and the quantiles tell which one their source assumes. This
pays on sums over the horizon, such as the demand in a lead time, and on peaks.
"""

from dataclasses import replace

import numpy as np

from wired._types import Floats
from wired.numerics.averages import TINY, weighted_mean
from wired.plus.linear.combination import LinearCombination
from wired.scenario.shocks import Dynamics, convolved

# The members' errors overlap and are clipped, so this many rows count as one in their likelihood.
_ROWS_AN_OBSERVATION = 4
# The shares of the combination's response that are tried. Most are small, which is the prior: a
# lasting part too small to show in the spreads can still double the width of a long sum.
_SHARES = np.linspace(0, 1, 21) ** 4
# A source's spreads vary smoothly, so those of all steps count as only this many observations.
_SPREAD_OBSERVATIONS = 6
# Log variances that agree within this mean square agree as well as a table's digits can show.
_LEAST_MISFIT = 1e-4


def response_of_best_members(linear: LinearCombination) -> Floats:
    """Weigh the members' responses by their likelihood, series x lag.

    A member with the weight w and the mean absolute error m over n rows gets w m^(-n / 4).
    """
    usable, lags = ~np.isnan(linear.shocks), np.arange(linear.response.shape[1])
    losses = weighted_mean(np.abs(linear.errors), usable[:, None])  # series x member
    observations = usable.sum(axis=1, keepdims=True) / _ROWS_AN_OBSERVATION
    logs = np.log(linear.mixture + 1e-300) - observations * np.log(losses + TINY)
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    response = np.einsum("jk,jkh->jh", weights, linear.responses.take(lags, axis=2, mode="clip"))
    return np.where(lags > 0, response, 1.0)


def matched_to_spreads(dynamics: Dynamics, best: Floats, spreads: Floats) -> Dynamics:
    """Mix the response of `dynamics` with the `best` one by how well each explains the `spreads`.

    All arrays are series x step. The response r = best + t (combined - best) implies the variance
    v_h = carried_h^2 + sum_{i<=h} (r_{h-i} sizes_i)^2. With D(t) the variance over the steps of
    log(spread_h^2 / v_h), t is the mean under the weights D(t)^-3. Without spreads, it is 1/5.
    """
    known, misfits = spreads > 0, np.empty((len(spreads), len(_SHARES)))
    given, change = 2 * np.log(np.where(known, spreads, 1.0)), dynamics.response - best
    # v is a quadratic in t, so three convolutions serve all shares.
    constant, linear, square = (
        convolved(term, dynamics.sizes**2) for term in (best**2, 2 * best * change, change**2)
    )
    for k, share in enumerate(_SHARES):
        variances = dynamics.carried**2 + constant + share * linear + share**2 * square
        gaps = given - np.log(np.maximum(variances, TINY**2))
        misfits[:, k] = weighted_mean((gaps - weighted_mean(gaps, known)[:, None]) ** 2, known)
    weights = (misfits + _LEAST_MISFIT) ** (-_SPREAD_OBSERVATIONS / 2)
    shares = weights @ _SHARES / weights.sum(axis=1)
    return replace(dynamics, response=best + shares[:, None] * change)
