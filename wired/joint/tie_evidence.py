"""Tests of whether the spread of two series reverts, or is much calmer than they are.

Arrays are pair x row, with NaN for no value.
"""

import numpy as np
from scipy.special import ndtri

from wired._types import Floats, Ints, Mask
from wired.joint.ties import Spread

FEWEST_ROWS = 36
# The chance of a false tie in a panel is about this for plain differences, and less for the rest.
_FALSE_TIES = np.array([0.01, 0.003, 0.002, 0.002])[:, None]
_DIFFERENCE, _RATIO = 0, 1
# Under a unit root the Dickey-Fuller statistic is about normal, lower where a slope was fitted.
_NULL_MEANS = np.array([-1.55, -1.55, -2.1, -2.1])[:, None]
_NULL_SD = 0.85
_LAGGED_CHANGES = 3
# A spread must revert this many times as fast as its series do.
_FASTER = 2.0
# A calm spread moves evidently less than this share of what its series move, over many rows or
# over one. For independent series the share is 1.41.
_CALM_LONG, _CALM_SHORT = 0.75, 0.5
# Another form replaces the plain difference if it is this many times calmer, or reverts by this
# much more in the statistic.
_MUCH_CALMER, _MUCH_SURER = 1.4, 2.0
# The variance of the prior on the second series' share in closing a spread, and its limits.
_SHARE_VARIANCE = 0.15
_SHARES = (0.1, 0.9)


def _centred(values: Floats) -> tuple[Floats, Ints]:
    """Zero where there is no value; and the number of values."""
    seen = ~np.isnan(values)
    values, counts = np.where(seen, values, 0.0), seen.sum(axis=-1, keepdims=True)
    return seen * (values - values.sum(axis=-1, keepdims=True) / np.maximum(counts, 1)), counts[
        ..., 0
    ]


def _size(values: Floats) -> Floats:
    """The mean absolute deviation."""
    centred, counts = _centred(values)
    return np.abs(centred).sum(axis=-1) / np.maximum(counts, 1) + 1e-300


def _changes(levels: Floats, lag: int) -> Floats:
    return levels[..., lag:] - levels[..., :-lag]


def _reversion(levels: Floats, trend: bool) -> tuple[Floats, Floats]:
    """-b and its t statistic in dx_t = a + b x_{t-1} + sum_i c_i dx_{t-i} (+ d t) + e_t."""
    changes = _changes(levels, 1)
    lagged = [changes[..., _LAGGED_CHANGES - i : -i] for i in range(1, _LAGGED_CHANGES + 1)]
    target = changes[..., _LAGGED_CHANGES:]
    time = [np.broadcast_to(np.arange(target.shape[-1]), target.shape)] * trend
    columns = np.stack([*time, *lagged, levels[..., _LAGGED_CHANGES:-1], target], axis=-2)
    columns, counts = _centred(columns + 0 * columns.sum(axis=-2, keepdims=True))
    sizes = np.maximum(np.linalg.norm(columns, axis=-1), 1e-300)
    columns /= sizes[..., None]
    lower = np.linalg.cholesky(columns @ columns.swapaxes(-1, -2) + 1e-10 * np.eye(sizes.shape[-1]))
    slope = lower[..., -1, -2] / lower[..., -2, -2] * sizes[..., -1] / sizes[..., -2]
    spare = np.maximum(counts[..., 0] - sizes.shape[-1], 0)
    return -slope, lower[..., -1, -2] / lower[..., -1, -1] * np.sqrt(spare)


def _leadership(first: Floats, second: Floats) -> Floats:
    """Odds that the second rather than the first closes first - second, from error correction."""
    spread = _centred((first - second)[:, :-1] + 0 * _changes(first, 1))[0]
    spread /= np.maximum(np.linalg.norm(spread, axis=1, keepdims=True), 1e-300)
    moves = [_centred(_changes(x, 1)) for x in (first, second)]
    closing = [
        sign * (spread * own).sum(axis=1) for sign, (own, _) in zip((-1, 1), moves, strict=True)
    ]
    noise = sum((own**2).sum(axis=1) / np.maximum(count, 1) for own, count in moves) / 2
    both = closing[0] + closing[1]
    lean = (closing[1] - closing[0]) / 2 * both / (both**2 + noise / _SHARE_VARIANCE + 1e-300)
    share = np.clip(0.5 + lean, *_SHARES)
    return share / (1 - share)


