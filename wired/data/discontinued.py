"""Tell a part of a sum that was discontinued from one that is only published late."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy import sparse

from wired._types import Ints, Mask
from wired.data.calendar import format_date
from wired.data.history import LONG_DEAD_ROWS
from wired.data.panel import Panel
from wired.data.ragged import list_names
from wired.data.seasons import RECENT_ROWS

# Daily and finer data can be this late, or out for this long, however many rows that is.
_LONGEST_DELAY = pd.Timedelta(days=31)
# Rows without dates may be minutes apart, so a silence must fill this share of the recent ones.
_UNDATED_SHARE = 0.2
# A seasonal or sporadic series has come back before, so its silence must be this many times longer.
_TIMES_EARLIER_GAPS = 2
# Weights that sum to 1 within this are those of an average, such as 0.33 three times.
_AVERAGE_TOLERANCE = 0.02


def is_current(ends: Ints) -> Mask:
    """Which series, by the rows of their last values, are at most a little behind the latest."""
    return ends >= ends.max() - max(LONG_DEAD_ROWS, min(ends.max(), RECENT_ROWS) // 20)


def long_silent(panel: Panel) -> Mask:
    """Which series have had no value for longer than a delay or their earlier gaps explain."""
    ends, observed = panel.last_rows, panel.observed
    silent = ~is_current(ends)
    if panel.dates is None:
        silent &= ends.max() - ends > _UNDATED_SHARE * min(len(observed), RECENT_ROWS)
    else:
        silent &= panel.dates[ends.max()] - panel.dates[ends] > _LONGEST_DELAY
    for j in np.flatnonzero(silent):
        longest_gap = np.diff(np.flatnonzero(observed[:, j])).max(initial=1) - 1
        silent[j] = ends.max() - ends[j] > _TIMES_EARLIER_GAPS * longest_gap
    return silent


def discontinued_parts(panel: Panel, weights: sparse.csr_array) -> Mask:
    """The long-silent series that a sum adds to a current one. `weights` are sum x series.

    A member of an average, or one side of a spread, is a level such as a price, for which zero
    makes no sense. So averages do not count, and the current part must have the same sign.
    """
    added, subtracted = (weights > 0) * 1, (weights < 0) * 1
    averages = (subtracted.sum(axis=1) == 0) & (abs(weights.sum(axis=1) - 1) < _AVERAGE_TOLERANCE)
    current, beside_current = is_current(panel.last_rows), np.zeros(len(panel.names), dtype=bool)
    for side in (added, subtracted):
        beside_current |= side.T @ ((side @ current > 0) & ~averages) > 0
    return long_silent(panel) & beside_current


def with_last_dates(panel: Panel, series: Sequence[int] | Ints) -> str:
    """The series' names for a message, each with the date or row of its last value."""
    rows = panel.last_rows[series]
    labels = [f"row {row + 1}" for row in rows] if panel.dates is None else panel.dates[rows]
    pairs = zip(series, labels, strict=True)
    return list_names(f"{panel.names[j]} ({format_date(label)})" for j, label in pairs)
