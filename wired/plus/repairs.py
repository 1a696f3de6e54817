"""Mend a history before fitting: zeros before a launch, and outliers that dwarf all else.

`meta["freaks"]` counts the outliers. This pays on sales of new products, and on data with errors
of entry or a last period that is incomplete.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betaln, ndtr

from wired._types import Floats, Ints, Mask
from wired.data.history import FEWEST_VALUES, History
from wired.data.seasons import RECENT_ROWS
from wired.distributions.knots import KNOT_SCORES, KNOTS, Knots
from wired.numerics.averages import TINY, carry_forward

# Up to this many changes are outliers when each is this many times the largest of the others.
_MOST_OUTLIERS = 4
_OUTLIER_RATIO = 8.0
# It takes this many ordinary changes to call another one an outlier.
_FEWEST_ORDINARY = 10
# The last value is an outlier at these multiples of the upper decile and third largest surprise.
_LAST_OUTLIER_RATIOS = (5.0, 2.0)
# Leading zeros are from before a launch if the later share of zeros makes them this improbable.
_LAUNCH_PROBABILITY = 1e-4
# The probability that an outlier in the last row lasts lies between these.
_LASTING = (0.25, 0.75)
# The mixture of a return and a lasting jump is tabulated at these probabilities.
_MIXING_PROBABILITIES = ndtr(np.linspace(-4, 4, 81))


@dataclass(frozen=True)
class Repairs:
    outliers: Mask  # series x row: the rows that an outlying change led into
    jumps: Floats  # for each series, how far its last value was from the one put in its place

    @classmethod
    def none(cls, history: History) -> "Repairs":
        return cls(np.zeros(history.levels.shape, dtype=bool), np.zeros(len(history.levels)))


def blank_before_launch(levels: Floats) -> Floats:
    """A copy with NaN for leading zeros that the later share of zeros makes improbable.

    With z zeros in the n later rows and a uniform prior on their share, k leading zeros have the
    probability B(z + 1 + k, n - z + 1) / B(z + 1, n - z + 1).
    """
    seen = ~np.isnan(levels)
    launched = np.logical_or.accumulate(seen & (levels != 0), axis=1)
    leading, later = (seen & ~launched).sum(axis=1), (seen & launched).sum(axis=1)
    zeros = (launched & (levels == 0)).sum(axis=1)
    others = later - zeros + 1
    log_probability = betaln(zeros + 1 + leading, others) - betaln(zeros + 1, others)
    recent = launched[:, -RECENT_ROWS:] & seen[:, -RECENT_ROWS:]
    enough = recent.sum(axis=1) >= FEWEST_VALUES
    blank = (log_probability < np.log(_LAUNCH_PROBABILITY)) & enough
    return np.where(blank[:, None] & ~launched, np.nan, levels)


def _ranked(ordered: Floats, ranks: Ints | int) -> Floats:
    """Of rows in ascending order, the values with these many above them."""
    return ordered[np.arange(len(ordered)), np.maximum(ordered.shape[1] - 1 - ranks, 0)]


def _stands_out(surprises: Floats) -> tuple[Mask, Floats]:
    """Whether the last surprise dwarfs the earlier ones, and the limit for that."""
    sizes = np.nan_to_num(np.abs(surprises))
    ordered = np.sort(sizes[:, :-1], axis=1)
    count = (ordered > TINY * ordered[:, -1:]).sum(axis=1)
    over_decile, over_third = _LAST_OUTLIER_RATIOS
    limit = np.maximum(
        over_decile * _ranked(ordered, count // 10), over_third * _ranked(ordered, 2)
    )
    limit[count < _FEWEST_ORDINARY] = np.inf
    return sizes[:, -1] > limit, limit


def _replace_last_outlier(levels: Floats, period: int) -> Floats:
    """Put the expected value in the place of an outlying last one; return their differences.

    A surprise is a change, less the change a season ago where that makes surprises smaller.
    It must stand out as a ratio too, or steady growth would keep raising the alarm.
    """
    recent = levels[:, -RECENT_ROWS:]
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = np.log(np.where((recent <= 0).any(axis=1, keepdims=True), np.nan, recent))
    flagged, expected = np.ones(len(levels), dtype=bool), np.zeros(len(levels))
    for values in (logs, recent):
        changes = np.diff(values, axis=1)
        outlying, limit = _stands_out(changes)
        expected = np.zeros(len(levels))
        if 1 < period < changes.shape[1] - _FEWEST_ORDINARY:
            seasonal, lower = _stands_out(changes[:, period:] - changes[:, :-period])
            # A surprise that is due to last season's outlier does not count.
            repeated = np.abs(changes[:, -1]) < np.abs(changes[:, -1 - period])
            outlying = np.where(lower < limit, seasonal & ~repeated, outlying)
            outlying &= ~(
                np.abs(changes[:, -1] - changes[:, -1 - period]) < 0.5 * abs(changes[:, -1])
            )
            expected = np.where(lower < limit, changes[:, -1 - period], 0.0)
        flagged &= outlying | (np.isnan(values[:, -1]) & (values is logs))
    jumps = np.zeros(len(levels))
    for j in np.flatnonzero(flagged):
        row = recent[j]
        jump = row[-1] - row[-2] - expected[j]
        # A return from a spike is no outlier.
        if abs(row[-1] - np.nanmedian(row[-_FEWEST_ORDINARY:])) > abs(jump) / 2:
            usual = max(row[-2] + expected[j], np.nanmin(row[:-1]))
            jumps[j], row[-1] = row[-1] - usual, usual
    return jumps


def _flatten_outliers(levels: Floats, periods: tuple[int, ...]) -> Mask:
    """Take out spikes and steps, keeping the latest stretch where it is."""
    filled = carry_forward(levels)
    sizes = np.abs(np.diff(filled, axis=1, prepend=filled[:, :1]))
    ordered, moving = np.sort(sizes, axis=1), (sizes > 0).sum(axis=1)
    limits = np.full(len(levels), np.inf)
    for count in range(1, _MOST_OUTLIERS + 1):
        ordinary = _ranked(ordered, count)
        apart = _ranked(ordered, count - 1) > _OUTLIER_RATIO * ordinary
        apart &= moving - count >= _FEWEST_ORDINARY
        limits[apart] = _OUTLIER_RATIO / 2 * ordinary[apart]
    outliers = sizes > limits[:, None]
    for j in np.flatnonzero(outliers.any(axis=1)):
        outlying, row = outliers[j], filled[j].copy()
        if any((outlying[period:] & outlying[:-period]).any() for period in periods):
            outliers[j] = False
            continue
        edges = [0, *np.flatnonzero(outlying)]
        for start, end in zip(edges[-2::-1], edges[:0:-1], strict=True):
            if abs(row[end] - row[end - 1]) > limits[j]:
                row[start:end] = row[start:end] - row[end - 1] + row[end]
        levels[j] = np.where(np.isnan(levels[j]), np.nan, row)
    return outliers


def repair(history: History) -> tuple[History, Repairs]:
    levels, periods = blank_before_launch(history.levels), history.seasons.whole
    jumps = _replace_last_outlier(levels, min(periods, default=1))
    outliers = _flatten_outliers(levels, periods)
    outliers[:, -1] |= jumps != 0
    return replace(history, levels=levels), Repairs(outliers, jumps)


def with_jumps(knots: Floats, jumps: Floats, lasting: Floats) -> Floats:
    """Series x step x knot quantiles of (1 - p) F(x) + p F(x - jump), from those of F.

    An outlier in the last row is likelier to last in a series whose ordinary shocks do, so p is
    the share of a shock that is `lasting`, within limits.
    """
    mixed, probabilities = knots.copy(), np.clip(lasting, *_LASTING)
    for j in np.flatnonzero(jumps):
        for step, quantiles in enumerate(knots[j]):
            usual, p = Knots(KNOT_SCORES, quantiles), probabilities[j]
            points = usual.ppf(_MIXING_PROBABILITIES)
            points = np.sort(np.append(points, points + jumps[j]))
            reached = (1 - p) * usual.cdf(points) + p * usual.cdf(points - jumps[j])
            mixed[j, step] = np.interp(KNOTS, reached, points)
    return mixed
