"""Trim series of unequal spans to the span that they share, or keep them whole, and report it."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from wired._types import Mask
from wired.data.calendar import dates_in_use, format_date, skipped_dates
from wired.data.gaps import first_and_last
from wired.errors import DataWarning, InputError, warn

_MIN_SHARED_ROWS = 8
# Shares of the fullest series' values, below which a series is almost empty or too sparse to fill.
_ALMOST_EMPTY = 0.1
_SPARSE = 0.5
_LONGEST_HOLIDAY = pd.Timedelta(days=14)
_CHOOSE = "choose series that overlap with columns= (--columns)"

_Note = Callable[[str], None]


def _warn(message: str) -> None:
    warn(message, DataWarning)


def trim_ragged(frame: pd.DataFrame, *, drop: bool, note: _Note = _warn) -> pd.DataFrame:
    """Trim a wide panel, oldest first and with NaN for missing, to the span its series share.

    The first and last rows of the result are complete. Gaps between them stay NaN, and dates
    absent from a regular grid become NaN rows, so that the season keeps its place.

    With `drop`, series that are almost empty, discontinued or much younger than the rest are left
    out. Without it they shorten the span, and an `InputError` is raised if too little is left.
    Every change is told to `note`, which by default raises a `DataWarning`.
    """
    if frame.size and frame.isna().to_numpy().any():
        frame = _leave_out_misfits(frame, note) if drop else frame
        frame = _shared_span(frame, note)
    return _regular_rows(frame, note, gap_effect="; each row counts as one step")


def keep_ragged(frame: pd.DataFrame, *, note: _Note = _warn) -> pd.DataFrame:
    """Every value of a wide panel, from the first row that has one to the last.

    Only series with no values are left out. Absent dates become NaN rows as in `trim_ragged`.
    """
    frame = _leave_out_empty(frame, note)
    filled = np.flatnonzero(frame.notna().to_numpy().any(axis=1))
    if after := len(frame) - 1 - int(filled[-1]):
        note(
            f"left out the last {_rows(after)}, with no values; "
            f"the forecast starts after {row_label(frame, filled[-1])}"
        )
    return _regular_rows(frame.iloc[filled[0] : filled[-1] + 1], note, gap_effect="")


def list_names(names: Iterable[object], most: int = 12) -> str:
    """Names for a one-line message."""
    texts = [str(name) for name in names]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def _rows(count: int) -> str:
    return f"{count:,} row" + "s" * (count != 1)


def row_label(frame: pd.DataFrame, row: int) -> str:
    label = frame.index[row]
    return format_date(label) if isinstance(label, pd.Timestamp | pd.Period) else f"row {label}"


def list_spans(frame: pd.DataFrame) -> str:
    """Each series with its dates, the shortest first."""
    present = frame.notna().to_numpy()
    first, last = first_and_last(present)
    counts = present.sum(axis=0)
    return list_names(
        f"{frame.columns[j]} {row_label(frame, first[j])} to {row_label(frame, last[j])} "
        f"({counts[j]:,} values)"
        for j in np.argsort(counts, kind="stable")
    )


def _lag_allowed(rows: int) -> int:
    """How many rows a series may lag the others and still count as current."""
    return int(np.clip(rows // 50, 3, 30))


def _leave_out(frame: pd.DataFrame, misfits: Mask, reason: str, note: _Note) -> pd.DataFrame:
    if not misfits.any():
        return frame
    names = list_names(frame.columns[misfits], most=30)
    note(f"left out {misfits.sum():,} series {reason}: {names}")
    return frame.loc[:, ~misfits]


def _leave_out_empty(frame: pd.DataFrame, note: _Note) -> pd.DataFrame:
    counts = frame.count().to_numpy()
    if not counts.any():
        raise InputError("no series has any value")
    return _leave_out(frame, counts == 0, "with no values", note)


def _leave_out_misfits(frame: pd.DataFrame, note: _Note) -> pd.DataFrame:
    frame = _leave_out_empty(frame, note)
    counts = frame.count().to_numpy()
    frame = _leave_out(frame, counts < _ALMOST_EMPTY * counts.max(), "with almost no values", note)

    first, last = first_and_last(_filled_rows(frame))
    order = np.argsort(first, kind="stable")
    if (first[order][1:] > np.maximum.accumulate(last[order])[:-1]).any():
        raise InputError(f"the series share no dates: {list_spans(frame)}; {_CHOOSE}")
    usual_end = np.sort(last)[len(last) // 2]
    # In a short history, a few stragglers among many are not worth the latest rows.
    few = 10 * (last < usual_end).sum() <= len(last)
    lag = _lag_allowed(usual_end + 1)
    discontinued = last < usual_end - (min(lag, usual_end // 100) if few else lag)
    frame = _leave_out(frame, discontinued, "ending well before the others", note)

    first, last = first_and_last(_filled_rows(frame))
    usual_start = np.sort(first)[(len(first) - 1) // 2]
    late = (last.min() - first < (last.min() - usual_start) / 2) & (first > usual_start)
    frame = _leave_out(frame, late, "starting so late that most of the history would be lost", note)

    present = _filled_rows(frame)
    first, last = first_and_last(present)
    counts = present[first.max() : last.min() + 1].sum(axis=0)
    return _leave_out(frame, counts < _SPARSE * counts.max(), "with more gaps than values", note)


def _filled_rows(frame: pd.DataFrame) -> Mask:
    present = frame.notna().to_numpy()
    return present[present.any(axis=1)]


def _shared_span(frame: pd.DataFrame, note: _Note) -> pd.DataFrame:
    present = frame.notna().to_numpy()
    empty = ~present.any(axis=0)
    if empty.any():
        raise InputError(f"no values in series {list_names(frame.columns[empty])}; leave it out")
    first, last = first_and_last(present)
    start, end = int(first.max()), int(last.min())
    complete = np.flatnonzero(present.all(axis=1))
    if not len(complete) and (start > end or present.sum(axis=1).max() == 1):
        raise InputError(f"the series share no dates: {list_spans(frame)}; {_CHOOSE}")
    lag = _lag_allowed(end - start)
    if len(complete):
        start = int(complete[0]) if complete[0] - start <= lag else start
        end = int(complete[-1]) if end - complete[-1] <= lag else end

    counts = present[start : end + 1].sum(axis=0)
    needed = min(_MIN_SHARED_ROWS, present.sum(axis=0).max() // 2)
    if counts.min() < max(needed, _ALMOST_EMPTY * counts.max()):
        raise InputError(f"the series share too few dates: {list_spans(frame)}; {_CHOOSE}")

    if start > 0:
        cause = _lacking(frame, first > first.min())
        note(f"left out the first {_rows(start)}, {cause}; starting at {row_label(frame, start)}")
    if end < len(frame) - 1:
        cause = _lacking(frame, last < last.max())
        note(
            f"left out the last {_rows(len(frame) - 1 - end)}, {cause}; "
            f"the forecast starts after {row_label(frame, end)}"
        )
    return _with_complete_ends(frame, start, end, note)


def _lacking(frame: pd.DataFrame, short: Mask) -> str:
    if short.any():
        return f"with no values of {list_names(frame.columns[short])}"
    return "with no values"


def _with_complete_ends(frame: pd.DataFrame, start: int, end: int, note: _Note) -> pd.DataFrame:
    """Among many gappy series no row may be complete; trimming on would then leave nothing."""
    span = frame.iloc[start : end + 1]
    edges = sorted({0, end - start})
    gaps = int(span.iloc[edges].isna().to_numpy().sum())
    if gaps:
        span = span.copy()
        span.iloc[edges] = frame.ffill().iloc[[start + edge for edge in edges]].to_numpy()
        note(f"filled {gaps:,} missing values in the first and last rows with the value before")
    return span


def _note_long_gap(dates: pd.DatetimeIndex, note: _Note, effect: str) -> None:
    gaps = dates[1:] - dates[:-1]
    if len(gaps) > 2 and gaps.max() > max(4 * gaps.median(), _LONGEST_HOLIDAY):
        before, after = (format_date(date) for date in dates[gaps.argmax() :][:2])
        note(f"the dates are unevenly spaced, with none between {before} and {after}{effect}")


def _regular_rows(frame: pd.DataFrame, note: _Note, gap_effect: str) -> pd.DataFrame:
    """Keep a row for each date of a regular grid, and drop the empty rows that lie off it."""
    index = frame.index
    if not isinstance(index, pd.DatetimeIndex) or frame.empty:
        return frame
    if not (index.is_monotonic_increasing and index.is_unique):
        return frame
    filled = frame.notna().to_numpy().any(axis=1)
    wanted = dates_in_use(index, filled)
    skipped = skipped_dates(wanted)
    if skipped is None:
        _note_long_gap(wanted, note, gap_effect)
    elif len(skipped):
        wanted = wanted.union(skipped.as_unit(index.unit)).rename(index.name)
    if wanted.equals(index):
        return frame
    dropped, added = index.difference(wanted), wanted.difference(index)
    if len(dropped):
        note(f"left out {_rows(len(dropped))} with no values, such as {format_date(dropped[0])}")
    if len(added):
        note(
            f"added {_rows(len(added))} of missing values for absent dates, such as "
            f"{format_date(added[0])}, to keep the spacing regular"
        )
    return frame.reindex(wanted)
