"""Fill the gaps in a history, for the recursions and moving averages that need every row.

A filled value never counts as an error of a model.
"""

import numpy as np

from wired._types import Floats, Ints, Mask
from wired.data.history import History

# The seasonal shape within a gap is taken from these cycles before and after it.
_NEARBY_CYCLES = (-3, -2, -1, 1, 2, 3)


def _bridge(row: Floats, period: int) -> None:
    """Interpolate in place, and add what interpolation misses at those phases in nearby cycles."""
    seen = ~np.isnan(row)
    gaps, known = np.flatnonzero(~seen), np.flatnonzero(seen)
    row[gaps] = np.interp(gaps, known, row[known])
    missed, counts = np.zeros((2, len(gaps)))
    for cycles in _NEARBY_CYCLES if period > 1 else ():
        rows = np.arange(len(row)) + cycles * period
        shifted = row.take(rows, mode="clip")
        real = seen.take(rows[gaps], mode="clip") & (rows[gaps] >= 0) & (rows[gaps] < len(row))
        missed += real * (shifted[gaps] - np.interp(gaps, known, shifted[known]))
        counts += real
    row[gaps] = np.clip(row[gaps] + missed / np.maximum(counts, 1), row.min(), row.max())
    _refill_rare_phases(row, gaps[counts == 0], known, period)


def _refill_rare_phases(row: Floats, unshaped: Ints, known: Ints, period: int) -> None:
    """Interpolate the `unshaped` gaps at mostly absent phases from the filled rows beside them.

    A line from the evening's last value to the morning's first would pass high over the night.
    """
    if period <= 1 or not len(unshaped) or (cycles := len(row) // period) <= len(_NEARBY_CYCLES):
        return
    rare = 2 * np.bincount(known % period, minlength=period) < cycles
    lengths = np.diff(known, prepend=0, append=len(row))[known.searchsorted(unshaped)]
    refilled = unshaped[rare[unshaped % period] & (lengths < period)]
    others = np.setdiff1d(np.arange(len(row)), refilled)
    row[refilled] = np.interp(refilled, others, row[others])


def bridged(history: History, period: int) -> Floats:
    """Finite levels. Rows before a series starts hold its first value."""
    levels, starts = history.levels.copy(), history.starts
    for j in np.flatnonzero(history.seen.sum(axis=1) < history.lengths):
        _bridge(levels[j, starts[j] :], period)
    return np.where(np.isnan(levels), levels[np.arange(len(levels)), starts, None], levels)


def usable_rows(history: History, outliers: Mask, period: int) -> tuple[Mask, Ints]:
    """The rows whose one-step error is real, and the rows since the value before each.

    A series with few neighbouring values has to use its changes across gaps.
    """
    seen, rows = history.seen, np.arange(history.levels.shape[1])
    latest = np.maximum.accumulate(np.where(seen, rows, -1), axis=1)
    spans = rows - np.pad(latest[:, :-1], ((0, 0), (1, 0)))
    later = seen & (rows > history.starts[:, None])
    started = later & (rows > history.starts[:, None] + period * (period > 1))
    usable = started & (spans == 1) & ~outliers
    sparse = usable.sum(axis=1) < np.maximum(started.sum(axis=1) / 5, 2)
    usable[sparse] = later[sparse]
    return usable, np.where(usable, spans, 1)
