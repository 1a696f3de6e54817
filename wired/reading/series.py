"""The series that a table offers, wide or long."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
import pandas as pd

from wired.data.ragged import list_names
from wired.errors import InputError
from wired.limits import MAX_ROWS, check_limit
from wired.reading.cells import EMPTY, MISSING, NUMBER, Positions
from wired.reading.keys import combine, find_keys, label_codes
from wired.reading.numeric_dates import as_floats
from wired.reading.options import Options, option
from wired.reading.table import Table
from wired.reading.timeline import Timeline
from wired.reading.words import (
    ROW_NUMBER_HEADERS,
    VALUE_HEADERS,
    WEEKDAY_HEADERS,
    calendar_part,
    clean_name,
    fold,
    names_time,
)


@dataclass(frozen=True)
class Series:
    """One column's values in one group of rows. `aside` says why it is read only on request."""

    name: str
    labels: tuple[str, ...]
    column: int
    group: int
    aside: str | None


@dataclass(frozen=True)
class Offer:
    """`groups` has each row's group; a wide table has one."""

    series: list[Series]
    groups: Positions
    numeric: list[int]
    asides: dict[str, list[str]]


def list_series(table: Table, timeline: Timeline, options: Options) -> Offer:
    body = table.body
    filled = (body.kinds != EMPTY).any(axis=0)
    free = [j for j, header in enumerate(table.headers) if header or filled[j]]
    free = [j for j in free if j not in timeline.columns]
    reasons = {j: _aside(table, j, bool(timeline.columns)) for j in free}
    keys = []
    if not body.turned:
        possible = [j for j in free if reasons[j] in (None, "of text")]
        keys = find_keys(table, pd.factorize(timeline.times, sort=True)[0], possible, options)
    if keys and not timeline.columns:
        raise InputError(
            f"the rows belong to several series but have no dates; name the column of dates or "
            f"steps with {option('date_column')}, or set {option('series_column', 'none')}"
        )
    coded = {j: label_codes(table, j) for j in keys}
    groups = reduce(combine, (codes for codes, _ in coded.values()), np.zeros(len(body.lines), int))
    firsts = np.unique(groups, return_index=True)[1]
    free = [j for j in free if j not in keys]
    describing = [j for j in free if not body.turned and _describes(table, j, groups, firsts)]
    _set_details_aside(table, reasons, free, describing, is_long=bool(keys))

    key_labels = [[labels[code] for code in codes[firsts]] for codes, labels in coded.values()]
    details = [
        [clean_name(text) for text in body.take(firsts).column(j).to_pylist()]
        for j in describing
        if reasons[j] == "of text"
    ]
    main = [j for j in free if reasons[j] is None]
    offered = [j for j in free if not keys or body.column_kinds[j] == NUMBER]
    check_limit("series in the file", len(firsts) * len(offered), MAX_ROWS, "keep fewer")
    series = []
    for group in range(len(firsts)):
        identity = [labels[group] for labels in key_labels]
        for j in offered:
            words = identity if keys and main == [j] else [*identity, table.name(j)]
            labels = (table.name(j), *identity, *(d[group] for d in details), *table.labels[j])
            name = " ".join(filter(None, words)) or "unnamed"
            series.append(Series(name, labels, j, group, reasons[j]))
    asides: dict[str, list[str]] = {}
    for j in free:
        if (reason := reasons[j]) is not None:
            asides.setdefault(reason, []).append(table.name(j))
    numeric = [j for j in free if body.column_kinds[j] == NUMBER]
    return Offer(_with_distinct_names(series, options), groups, numeric, asides)


def _aside(table: Table, column: int, timed: bool) -> str | None:
    body, header = table.body, table.headers[column]
    kinds = body.kinds[:, column]
    mostly_blank = 10 * (kinds > MISSING).sum() < len(kinds) and (kinds > NUMBER).any()
    if body.column_kinds[column] > NUMBER or mostly_blank:
        return "of text"
    if body.turned or body.column_kinds[column] == EMPTY:
        return None
    if timed and (calendar_part(header) or fold(header) in WEEKDAY_HEADERS):
        values = as_floats(body.column(column))
        if (values == np.round(values)).all() and values.max() <= 2200:
            return "repeating the date"
    if timed and (names_time(header) or "unix" in fold(header)):
        values = as_floats(body.column(column))
        in_order = (values[1:] >= values[:-1]).all() or (values[1:] <= values[:-1]).all()
        if in_order and fold(header) != "data":
            return "repeating the date"
    return "of row numbers" if _counts_rows(table, column) else None


def _counts_rows(table: Table, column: int) -> bool:
    name = fold(table.headers[column])
    first = not (table.body.column_kinds[:column] != EMPTY).any()
    if not (first or name in ROW_NUMBER_HEADERS) or (table.body.column_kinds == NUMBER).sum() < 2:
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


def _describes(table: Table, column: int, groups: Positions, firsts: Positions) -> bool:
    """Whether a column keeps one value throughout each series, as a code or a unit does."""
    texts = table.body.column(column)
    return bool(texts.equals(texts.take(firsts[groups])))


def _set_details_aside(
    table: Table,
    reasons: dict[int, str | None],
    free: list[int],
    describing: list[int],
    *,
    is_long: bool,
) -> None:
    """A long table, even of one series, has codes and scales beside its values."""
    numeric = [j for j in free if reasons[j] is None]
    values = [j for j in numeric if fold(table.headers[j]) in VALUE_HEADERS]
    varying = [j for j in numeric if j not in describing]
    if len(values) == 1 and (is_long or fold(table.headers[values[0]]) == "obs value"):
        kept = values
    elif varying and (is_long or (varying == values and len(free) > len(numeric))):
        kept = varying
    else:
        return
    reasons.update({j: "beside the values" for j in numeric if j not in kept})


def _with_distinct_names(series: list[Series], options: Options) -> list[Series]:
    taken = Counter(one.name for one in series)
    twice = [name for name, number in taken.items() if number > 1]
    if not twice:
        return series
    seen: Counter[str] = Counter()
    renamed = []
    for one in series:
        seen[one.name] += 1
        name = one.name
        while seen[one.name] > 1 and name in taken:
            name = f"{one.name} ({seen[one.name]})"
            seen[one.name] += name in taken
        renamed.append(replace(one, name=name))
    options.note(f"numbered the series that share a name: {list_names(twice)}")
    return renamed
