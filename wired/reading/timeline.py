"""Find the columns of a table that give the time, and work out the time of each row."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wired._types import Floats
from wired.errors import InputError
from wired.reading.cells import DATE, EMPTY, FISCAL_YEAR, NUMBER, TEXT, matches
from wired.reading.date_parts import find_parts, is_dotted_clock, join_parts, with_clock
from wired.reading.days import BadDateError
from wired.reading.numeric_dates import (
    DIGIT_DATE,
    as_floats,
    guess_dates,
    parse_counts,
    with_letter,
)
from wired.reading.options import DATE_COUNTS, Options, option, quote
from wired.reading.table import ReadTable
from wired.reading.timestamps import parse_pattern, parse_timestamps
from wired.reading.words import calendar_part, fold, names_dates, names_time, names_weeks

_NO_DATES = option("date_column", "none")
# A spreadsheet's format for thousands also reaches years and months: 2,024 and 202,401.
_GROUPED_DATE = r"^((1[, ][89]|2[, ]0)\d\d([.,]\d+)?|(19|20)\d[, ]\d[01]\d)$"
_FISCAL = f"(?i)^{FISCAL_YEAR}$"
_SURE_HEADERS = ("date", "dates", "datetime", "timestamp", "ds", "datum", "fecha", "year")
_STEP_HEADERS = ("t", "ds", "step", "period", "timestep")


@dataclass(frozen=True)
class Timeline:
    """A date or a step for each row, and the columns that they came from."""

    times: pd.Index
    columns: list[int]


def ungroup_dates(table: ReadTable, options: Options) -> ReadTable:
    """Drop the thousands marks of columns that are named as dates, or that creep as years do."""
    body, chosen = table.body, None
    if (options.date_column or "none").lower() != "none":
        chosen = table.find(str(options.date_column), "date_column")
    for j in np.flatnonzero(matches(body.texts.take(body.cells[0]), _GROUPED_DATE)).tolist():
        named = j == chosen or names_time(table.headers[j])
        if (named or not table.headers[j]) and matches(body.column(j), _GROUPED_DATE).all():
            texts = pc.replace_substring_regex(body.column(j), r"^(\d+)[, ]", r"\1")
            steps = np.diff(as_floats(texts))
            creeps = np.isin(np.ceil(steps * np.sign(steps.sum())), (0, 1)).all()
            if named or (creeps and steps.any() and options.decimal != ","):
                body = body.with_column(j, texts)
    return replace(table, body=body)


def find_timeline(table: ReadTable, options: Options) -> Timeline:
    rows = Timeline(pd.RangeIndex(1, len(table.body.lines) + 1), [])
    if any(re.match("mmwr|cdc", fold(name)) for name in filter(names_weeks, table.headers)):
        options = replace(options, mmwr_weeks=True)
    if options.date_column is not None:
        if options.date_column.lower() == "none":
            return rows
        return _named(table, table.find(options.date_column, "date_column"), options)
    if (column := _spelled_column(table)) is not None:
        return _from_spelled(table, column, options)
    if parts := find_parts(table):
        return _from_parts(table, parts, options)
    timed = [j for j, header in enumerate(table.headers) if names_time(header)]
    timed.sort(key=lambda j: not names_dates(table.headers[j]))
    filled = np.flatnonzero(table.body.column_kinds != EMPTY).tolist()
    if options.date_format is not None and filled:
        return _from_text(table, (timed or filled)[0], options)
    for column in dict.fromkeys([*timed, *filled[:3]]):
        if (numeric := _from_numbers(table, column, column in timed, options)) is not None:
            return numeric
    for column in timed:
        header = table.headers[column]
        worded = column == 0 and table.body.column_kinds[0] == TEXT
        flawed = 0.9 < matches(table.body.column(column), DIGIT_DATE).mean() < 1
        if _surely_dates(header) or worded or (flawed and "time" not in fold(header)):
            return _from_text(table, column, options)
    if filled and table.body.column_kinds[filled[0]] == TEXT:
        _check_row_labels(table, filled[0])
    options.note(
        "found no dates, so the rows are taken in their order, oldest first; "
        f"name a column of dates with {option('date_column')}"
    )
    return rows


def _check_row_labels(table: ReadTable, column: int) -> None:
    """Rows with labels that are not dates may be newest first, or not be times at all."""
    body = table.body
    labels = body.column(column)
    if matches(labels, r"\b(19|20)\d\d\b").all():
        raise _bad_date(table, [column], labels[0].as_py(), 0)
    if len(labels.unique()) == len(labels) < (body.column_kinds == NUMBER).sum():
        raise InputError(
            f"neither the header nor labels such as {quote(labels[0].as_py())} give the time; "
            "if each row is a series, head the columns with dates or with 1, 2, 3 and so on; "
            f"if each row is a step, set {_NO_DATES}"
        )


def _surely_dates(header: str) -> bool:
    return fold(header) in _SURE_HEADERS


def _named(table: ReadTable, column: int, options: Options) -> Timeline:
    parts = find_parts(table)
    if options.date_format is None and table.body.column_kinds[column] != DATE:
        if column in parts.values():
            return _from_parts(table, parts, options)
        if (numeric := _from_numbers(table, column, True, options, chosen=True)) is not None:
            return numeric
    return _from_spelled(table, column, options)


def _from_spelled(table: ReadTable, column: int, options: Options) -> Timeline:
    """FY24 is a date by itself, but may have its quarters or periods in another column."""
    fiscal = options.date_format is None and matches(table.body.column(column)[:1], _FISCAL).all()
    if fiscal and (parts := find_parts(table)).get("year") == column:
        return _from_parts(table, parts, options)
    return _from_text(table, column, options)


def _spelled_column(table: ReadTable) -> int | None:
    """Of the columns that look like dates, the one that says so, or else the finest."""
    body = table.body
    dated = [
        int(j)
        for j in np.flatnonzero(body.column_kinds == DATE)
        if 2 * (body.kinds[:, j] == DATE).sum() > len(body.lines)
    ]
    dated = [j for j in dated if not is_dotted_clock(table, j)] or dated
    distinct = {j: len(body.column(j).unique()) for j in dated}
    # A column such as "last update" has fewer dates than the years or months beside it.
    for j, header in enumerate(table.headers):
        rival = body.column_kinds[j] == NUMBER and (names_time(header) or j == 0)
        if rival and dated and not any(_surely_dates(table.headers[k]) for k in dated):
            texts = body.column(j)
            finer = len(texts.unique()) > 2 * max(distinct.values())
            if finer and matches(texts, r"^(1[5-9]|2[01])\d\d(\d\d){0,2}$").all():
                return None
    fine = [j for j in dated if 2 * distinct[j] > max(distinct.values())]
    if not fine:
        return None
    headers = table.headers
    chosen = max(fine, key=lambda j: (_surely_dates(headers[j]), "utc" in fold(headers[j])))
    numeric = np.flatnonzero(body.column_kinds == NUMBER)
    for other in dated:
        low, high = sorted((chosen, other))
        side_by_side = ((low < numeric) & (numeric < high)).any() and (numeric > high).any()
        # A label such as FY24 Q1 beside finer dates belongs to the same table.
        side_by_side &= other in fine or not matches(body.column(other), r"\pL").any()
        if side_by_side and distinct[other] > 1 and not body.column(low).equals(body.column(high)):
            raise InputError(
                f"columns {low + 1} and {high + 1} hold different dates, each with values beside "
                f"it; choose one with {option('date_column')} and its series with "
                f"{option('columns')}"
            )
    return chosen


def _from_text(table: ReadTable, column: int, options: Options) -> Timeline:
    texts, columns = table.body.column(column), [column]
    if options.date_format not in DATE_COUNTS and "%" not in (options.date_format or ""):
        texts, columns = with_clock(table, column)
        if names_weeks(table.headers[column]) and options.date_format is None:
            texts = with_letter(texts, "W")
    return _parse(table, texts, columns, options.date_format, options)


def _from_parts(table: ReadTable, parts: dict[str, int], options: Options) -> Timeline:
    order = "ymd" if "day" in parts else None
    return _parse(table, join_parts(table, parts), list(parts.values()), order, options)


def _parse(
    table: ReadTable, texts: pa.Array, columns: list[int], form: str | None, options: Options
) -> Timeline:
    try:
        if form in DATE_COUNTS:
            dates = parse_counts(as_floats(texts), form)
        elif form is not None and "%" in form:
            dates = parse_pattern(texts, form, options)
        else:
            dates = parse_timestamps(texts, form, options)
    except BadDateError as error:
        raise _bad_date(table, columns, texts[error.position].as_py(), error.position) from None
    except InputError as error:
        raise InputError(f"in column {quote(table.name(columns[0]))}, {error}") from None
    except (ValueError, re.error) as error:
        raise InputError(f"{option('date_format')} is not usable: {error}") from None
    if _drops_periods(table, texts, dates, columns):
        return _parse(table, with_letter(texts, "P"), columns, None, options)
    if table.body.zone is not None and matches(texts, "Z$").all():
        dates = _in_zone(dates, table.body.zone)
    return Timeline(dates, columns)


def _drops_periods(
    table: ReadTable, texts: pa.Array, dates: pd.DatetimeIndex, columns: list[int]
) -> bool:
    """Accounts can have 13 periods a year. The last is then neither their sum nor their mean."""
    numeric = np.setdiff1d(np.flatnonzero(table.body.column_kinds == NUMBER), columns)
    if not dates.hasnans or not len(numeric) or "period" not in fold(table.headers[columns[-1]]):
        return False
    last = matches(texts, r"^\d{4}\W?13$")
    years = pc.utf8_slice_codeunits(texts, 0, 4).to_numpy(zero_copy_only=False)
    values = pd.Series(as_floats(table.body.column(int(numeric[-1]))), years)
    ratios = values[last].groupby(level=0).mean() / values[~last].groupby(level=0).mean()
    return bool((ratios - 1).abs().between(0.005, 1).any())


def _in_zone(dates: pd.DatetimeIndex, zone: str) -> pd.DatetimeIndex:
    try:
        local = (dates if dates.tz else dates.tz_localize("UTC")).tz_convert(zone)
    except (KeyError, ValueError):
        raise InputError(f"the time zone {quote(zone)} is not known; store UTC times") from None
    wall = local.tz_localize(None)
    return wall if (wall == wall.normalize()).all() else local


def _bad_date(table: ReadTable, columns: list[int], text: str, row: int) -> InputError:
    if len(columns) > 1:
        start = f"{table.body.place(row)} has the date {quote(text)}"
    else:
        start = table.cell(row, columns[0])
    return InputError(
        f"{start}, which is not a date in the spelling of its column; correct it, give the "
        f"spelling with {option('date_format')}, or use row order with {_NO_DATES}"
    )


def _from_numbers(
    table: ReadTable, column: int, named: bool, options: Options, *, chosen: bool = False
) -> Timeline | None:
    """Numbers need a header that says so, or an even spacing, to be taken for time."""
    if table.body.column_kinds[column] != NUMBER:
        return None
    texts, header = table.body.column(column), table.headers[column]
    values = as_floats(texts)
    sure = chosen or _surely_dates(header) or (named and names_dates(header))
    if not sure and not _evenly_spaced(values, ordered=not named):
        return None
    leading = not (table.body.column_kinds[:column] == NUMBER)[1:].any()
    if not (named or (leading and (table.body.column_kinds == NUMBER).sum() > 1)):
        return None
    dates = guess_dates(texts, header, options)
    if dates is not None and not _drops_periods(table, texts, dates, [column]):
        clocked, columns = with_clock(table, column)
        if len(columns) > 1:
            days = pa.array(dates.strftime("%Y-%m-%d"), texts.type)
            clocked, columns = with_clock(table, column, days)
            return _parse(table, clocked, columns, None, options)
        if not named:
            options.note(
                f"took {quote(table.name(column))} for the dates; if it is a series, "
                f"set {_NO_DATES}"
            )
        return Timeline(dates, [column])
    counts = fold(header) in _STEP_HEADERS or calendar_part(header) == "year"
    steps = chosen or (named and _evenly_spaced(values, ordered=not counts))
    if not steps or not np.isfinite(values).all():
        return None
    if np.abs(values).max() >= 10**5 and _surely_dates(header) and not chosen:
        return None
    whole = (values == np.round(values)).all() and np.abs(values).max() < 2**53
    return Timeline(pd.Index(values.astype(np.int64) if whole else values), [column])


def _evenly_spaced(values: Floats, *, ordered: bool) -> bool:
    if not np.isfinite(values).all() or np.abs(values).max() > 1e19:
        return False
    gaps = np.diff(np.unique(values))
    if len(gaps) < 2:
        return False
    steps = np.diff(pd.unique(values))
    if ordered and (steps < 0).any() and (steps > 0).any():
        return False
    usual = np.quantile(gaps, 0.5, method="lower")
    return bool(np.mean(np.abs(gaps - usual) <= 0.11 * usual) >= 0.6)
