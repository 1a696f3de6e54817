"""The law of the stack's coming one-step errors: their size, their regime and their shape."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gamma, stdtrit

from wired._types import Floats, Mask
from wired.distributions.knots import interpolation_weights
from wired.numerics.ordering import ranking
from wired.plus import settings
from wired.plus.averages import masked_median, recency_weights, weighted_mean
from wired.plus.parts import Parts
from wired.plus.pooling import Pooling
from wired.plus.settings import KNOTS, TAIL_PRIOR_DF
from wired.plus.stack.regimes import Regimes, constant_regime, single_regime_fit, two_regimes
from wired.plus.stack.spillover import LEADS, expected_shocks
from wired.plus.stack.volatility import Volatility, fit_volatility, steady_volatility

# Student's quantiles, for a mean absolute value of 1.
_STUDENT = stdtrit(TAIL_PRIOR_DF, KNOTS) / (
    np.sqrt(TAIL_PRIOR_DF / np.pi) * gamma((TAIL_PRIOR_DF - 1) / 2) / gamma(TAIL_PRIOR_DF / 2)
)
_EVEN_PROBABILITIES = (np.arange(400) + 0.5) / 400


@dataclass(frozen=True)
class ShockLaw:
    past: Floats  # series x row: errors over their expected size; NaN where not usable
    sizes: Floats  # series x step: what `past` is multiplied by, to become a future error
    means: Floats  # series x step, of the future errors
    deviations: Floats  # series x step: their standard deviations
    shape: Floats  # series x knot: the next error's quantiles, over its standard deviation
    regime_deviations: Floats  # regime x series: the standard deviation of `past` in it
    regime_shapes: Floats  # regime x series x knot
    regimes: Regimes


def asymmetry(shocks: Floats, usable: Mask) -> Floats:
    """For each series, the share of its skewness to keep: 1 - SKEW_THRESHOLD / t^2, or none."""
    centred = shocks - masked_median(shocks, usable)[:, None]
    # Under symmetry, mean less median over the mean deviation has a variance near 1 / rows.
    skew = weighted_mean(centred, usable) / (weighted_mean(np.abs(centred), usable) + 1e-6)
    evidence = usable.sum(axis=1) * skew**2
    return 1 - settings.SKEW_THRESHOLD / np.maximum(evidence, settings.SKEW_THRESHOLD)


def centred(shocks: Floats, chances: Floats) -> Floats:
    """Less their winsorised mean, or a drift that the weights rejected would come back."""
    limit = settings.WINSOR * weighted_mean(np.abs(shocks), chances)[:, None]
    return shocks - weighted_mean(np.clip(shocks, -limit, limit), chances)[:, None]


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
    populated = two.membership.sum(axis=1).min() >= settings.FEWEST_REGIME_ROWS + series
    if not (populated and gain > settings.REGIME_PENALTY * (series * (series + 1) / 2 + 2)):
        return filtered, constant_regime(rows)
    membership = np.array([np.interp(np.arange(rows), kept, state) for state in two.membership])
    return steady, Regimes(membership, two.transition, two.fit)


def _quantiles(shocks: Floats, chances: Floats, usable: Mask, prior_rows: float) -> Floats:
    """Series x knot: weighted quantiles, as skewed as is evident, tails shrunk to Student's."""
    order = ranking(shocks)
    ordered, weights = (np.take_along_axis(x, order, axis=1) for x in (shocks, chances))
    reached = np.cumsum(weights, axis=1) - weights / 2
    found = np.array(
        [
            np.interp(KNOTS, p[w > 0], x[w > 0])
            for p, x, w in zip(reached, ordered, weights, strict=True)
        ]
    )
    symmetric = (found - found[:, ::-1]) / 2
    found = symmetric + asymmetry(shocks, usable)[:, None] * (found - symmetric)
    beyond = np.minimum(KNOTS, 1 - KNOTS) / (chances**2).sum(axis=1, keepdims=True)
    prior = weighted_mean(np.abs(shocks), chances)[:, None] * _STUDENT
    return np.sort(prior + beyond / (beyond + prior_rows) * (found - prior), axis=1)


def _resized(quantiles: Floats, mean_sizes: Floats) -> Floats:
    """With the errors' own mean absolute value, which the prior on the tails would inflate."""
    below, share = interpolation_weights(settings.KNOT_SCORES, _EVEN_PROBABILITIES)
    values = quantiles[..., below] + share * np.diff(quantiles)[..., below]
    return quantiles * (mean_sizes / (np.abs(values).mean(axis=-1) + 1e-300))[..., None]


def fit_shocks(
    errors: Floats,
    usable: Mask,
    period: int,
    horizon: int,
    pooling: Pooling,
    parts: Parts,
) -> ShockLaw:
    """The errors' size may have a season of `period` rows. `pooling` needs shared dates."""
    series, rows = errors.shape
    volatility, regimes = steady_volatility(errors, usable), constant_regime(rows)
    if parts.volatility != "constant":
        volatility = fit_volatility(errors, usable, period, pooling, parts.volatility == "single")
    whole_panel = pooling.writes and pooling.series >= series
    if whole_panel and pooling.series <= settings.NARROW_PANEL and parts.regimes:
        volatility, regimes = _choose_regimes(errors, usable, volatility)
    past, sizes = errors / volatility.fitted * usable, volatility.ahead(horizon)
    means = np.zeros((series, horizon))
    if parts.spillover:
        means[:, :LEADS] = expected_shocks(past, usable, pooling) * sizes[:, :LEADS]

    chances = (regimes.membership[:, None] + 1e-9) * recency_weights(rows) * usable
    chances /= chances.sum(axis=2, keepdims=True)
    states = regimes.ahead(horizon)
    mixed = np.tensordot(states[0], chances, 1)
    shocks = centred(past, mixed)
    limit = 3 * settings.WINSOR * weighted_mean(np.abs(shocks), mixed)[:, None]
    variances = (np.minimum(shocks**2, limit**2) * chances).sum(axis=2)
    deviations, within = np.sqrt(variances.T @ states.T), np.sqrt(variances)
    shape = _quantiles(shocks, mixed, usable, settings.TAIL_PRIOR_ROWS)
    shape /= deviations[:, :1] + settings.TINY
    if len(chances) > 1:
        prior_rows = settings.REGIME_TAIL_PRIOR_ROWS
        shapes = np.array([_quantiles(shocks, state, usable, prior_rows) for state in chances])
        shapes /= within[:, :, None] + settings.TINY
    else:
        mean_sizes = weighted_mean(np.minimum(np.abs(shocks), limit), chances)
        shapes = _resized(shape[None], mean_sizes / (within + settings.TINY))
    past = np.where(usable, past, np.nan)
    return ShockLaw(past, sizes, means, sizes * deviations, shape, within, shapes, regimes)
