"""The columns that are no series: text, codes, row numbers and further spellings of the date."""

import numpy as np
import pandas as pd

from wired.reading.cells import EMPTY, MISSING, NUMBER
from wired.reading.numeric_dates import as_floats
from wired.reading.table import ReadTable
from wired.reading.timeline import Timeline
from wired.reading.words import (
    ROW_NUMBER_HEADERS,
    WEEKDAY_HEADERS,
    calendar_part,
    fold,
    names_time,
)


def find_asides(table: ReadTable, timeline: Timeline, columns: list[int]) -> dict[int, str | None]:
    """For each column, why it is read only on request; None for one of values."""
    body = table.body
    worded = (body.kinds > NUMBER).sum(axis=0) > 0
    mostly_blank = 10 * (body.kinds > MISSING).sum(axis=0) < len(body.lines)
    first = int((body.column_kinds != EMPTY).argmax())
    several = (body.column_kinds == NUMBER).sum() > 1
    years = _columns_of_years(table, timeline.times)

    def reason(j: int) -> str | None:
        if body.column_kinds[j] > NUMBER or (worded[j] and mostly_blank[j]):
            return "of text"
        if body.turned or body.column_kinds[j] == EMPTY:
            return None
        if several and worded[j] and _holds_codes(table, j):
            return "of text"
        if j in years or (timeline.columns and _repeats_date(table, j)):
            return "repeating the date"
        return "of row numbers" if several and _counts_rows(table, j, first=j == first) else None

    return {j: reason(j) for j in columns}


def _holds_codes(table: ReadTable, column: int) -> bool:
    """0, a and b are codes, whereas a stray word stands among many different numbers."""
    texts, kinds = table.body.column(column), table.body.kinds[:, column]
    numbers, words = (len(texts.filter(own).unique()) for own in (kinds == NUMBER, kinds > NUMBER))
    return numbers <= min(words + 1, (kinds == NUMBER).sum() / 4)


def _columns_of_years(table: ReadTable, times: pd.Index) -> set[int]:
    """Those that stay within a year of the date, as 2021.042 does, whatever their header."""
    if not isinstance(times, pd.DatetimeIndex) or len(times) < 3:
        return set()
    body, years = table.body, (times.year + times.day_of_year / 367).to_numpy()
    near = np.flatnonzero(abs(as_floats(body.texts.take(body.cells[0])) - years[0]) < 1).tolist()
    return {j for j in near if (np.abs(as_floats(body.column(j)) - years) < 1).all()}


def _repeats_date(table: ReadTable, column: int) -> bool:
    header = table.headers[column]
    name = fold(header)
    if not (names_time(header) or name in WEEKDAY_HEADERS or "unix" in name) or name == "data":
        return False
    values = as_floats(table.body.column(column))
    is_part = calendar_part(header) is not None or name in WEEKDAY_HEADERS
    if is_part and (values == np.round(values)).all() and values.max() <= 2200:
        return True
    in_order = (values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all()
    return bool(in_order and name not in WEEKDAY_HEADERS)


def _counts_rows(table: ReadTable, column: int, *, first: bool) -> bool:
    name = fold(table.headers[column])
    if not (first or name in ROW_NUMBER_HEADERS):
        return False
    values = as_floats(table.body.column(column))
    if len(values) < 3 or not (np.abs(values) < 2**53).all() or (values % 1 != 0).any():
        return False
    steps = np.diff(values)
    if (steps == 1).all() or (steps == -1).all():
        return values.min() in (0, 1) or name in ROW_NUMBER_HEADERS
    # pandas keeps the old numbers of rows that were filtered, sorted or stacked.
    has_header = any(table.headers)
    unnamed = first and has_header and name in ("", "unnamed 0", "rownames")
    return unnamed or (name in ROW_NUMBER_HEADERS and np.mean(steps == 1) > 0.9)