def _forms(first: Floats, second: Floats, lag: int) -> tuple[Floats, Floats, Floats]:
    """Form x pair x row terms whose difference is the spread, and form x pair slopes.

    The forms: plain, in logs, and with the slope that equals the sizes of the levels or changes.
    """
    long = _changes(first, lag), _changes(second, lag)
    signs = np.where((_centred(long[0])[0] * _centred(long[1])[0]).sum(axis=1) < 0, -1.0, 1.0)
    ones = np.ones(len(first))
    fitted = signs * _size(first) / _size(second), signs * _size(long[0]) / _size(long[1])
    slopes = np.stack([ones, ones, *fitted])
    firsts, seconds = np.stack([first] * len(slopes)), slopes[:, :, None] * second
    positive = ~((first <= 0) | (second <= 0)).any(axis=1, keepdims=True)
    firsts[_RATIO], seconds[_RATIO] = (
        np.log(np.where(positive, x, np.nan)) for x in (first, second)
    )
    return firsts, seconds, slopes


def _best_forms(calm: Mask, reverts: Mask, shares: Floats, statistics: Floats) -> Ints:
    """For each pair the tied form that moves least, where simpler forms have a head start."""
    merits = np.log(shares) + np.log([1 / _MUCH_CALMER, 1 / 1.1, 1, 1])[:, None]
    surer = reverts & ~reverts[_DIFFERENCE] & (statistics < statistics[_DIFFERENCE] - _MUCH_SURER)
    return np.where(calm | reverts, merits - surer, np.inf).argmin(axis=0)


def tied_spreads(
    levels: Floats, pairs: Ints, lag: int, comparisons: float
) -> list[tuple[float, Spread]]:
    """Those of the pair x 2 positions in series x row `levels` that are tied, each with its calm.

    `lag` is the many rows over which moves are compared, and the pairs are the best of `comparisons`.
    """
    first, second = levels[pairs[:, 0]], levels[pairs[:, 1]]
    first, second = first + 0 * second, second + 0 * first
    firsts, seconds, slopes = _forms(first, second, lag)
    spreads = firsts - seconds
    rows = (~np.isnan(_changes(spreads, 1))).sum(axis=2)
    margins = -ndtri(_FALSE_TIES / comparisons)

    def share(lag: int) -> Floats:
        sizes = [_size(_changes(x, lag)) for x in (spreads, firsts, seconds)]
        return np.maximum(sizes[0] / np.sqrt(sizes[1]) / np.sqrt(sizes[2]), 1e-12)

    long, short, enough = share(lag), share(1), rows >= FEWEST_ROWS
    errors = margins / np.sqrt(np.maximum(rows, FEWEST_ROWS))
    calm = long * np.exp(errors * np.sqrt(lag / 1.5)) < _CALM_LONG
    calm |= (short * np.exp(errors) < _CALM_SHORT) & (long < _CALM_LONG)
    rates, statistics = _reversion(spreads, trend=False)
    own = _reversion(np.stack([first, second]), trend=True)
    reverts = (statistics < _NULL_MEANS - _NULL_SD * margins) & (
        rates > _FASTER * own[0].mean(axis=0)
    )
    calm, reverts = calm & enough, reverts & enough
    tied = np.flatnonzero((calm | reverts).any(axis=0))
    best = _best_forms(calm, reverts, long, statistics)[tied], tied
    found = []
    for form, pair, odds in zip(*best, _leadership(firsts[best], seconds[best]), strict=True):
        (one, other), slope = pairs[pair].tolist(), slopes[form, pair]
        values = spreads[form, pair][~np.isnan(spreads[form, pair])]
        if form == _RATIO:
            slope = np.exp(values[-1])
        # WIRED+ treats a positive series differently, so the sign must not follow the order.
        if slope > 0 and values.mean() < 0:
            one, other, slope, odds = other, one, 1 / slope, 1 / odds
        kind = bool(form == _RATIO), bool(reverts[form, pair])
        found.append(
            (float(long[form, pair]), Spread(one, other, float(slope), *kind, float(odds)))
        )
    return found
