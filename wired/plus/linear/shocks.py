"""The distribution of the linear combination's coming one-step errors: size, regime and shape."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gamma, stdtrit

from wired._types import Floats, Mask
from wired.distributions.knots import KNOTS
from wired.numerics.averages import TINY, WINSOR, masked_median, recency_weights, weighted_mean
from wired.numerics.ordering import ranking
from wired.plus.linear.regimes import Regimes, constant_regime, single_regime_fit, two_regimes
from wired.plus.linear.volatility import (
    PooledVolatility,
    Volatility,
    fit_volatility,
    steady_volatility,
)
from wired.plus.parts import Parts

# Log-likelihood that a second regime must gain for each parameter, and the rows that it needs.
_REGIME_PENALTY = 1.5
_FEWEST_REGIME_ROWS = 10
# Skewness is dropped below this squared t statistic, and shrunk above it.
_SKEW_THRESHOLD = 4.0
# A tail quantile of the shocks is shrunk to Student's by as much as this many further rows.
_TAIL_PRIOR_ROWS = 2.0
# The degrees of freedom of that Student's t, whose tails are moderately heavy.
_TAIL_PRIOR_DF = 6.0
# Student's quantiles, for a mean absolute value of 1.
_STUDENT = stdtrit(_TAIL_PRIOR_DF, KNOTS) / (
    np.sqrt(_TAIL_PRIOR_DF / np.pi) * gamma((_TAIL_PRIOR_DF - 1) / 2) / gamma(_TAIL_PRIOR_DF / 2)
)


@dataclass(frozen=True)
class ShockLaw:
    past: Floats  # series x row: errors over their expected size; NaN where not usable
    sizes: Floats  # series x step: what `past` is multiplied by, to become a future error
    deviations: Floats  # series x step: the standard deviations of the future errors
    shape: Floats  # series x knot: the next error's quantiles, over its standard deviation
    regimes: Regimes


def _asymmetry(shocks: Floats, usable: Mask) -> Floats:
    """For each series, the share of its skewness to keep: 1 - _SKEW_THRESHOLD / t^2, or none."""
    centred = shocks - masked_median(shocks, usable)[:, None]
    # Under symmetry, mean less median over the mean deviation has a variance near 1 / rows.
    skew = weighted_mean(centred, usable) / (weighted_mean(np.abs(centred), usable) + 1e-6)
    squared_t = usable.sum(axis=1) * skew**2
    return 1 - _SKEW_THRESHOLD / np.maximum(squared_t, _SKEW_THRESHOLD)


def _centred(shocks: Floats, probabilities: Floats) -> Floats:
    """Shocks less their winsorised mean, which would otherwise add a drift to the forecast."""
    limit = WINSOR * weighted_mean(np.abs(shocks), probabilities)[:, None]
    return shocks - weighted_mean(np.clip(shocks, -limit, limit), probabilities)[:, None]


def _choose_regimes(
    errors: Floats, usable: Mask, filtered: Volatility
) -> tuple[Volatility, Regimes]:
    """Filtered volatility in one regime or steady volatility in two, whichever fits better."""
    (series, rows), kept = errors.shape, np.flatnonzero(usable.mean(axis=0) > 0.75)
    if len(kept) < 40 + 5 * series:
        return filtered, constant_regime(rows)

    def standardised(volatility: Volatility) -> Floats:
        return np.ascontiguousarray((usable * errors / volatility.fitted)[:, kept])

    steady = steady_volatility(errors, usable)
    two = two_regimes(standardised(steady))
    gain = two.fit - single_regime_fit(standardised(filtered))
    gain += np.log(filtered.fitted / steady.fitted)[:, kept].sum()  # the Jacobians
    populated = two.membership.sum(axis=1).min() >= _FEWEST_REGIME_ROWS + series
    if not (populated and gain > _REGIME_PENALTY * (series * (series + 1) / 2 + 2)):
        return filtered, constant_regime(rows)
    membership = np.array([np.interp(np.arange(rows), kept, state) for state in two.membership])
    return steady, Regimes(membership, two.transition, two.fit)


def _quantiles(shocks: Floats, probabilities: Floats, usable: Mask) -> Floats:
    """Series x knot: weighted quantiles, as skewed as is evident, tails shrunk to Student's."""
    order = ranking(shocks)
    ordered, weights = (np.take_along_axis(x, order, axis=1) for x in (shocks, probabilities))
    reached = np.cumsum(weights, axis=1) - weights / 2
    quantiles = np.array(
        [
            np.interp(KNOTS, p[w > 0], x[w > 0])
            for p, x, w in zip(reached, ordered, weights, strict=True)
        ]
    )
    symmetric = (quantiles - quantiles[:, ::-1]) / 2
    quantiles = symmetric + _asymmetry(shocks, usable)[:, None] * (quantiles - symmetric)
    beyond = np.minimum(KNOTS, 1 - KNOTS) / (probabilities**2).sum(axis=1, keepdims=True)
    prior = weighted_mean(np.abs(shocks), probabilities)[:, None] * _STUDENT
    return np.sort(prior + beyond / (beyond + _TAIL_PRIOR_ROWS) * (quantiles - prior), axis=1)


def fit_shocks(
    errors: Floats,
    usable: Mask,
    period: int,
    horizon: int,
    pooled: PooledVolatility | None,
    parts: Parts,
) -> tuple[ShockLaw, PooledVolatility]:
    """Of series x row errors on shared dates, whose size may have a season of `period` rows."""
    rows = errors.shape[1]
    if parts.volatility:
        volatility, pooled = fit_volatility(errors, usable, period, pooled)
    else:
        volatility, pooled = steady_volatility(errors, usable), PooledVolatility()
    regimes = constant_regime(rows)
    if parts.regimes:
        volatility, regimes = _choose_regimes(errors, usable, volatility)
    past, sizes = errors / volatility.fitted * usable, volatility.ahead(horizon)

    # Regime x series x row: the probability that a future shock in that regime is like the row's.
    probabilities = (regimes.membership[:, None] + 1e-9) * recency_weights(rows) * usable
    probabilities /= probabilities.sum(axis=2, keepdims=True)
    states = regimes.ahead(horizon)
    mixed = np.tensordot(states[0], probabilities, 1)
    shocks = _centred(past, mixed)
    limit = 3 * WINSOR * weighted_mean(np.abs(shocks), mixed)[:, None]
    variances = (np.minimum(shocks**2, limit**2) * probabilities).sum(axis=2)
    deviations = np.sqrt(variances.T @ states.T)
    shape = _quantiles(shocks, mixed, usable) / (deviations[:, :1] + TINY)
    return ShockLaw(
        np.where(usable, past, np.nan), sizes, sizes * deviations, shape, regimes
    ), pooled
