"""Mend a history before fitting: zeros before a launch, and outliers that dwarf all else.

`meta["freaks"]` counts the outliers. This pays on sales of new products, and on data with errors
of entry or a last period that is incomplete.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betaln

from wired._types import Floats, Mask
from wired.data.history import FEWEST_VALUES, History
from wired.data.outliers import FEWEST_ORDINARY, flatten_outliers, ranked
from wired.data.seasons import RECENT_ROWS
from wired.numerics.averages import TINY

# The last value is an outlier at these multiples of the upper decile and third largest surprise.
_LAST_OUTLIER_RATIOS = (5.0, 2.0)
# Leading zeros are from before a launch if the later share of zeros makes them this improbable.
_LAUNCH_PROBABILITY = 1e-4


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


def _stands_out(surprises: Floats) -> tuple[Mask, Floats]:
    """Whether the last surprise dwarfs the earlier ones, and the limit for that."""
    sizes = np.nan_to_num(np.abs(surprises))
    ordered = np.sort(sizes[:, :-1], axis=1)
    count = (ordered > TINY * ordered[:, -1:]).sum(axis=1)
    over_decile, over_third = _LAST_OUTLIER_RATIOS
    limit = np.maximum(over_decile * ranked(ordered, count // 10), over_third * ranked(ordered, 2))
    limit[count < FEWEST_ORDINARY] = np.inf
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
        if 1 < period < changes.shape[1] - FEWEST_ORDINARY:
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
        if abs(row[-1] - np.nanmedian(row[-FEWEST_ORDINARY:])) > abs(jump) / 2:
            usual = max(row[-2] + expected[j], np.nanmin(row[:-1]))
            jumps[j], row[-1] = row[-1] - usual, usual
    return jumps


def repair(history: History) -> tuple[History, Repairs]:
    levels, periods = blank_before_launch(history.levels), history.seasons.whole
    jumps = _replace_last_outlier(levels, min(periods, default=1))
    outliers = flatten_outliers(levels, periods)
    # Nothing is known of the true value of a spike, and its neighbour's may be out of season.
    levels[:, :-1][outliers[:, :-1] & outliers[:, 1:]] = np.nan
    outliers[:, -1] |= jumps != 0
    return replace(history, levels=levels), Repairs(outliers, jumps)
