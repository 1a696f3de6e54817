"""Test pairs of series for cointegration, or for a spread of low variance.

The spread z is x - y, log(x / y), or x - b y with a fitted slope b. As in Engle and Granger (1987),
it is given the augmented Dickey-Fuller regression

    dz_t = a + r z_{t-1} + sum_i c_i dz_{t-i} + e_t.

The null hypothesis is r = 0: the spread has a unit root, and the series are not cointegrated. If
that is rejected, the spread "reverts". A second test compares the mean absolute changes of z with
those of x and y. Its null hypothesis is that their ratio is at or above a limit. If that is
rejected, the spread has low variance, for which `meta["ties"]` says "is calm". Both tests allow for
the number of pairs by Bonferroni's rule.

Arrays are pair x row, with NaN for no value.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import ndtri

from wired._types import Floats, Ints, Mask
from wired.numerics.ordering import first_largest
from wired.scenario.cointegration import Spread

# On fewer shared rows the tests have too little power.
FEWEST_ROWS = 36
# For each of the `_forms`, the probability that a panel of unrelated series yields a pair.
_FALSE_ALARMS = np.array([0.02, 0.003, 0.0003, 0.0003])[:, None]
# The positions of the plain difference and the log ratio among the forms.
_DIFFERENCE, _RATIO = 0, 1
# Under a unit root the Dickey-Fuller statistic is about normal, lower where a slope was fitted.
_NULL_MEANS = np.array([-1.55, -1.55, -2.1, -2.1])[:, None]
_NULL_SD = 0.85
# The lags of dz in the regression, which absorb short-run autocorrelation.
_LAGGED_CHANGES = 3
# A spread must revert this many times as fast as its series do.
_FASTER = 2.0
# Between series that are evidently related, a false reversion may be this much likelier.
_RELATED_ODDS = 2.5
# A spread has low variance if it moves significantly less than this share of what its series move,
# over many rows or over one. Below the third share the series are related. For independent series
# the share is 1.41.
_LOW_LONG, _LOW_SHORT, _RELATED = 0.65, 0.5, 1.1
# A series is stationary below this Dickey-Fuller statistic, unless its changes grow by this factor
# over four times as many rows.
_STATIONARY, _GROWTH = -4.5, 1.4
# Forecasts of stationary series do not drift apart, so their limits are this much stricter.
_STATIONARY_STRICTNESS = 2.0
# By form: a fitted slope shrinks the spread of any two series that merely correlate.
_STRICTNESS = np.array([1.0, 1.2, 1.5, 1.5])[:, None]
# Another form replaces the plain difference if its changes are this many times smaller, or its
# Dickey-Fuller statistic is this much lower.
_MUCH_SMALLER, _MUCH_SURER = 1.4, 2.0
# The variance of the prior on the second series' share in closing a spread, and its limits.
_SHARE_VARIANCE = 0.15
_SHARES = (0.1, 0.9)


def _centred(values: Floats) -> Floats:
    """Zero where there is no value."""
    missing = np.isnan(values)
    if not missing.any():
        return values - values.mean(axis=-1, keepdims=True)
    values = np.where(missing, 0.0, values)
    values -= values.sum(axis=-1, keepdims=True) / np.maximum(_count(~missing), 1)[..., None]
    values[missing] = 0.0
    return values


def _count(seen: Mask) -> Ints:
    return np.count_nonzero(seen, axis=-1)


def _magnitude(values: Floats) -> Floats:
    return np.nansum(np.abs(values), axis=-1) / np.maximum(_count(~np.isnan(values)), 1) + 1e-300


def _size(values: Floats) -> Floats:
    """The mean absolute deviation."""
    return np.abs(_centred(values)).sum(axis=-1) / np.maximum(_count(~np.isnan(values)), 1) + 1e-300


def _changes(levels: Floats, lag: int) -> Floats:
    return levels[..., lag:] - levels[..., :-lag]


def _reversion(levels: Floats, trend: bool) -> tuple[Floats, Floats]:
    """-r and its t statistic in dx_t = a + r x_{t-1} + sum_i c_i dx_{t-i} (+ d t) + e_t."""
    scaled = _centred(levels) / _size(levels)[..., None]
    changes, missing = _changes(scaled, 1), np.isnan(_changes(levels, 1))
    lags = [np.s_[..., _LAGGED_CHANGES - i : -i or None] for i in range(_LAGGED_CHANGES + 1)]
    whole = ~np.logical_or.reduce([missing[lag] for lag in lags])
    time = [whole * np.linspace(-1, 1, whole.shape[-1])] if trend else []
    earlier, level = [changes[lag] for lag in lags[1:]], scaled[..., _LAGGED_CHANGES:-1]
    columns = np.stack([whole, *time, *earlier, level, changes[lags[0]]], axis=-2)
    if not whole.all():
        columns *= whole[..., None, :]
    gram, diagonal = columns @ columns.swapaxes(-1, -2), np.arange(columns.shape[-2])
    gram[..., diagonal, diagonal] += 1e-10 * gram[..., diagonal, diagonal] + 1e-20
    lower = np.linalg.cholesky(gram)
    along, spare = lower[..., -1, -2], np.maximum(_count(whole) - len(diagonal) + 1, 0)
    return -along / lower[..., -2, -2], along / lower[..., -1, -1] * np.sqrt(spare)


def series_reversion(levels: Floats, lag: int) -> tuple[Floats, Mask]:
    """Each series' speed of reversion to a linear trend, and whether it may have a unit root."""
    rates, statistics = _reversion(levels, trend=True)
    longer = _size(_changes(levels, min(4 * lag, levels.shape[1] // 2)))
    return rates, (statistics > _STATIONARY) | (longer > _GROWTH * _size(_changes(levels, lag)))


def _leadership(first: Floats, second: Floats) -> Floats:
    """Odds that the second rather than the first closes first - second, from error correction.

    With z = first - second, the changes regress on z with slopes -a and b, and the second's share
    is b / (a + b), shrunk to a half.
    """
    moves = _changes(first, 1), _changes(second, 1)
    # Adding 0 * moves blanks the rows whose next change is missing.
    spread = _centred((first - second)[:, :-1] + 0 * moves[0])
    spread /= np.maximum(np.linalg.norm(spread, axis=1, keepdims=True), 1e-300)
    unit = _size(moves[0]) + _size(moves[1])
    a, b = (np.nansum(spread * move, axis=1) / unit for move in (-moves[0], moves[1]))
    # In this unit each slope has a variance of about 0.4.
    lean = (b - a) / 2 * (a + b) / ((a + b) ** 2 + 0.4 / _SHARE_VARIANCE)
    share = np.clip(0.5 + lean, *_SHARES)
    return share / (1 - share)


def _forms(first: Floats, second: Floats, lag: int) -> tuple[Floats, Floats, Floats]:
    """Form x pair x row terms whose difference is the spread, and form x pair slopes.

    The forms: plain, in logs, and with the slope that equals the sizes of the levels or changes.
    """
    long = _changes(first, lag), _changes(second, lag)
    signs = np.where(
        np.einsum("ij,ij->i", *(_centred(x) / _size(x)[:, None] for x in long)) < 0, -1.0, 1.0
    )
    ones = np.ones(len(first))
    fitted = signs * _size(first) / _size(second), signs * _size(long[0]) / _size(long[1])
    slopes = np.stack([ones, ones, *fitted])
    firsts, seconds = np.stack([first] * len(slopes)), slopes[:, :, None] * second
    positive = ~((first <= 0) | (second <= 0)).any(axis=1, keepdims=True)
    firsts[_RATIO], seconds[_RATIO] = (
        np.log(np.where(positive, x, np.nan)) for x in (first, second)
    )
    return firsts, seconds, slopes


def _best_forms(low_variance: Mask, reverts: Mask, shares: Floats, statistics: Floats) -> Ints:
    """For each pair, the form that passed and moves least. Simpler forms have a head start."""
    merits = np.log(shares) + np.log([1 / _MUCH_SMALLER, 1 / 1.1, 1, 1])[:, None]
    surer = reverts & ~reverts[_DIFFERENCE] & (statistics < statistics[_DIFFERENCE] - _MUCH_SURER)
    return first_largest(np.where(low_variance | reverts, surer - merits, -np.inf), axis=0)


def cointegrated_spreads(
    levels: Floats,
    reversion: tuple[Floats, Mask],
    pairs: Ints,
    lag: int,
    comparisons: float,
    leniency: float,
) -> list[tuple[float, Spread]]:
    """The spreads that pass either test, each after its movement as a share of its series'.

    `pairs` is pair x 2 positions in series x row `levels`, picked from `comparisons` possible
    pairs. `reversion` is the result of `series_reversion`. Long changes span `lag` rows. `leniency`
    multiplies the limits of low variance.
    """
    first, second = levels[pairs[:, 0]], levels[pairs[:, 1]]
    # Since 0 * NaN is NaN, this leaves both series with values only in the rows that they share.
    first, second = first + 0 * second, second + 0 * first
    firsts, seconds, slopes = _forms(first, second, lag)
    spreads = firsts - seconds
    rows = (~np.isnan(_changes(spreads, 1))).sum(axis=2)
    margins = -ndtri(_FALSE_ALARMS / comparisons)

    def share(lag: int, size: Callable[[Floats], Floats] = _size) -> Floats:
        sizes = [size(_changes(x, lag)) for x in (spreads, firsts, seconds)]
        return np.maximum(sizes[0] / np.sqrt(sizes[1]) / np.sqrt(sizes[2]), 1e-12)

    long, short, enough = share(lag), share(1), rows >= max(FEWEST_ROWS, 2 * lag)
    errors = margins / np.sqrt(np.maximum(rows, FEWEST_ROWS))
    wander = reversion[1][pairs].all(axis=1)
    strict = np.where(wander, 1.0, _STATIONARY_STRICTNESS) * _STRICTNESS / leniency
    at_most = strict * np.exp(errors * np.sqrt(lag / 1.5))
    low_variance = at_most * long < _LOW_LONG
    # A common drift counts where the series are related besides, and no slope was fitted to it.
    drifting = (at_most * share(lag, _magnitude) < _LOW_SHORT) & (at_most * long < _RELATED)
    low_variance[: _RATIO + 1] |= drifting[: _RATIO + 1]
    low_variance |= (strict * short * np.exp(errors) < _LOW_SHORT) & (strict * long < _LOW_LONG)
    rates, statistics = _reversion(spreads, trend=False)
    false_alarms = _FALSE_ALARMS * np.where(at_most * long < _RELATED, _RELATED_ODDS, 1.0)
    reverts = statistics < _NULL_MEANS + _NULL_SD * ndtri(false_alarms / comparisons)
    reverts &= rates > _FASTER * _STRICTNESS * reversion[0][pairs].mean(axis=1)
    reverts &= reversion[1][pairs].any(axis=1) | low_variance
    low_variance, reverts = low_variance & enough, reverts & enough
    passed = np.flatnonzero((low_variance | reverts).any(axis=0))
    best = _best_forms(low_variance, reverts, long, statistics)[passed], passed
    accepted = []
    for form, pair, odds in zip(*best, _leadership(firsts[best], seconds[best]), strict=True):
        (one, other), slope = pairs[pair].tolist(), slopes[form, pair]
        values = spreads[form, pair][~np.isnan(spreads[form, pair])]
        if form == _RATIO:
            slope = np.exp(values[-1])
        # WIRED+ treats a positive series differently, so the sign must not follow the order.
        if slope > 0 and values.mean() < 0:
            one, other, slope, odds = other, one, 1 / slope, 1 / odds
        kind = bool(form == _RATIO), bool(reverts[form, pair])
        accepted.append(
            (float(long[form, pair]), Spread(one, other, float(slope), *kind, float(odds)))
        )
    return accepted
