"""Detect whether the series of a table without dates run across its rows or down its columns."""

import re
from dataclasses import replace
from itertools import groupby

import numpy as np
import pyarrow as pa

from wired.reading.cells import DATE, EMPTY, NUMBER, TEXT, Mask, matches
from wired.reading.grid import CellGrid
from wired.reading.words import MONTHS, SERIES_HEADERS, WEEKDAYS, fold, names_time

_NUMBERED = re.compile(r"(\D*)(\d{1,7})")
_TIME_LETTERS = ("d", "w", "m", "q", "y", "h", "p")
_TIME_LABEL = rf"(?i)\b(19|20)\d\d\b|\d:\d\d|^({WEEKDAYS}|{'|'.join(MONTHS)})\b"
_FEWEST_STEPS = 4
# Numbered columns beside named rows are more likely steps than series from this many on.
_MANY_STEPS = 12


def find_steps(grid: CellGrid) -> tuple[CellGrid, tuple[int, Mask]] | None:
    """The grid with a row of 1, 2, 3, ... over its steps, that row's position, and its steps."""
    filled = (grid.kinds != EMPTY).sum(axis=1)
    top = int((filled > _FEWEST_STEPS).argmax())
    header, below = grid.row(top), grid.take(np.arange(top + 1, len(filled)))
    if not len(below.lines) or (below.column_kinds == DATE).any():
        return None
    numeric = np.flatnonzero(below.column_kinds == NUMBER)
    if len(numeric) < _FEWEST_STEPS:
        return None
    prefix, start, end = _numbered_run(header)
    headed = end - start >= max(_FEWEST_STEPS, 0.8 * len(numeric))
    if headed:
        start = max(start, int(numeric[0]))
    elif top or (grid.kinds[0, numeric] > NUMBER).any():
        return None
    else:
        prefix, start, end, below = "", int(numeric[0]), len(header), grid
    kinds = below.column_kinds
    labels = [j for j in range(start) if kinds[j] == TEXT or fold(header[j]) in SERIES_HEADERS]
    if not labels or any(map(names_time, header[:start])) or not _name_series(below, labels):
        return None
    timed = names_time(prefix) or fold(prefix) in _TIME_LETTERS
    if not (timed or end - start > len(below.lines) or (headed and end - start >= _MANY_STEPS)):
        return None
    steps = np.zeros(len(header), dtype=bool)
    steps[start:end] = True
    return _with_numbers(grid, top, steps, replacing=headed), (top, steps)


def _numbered_run(header: list[str]) -> tuple[str, int, int]:
    """The prefix, start and end of the header's longest run such as V1, V2, V3."""
    matches = (_NUMBERED.fullmatch(cell) for cell in header)
    runs = groupby(enumerate(matches), lambda at: at[1] and (at[1][1], int(at[1][2]) - at[0]))
    spans = [(key[0], [j for j, _ in run]) for key, run in runs if key]
    prefix, columns = max(spans, key=lambda span: len(span[1]), default=("", [0]))
    return prefix, columns[0], columns[-1] + 1


def counts_down(header: list[str]) -> bool:
    _, start, end = _numbered_run(header[::-1])
    return end - start >= _FEWEST_STEPS


def _name_series(rows: CellGrid, labels: list[int]) -> bool:
    """Whether the labels differ from row to row, and are not such as "week 1" or "Monday"."""
    columns = [rows.column(j) for j in labels]
    distinct = set(zip(*(column.to_pylist() for column in columns), strict=True))
    stem = re.sub(r"\d+$", "", rows.text(0, labels[0]))
    # T1 is the usual name of a first series.
    timed = (stem != "T" and names_time(stem)) or matches(columns[0], _TIME_LABEL).all()
    return len(distinct) == len(rows.lines) and not timed


def _with_numbers(grid: CellGrid, row: int, steps: Mask, *, replacing: bool) -> CellGrid:
    cells = zip(np.cumsum(steps), steps, grid.row(row), strict=True)
    numbers = pa.array([str(n) if is_step else cell * replacing for n, is_step, cell in cells])
    rows = np.arange(len(grid.lines))
    grid = grid.take(rows if replacing else np.insert(rows, row, row))
    grid.cells[row] = len(grid.texts) + np.arange(len(steps))
    return replace(
        grid,
        texts=pa.concat_arrays([grid.texts, numbers.cast(grid.texts.type)]),
        text_kinds=np.append(grid.text_kinds, np.where(steps, NUMBER, EMPTY).astype(np.int8)),
        typed=np.append(grid.typed, steps),
    )
