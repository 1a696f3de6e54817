"""Read a file of the user's dated events, such as sales or closures."""

import os
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from wired.data.event_dates import WINDOW_COLUMNS, window_end
from wired.data.ragged import list_names
from wired.errors import InputError
from wired.limits import MAX_ROWS, check_limit
from wired.reading.cells import DATE, EMPTY, MISSING, Mask, matches
from wired.reading.grid import CellGrid
from wired.reading.leftovers import note_rows
from wired.reading.numeric_dates import DIGIT_DATE
from wired.reading.options import DATE_ORDERS, Options
from wired.reading.source import load_grid, reading
from wired.reading.table import ReadTable
from wired.reading.timeline import find_timeline
from wired.reading.words import clean_name, fold

_NAME_HEADERS = {"name", "event", "holiday", "description"}
_UNNAMED = "event"
_LAYOUT = "give each event a row with its date, and optionally its last date and its name"


def read_events(
    path: str | os.PathLike[str], date_format: str | None = None
) -> dict[str, list[Any]]:
    """ISO dates by name, each in a dict with its window if it has one, as `holidays` takes them.

    `date_format` is the data's, and counts if it is an order such as dmy.
    """
    order = date_format if date_format in DATE_ORDERS else None
    options = Options(date_format=order, spaces_separate=False)
    with reading(path, options) as file:
        table, dated = _find_table(load_grid(file, options), options)
        times = _times(table, dated[0], options)
        first = last = _days(times)
        if len(dated) == 2:
            # An event of one day needs no last date.
            starts, ends = map(table.body.column, dated)
            ends = pc.if_else(table.body.kinds[:, dated[1]] <= MISSING, starts, ends)
            table = replace(table, body=table.body.with_column(dated[1], ends))
            last = _days(_times(table, dated[1], options))
        if (backward := last < first).any():
            raise InputError(f"{table.cell(int(backward.argmax()), dated[1])}, before its start")
        check_limit("days of events", int((last - first + 1).sum().astype(int)), MAX_ROWS, _LAYOUT)
        timed = times.tz_localize(None) != first
        if len(dated) == 2 and timed.any():
            options.note("events with a first and a last date cover whole days; left out the times")
        columns = _window_columns(table)
        names = _names(table, [*dated, *columns.values()], options)
        events: dict[str, list[Any]] = {}
        with_times = {name for name, has in zip(names, timed, strict=True) if has}
        for row, name in enumerate(names):
            dates = np.arange(first[row], last[row] + 1).astype(str).tolist()
            if len(dated) == 1 and name in with_times:
                dates = [times[row].isoformat()]
            if any((window := _window(table, row, columns, name)).values()):
                dates = [{"ds": text, **window} for text in dates]
            events.setdefault(name, []).extend(dates)
        return events


def _date_cells(grid: CellGrid) -> Mask:
    compact = matches(grid.texts, DIGIT_DATE) & matches(grid.texts, r"^\d{8}$")
    return (grid.kinds == DATE) | compact[grid.cells]


def _find_table(grid: CellGrid, options: Options) -> tuple[ReadTable, list[int]]:
    """The rows from the first with a date, and the one or two columns of dates."""
    grid = grid.take((grid.kinds != EMPTY).any(axis=1))
    dates = _date_cells(grid)
    if not dates.any():
        raise InputError(f"found no dates; {_LAYOUT}")
    top = int(dates.any(axis=1).argmax())
    body = grid.take(np.arange(top, len(dates)))
    dated = np.flatnonzero(2 * dates.sum(axis=0) > (body.kinds > MISSING).sum(axis=0)).tolist()
    if not 1 <= len(dated) <= 2:
        raise InputError(f"found {len(dated)} columns of dates; {_LAYOUT}")
    note_rows(grid, np.arange(max(top - 1, 0)), "above the table", options)
    headers = [clean_name(cell) for cell in grid.row(top - 1)] if top else [""] * dates.shape[1]
    return ReadTable(body, headers, [()] * len(headers)), dated


def _times(table: ReadTable, column: int, options: Options) -> pd.DatetimeIndex:
    alone = replace(table.body, cells=table.body.cells[:, [column]])
    name = table.name(column)
    times = find_timeline(ReadTable(alone, [name], [()]), replace(options, date_column=name)).times
    if not isinstance(times, pd.DatetimeIndex) or times.hasnans:
        raise InputError(f"{name} does not hold days throughout; {_LAYOUT}")
    return times


def _days(times: pd.DatetimeIndex) -> np.ndarray:
    return times.tz_localize(None).to_numpy().astype("M8[D]")


def _window_columns(table: ReadTable) -> dict[str, int]:
    labels = ["_".join(fold(header).split()) for header in table.headers]
    return {label: labels.index(label) for label in WINDOW_COLUMNS if label in labels}


def _window(table: ReadTable, row: int, columns: dict[str, int], name: str) -> dict[str, int]:
    try:
        return {
            label: window_end(name, label, table.body.text(row, column))
            for label, column in columns.items()
            if table.body.kinds[row, column] > MISSING
        }
    except InputError as error:
        raise InputError(f"{table.body.place(row)}: {error}") from None


def _names(table: ReadTable, taken: list[int], options: Options) -> list[str]:
    filled = np.flatnonzero((table.body.kinds != EMPTY).any(axis=0))
    others = [int(j) for j in filled if j not in taken]
    if not others:
        return [_UNNAMED] * len(table.body.lines)

    def merit(j: int) -> tuple[int, int]:
        words = fold(table.headers[j]).split()
        return len(_NAME_HEADERS.intersection(words)), len(table.body.column(j).unique())

    others.remove(named := max(others, key=merit))
    if others:
        left_out = list_names(map(table.name, others))
        options.note(f"named the events by {table.name(named)}, and left out {left_out}")
    return [clean_name(text) or _UNNAMED for text in table.body.column(named).to_pylist()]
