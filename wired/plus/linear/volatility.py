"""The expected size of the coming errors, in the manner of GARCH (Bollerslev, 1986).

Four forecasts of the absolute error are blended by their Laplace likelihood: a constant, a slowly
fading mean, and two filters that react faster and revert to that mean. A seasonal profile
multiplies the blend. This pays on series with calm and wild spells, such as hourly loads, economic
indicators and epidemics.
"""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats, Mask
from wired.numerics.averages import TINY, capped_sizes, phase_means, running_mean, weighted_mean

# The decay of the slow mean, which remembers about a hundred rows.
_SLOW_DECAY = 0.99
# One filter follows spells that the panel shares, and the other a series' own bursts. For each: the
# decay of its fading mean, that mean's share beside the slow one, and the panel's share in it.
_DECAYS, _SHARES, _PANEL_SHARES = np.array([(0.9, 0.6, 0.5), (0.7, 0.9, 0.0)]).T
# The share of each filter's excess volatility that is left a step later, as alpha + beta in GARCH.
_PERSISTENCE = _DECAYS + (1 - _DECAYS) * _SHARES
# How much the other series' likelihoods count, over the root of their number.
_POOLING = 0.5
# The log prior odds of constant volatility against each other forecast.
_CONSTANT_PRIOR = 4.0


@dataclass(frozen=True)
class PooledVolatility:
    """Of series on the same dates, whose wild spells tend to come together."""

    quick_over_slow: Floats | None = None  # filter x row: the ratio of the panel's fading means
    likelihoods: Floats | float = 0.0  # of each forecast, summed over the series
    series: int = 0


@dataclass(frozen=True)
class Volatility:
    fitted: Floats  # series x row, each from earlier rows
    resting: Floats  # for each series, the long-run level of the forecast
    excess: Floats  # series x filter: how far above that it is now
    profile: Floats  # series x phase, the first being that of the next row

    def ahead(self, horizon: int) -> Floats:
        """Series x step: (resting + sum of excess persistence^step) profile."""
        steps = np.arange(horizon)
        sizes = self.resting[:, None] + self.excess @ _PERSISTENCE[:, None] ** steps
        return sizes * self.profile[:, steps % self.profile.shape[1]]


def _profile(sizes: Floats, usable: Mask, mean: Floats, period: int) -> Floats:
    """Relative size in each phase from row 0, shrunk to one by how much of it is noise."""
    if period == 1:
        return np.ones((len(sizes), 1))
    local = 0.9 * running_mean(sizes, usable, mean, 0.98)[:, :-1] + 0.1 * mean[:, None]
    relative = np.minimum(sizes / local, 5.0)
    relative = (relative / np.maximum(weighted_mean(relative, usable), TINY)[:, None] - 1) * usable
    raw = phase_means(relative, usable, period)[:, :period]
    noise = weighted_mean(relative**2, usable) * period / np.maximum(usable.sum(axis=1), 1)
    if period >= 12:
        raw = 0.5 * raw + 0.25 * (np.roll(raw, 1, axis=1) + np.roll(raw, -1, axis=1))
        noise *= 0.375  # the sum of those squared weights
    kept = np.clip(1 - noise / np.maximum((raw**2).mean(axis=1), TINY), 0, 0.9)
    return 1 + kept[:, None] * raw


def _fading_means(sizes: Floats, usable: Mask) -> tuple[Floats, Floats]:
    """The slow one and the filters', series x (1 or filter) x row, from near the first sizes."""
    start = 0.5 + 0.5 * weighted_mean(sizes, usable & (usable.cumsum(axis=1) <= 30))
    slow = 0.1 + 0.9 * running_mean(sizes, usable, start, _SLOW_DECAY)
    quick = [running_mean(sizes, usable, start, decay) for decay in _DECAYS]
    return slow[:, None], np.stack(quick, axis=1)


def steady_volatility(errors: Floats, usable: Mask) -> Volatility:
    mean = capped_sizes(errors, usable)[1]
    fitted = np.broadcast_to(mean[:, None], errors.shape)
    return Volatility(fitted, mean, np.zeros((len(mean), len(_DECAYS))), np.ones((len(mean), 1)))


def fit_volatility(
    errors: Floats, usable: Mask, period: int, pooled: PooledVolatility | None
) -> tuple[Volatility, PooledVolatility]:
    """Of series x row errors. With sizes that average one, the forecasts are

        1,    slow_t,    and for each filter    slow_t + share (quick_t - slow_t).

    In a panel, part of quick_t is the panel's, rebased to the series' own slow_t.
    """
    series, rows = errors.shape
    sizes, mean = capped_sizes(errors, usable)
    profile = _profile(sizes, usable, mean, period)
    usual = profile[:, np.arange(rows) % period] * mean[:, None]
    sizes /= usual
    moving = usable & (mean > 1e3 * TINY)[:, None]
    slow, quick = _fading_means(sizes, moving)

    ratio: Floats | None
    if pooled is None:
        by_date = weighted_mean(sizes.T, moving.T)[None], np.atleast_2d(moving.any(axis=0))
        panel_slow, panel_quick = _fading_means(*by_date)
        ratio = panel_quick / panel_slow
    else:
        ratio = pooled.quick_over_slow
    if ratio is not None:
        quick += _PANEL_SHARES[:, None] * (slow * ratio - quick)
    departures = _SHARES[:, None] * (quick - slow)
    forecasts = np.concatenate([np.ones_like(slow), slow, slow + departures], axis=1)
    past = forecasts[:, :, :-1]
    likelihoods = -np.einsum("jft,jt->jf", np.log(past) + sizes[:, None] / past - 1, moving)

    if pooled is None:
        pooled = PooledVolatility(ratio, likelihoods.sum(axis=0), series)
        others = pooled.likelihoods - likelihoods
    else:
        others = pooled.likelihoods
    scores = likelihoods + _POOLING * others / np.sqrt(max(pooled.series, 1))
    scores[:, 0] += _CONSTANT_PRIOR
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    blend = np.einsum("jf,jft->jt", weights, forecasts)
    excess = weights[:, 2:] * departures[:, :, -1]
    resting, profile = blend[:, -1] - excess.sum(axis=1), np.roll(profile, -rows, axis=1)
    return Volatility(
        blend[:, :-1] * usual, mean * resting, mean[:, None] * excess, profile
    ), pooled
