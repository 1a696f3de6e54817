"""Join dates that a table spreads over several columns, such as year and month, into one text."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wired.reading.cells import EMPTY, FISCAL_YEAR, matches
from wired.reading.numeric_dates import as_floats
from wired.reading.table import ReadTable
from wired.reading.words import MONTHS, calendar_part, fold, time_word

_YEAR = rf"(?i)^((1[5-9]|2[01])\d\d(\.0)?|{FISCAL_YEAR})$"
_PERIOD = (
    rf"(?i)^({'|'.join(MONTHS)}|(q|qtr ?|t)0?[1-4]|[1-4]q|i{{1,3}}|iv|[mp]\d\d|[hs]0?[12])\.?$"
)
_CLOCK = (
    r"(?i)^\d{1,2}:\d\d(:\d\d([.,]\d+)?)?( ?[ap]m)?( ?(z|utc|[-+]\d\d:?\d\d))?( ?- ?\d\d:\d\d)?$"
)
_DOTTED = r"^\d\d?\.\d\d\.\d\d$"
_DAY_OF_YEAR = r"^[0-3]?\d?\d(\.0)?$"
_BY_POSITION = {"month": r"^(0?[1-9]|1[0-2])$", "day": r"^(0?[1-9]|[12]\d|3[01])$"}
_CLOCK_HEADERS = ("time", "zeit", "uhrzeit")


def find_parts(table: ReadTable) -> dict[str, int]:
    """The columns for a year and its subdivisions, coarsest first; empty unless there are two."""
    named: dict[str, int] = {}
    # "Year" goes before "Fiscal year".
    for column, header in sorted(enumerate(table.headers), key=lambda at: " " in fold(at[1])):
        if (part := calendar_part(header)) and table.body.column_kinds[column] != EMPTY:
            named.setdefault(part, column)
    leading = range(min(len(table.headers), 8))
    year = named.get("year", next((j for j in leading if _all(table, j, f"{_YEAR}|^$")), None))
    if year is None or table.body.column_kinds[year] == EMPTY:
        return {}
    if not any(table.headers):
        named |= _parts_by_position(table, year)
    day = named.get("day", year + 1)
    if day < len(table.headers) and _counts_days(table, year, day):
        named.setdefault("day of year", day)
        named.pop("day", None)
    for finer in (("month", "day"), ("day of year",), ("month",), ("week",), ("quarter",)):
        if all(part in named and _holds_part(table, named[part], part) for part in finer):
            parts = {"year": year} | {part: named[part] for part in finer}
            if "day" in finer[-1] and (clock := _find_clock(table, list(parts.values()))):
                parts |= clock
            return parts
    beside = [j for j in (year + 1, year - 1) if 0 <= j < len(table.headers)]
    period = next((j for j in beside if _all(table, j, _PERIOD, share=0.7)), None)
    if period is None:
        numbered = [j for j in beside if time_word(table.headers[j]) == "period"]
        period = next((j for j in numbered if _all(table, j, r"^[Pp]?\d\d?$")), None)
    return {} if period is None else {"year": year, "period": period}


def _counts_days(table: ReadTable, year: int, column: int) -> bool:
    """Whether a column goes day by day, beyond the days of a month or the weeks of a year."""
    days, years = (as_floats(table.body.column(j)) for j in (column, year))
    steps, turns = np.diff(days), np.abs(np.diff(years)) == 1
    if not np.isin(steps, (-1, 0, 1)).sum() > len(days) / 2 > turns.sum():
        return False
    if calendar_part(table.headers[column]) == "day":
        return bool(31 < days.max() <= 366)
    # Without that header it could count firms, which do not start again at 365.
    wraps = not turns.any() or np.abs(steps[turns]).max() >= 364
    one_way = min(np.mean(steps > 0), np.mean(steps < 0)) < 0.05
    return bool(wraps and one_way and 53 < days.max() <= 366 and np.ptp(days) > 9)


def _parts_by_position(table: ReadTable, year: int) -> dict[str, int]:
    """Without a header, a month and a day follow the year for as long as rows need them."""
    part_columns: dict[str, int] = {}
    tried: dict[str, int] = {}
    so_far = table.body.column(year)
    for column, (part, pattern) in enumerate(_BY_POSITION.items(), year + 1):
        if column >= len(table.headers) - 1 or len(so_far.unique()) == len(so_far):
            break
        texts = table.body.column(column)
        if not matches(texts, pattern).all():
            break
        tried[part], so_far = column, _join([so_far, texts], " ")
        if len(texts.unique()) >= 5:
            part_columns = dict(tried)
    return part_columns


def join_parts(table: ReadTable, parts: dict[str, int]) -> pa.Array:
    texts = {part: _whole(table.body.column(column)) for part, column in parts.items()}
    # A year is often written once, beside its first quarter or month.
    years = pc.if_else(matches(texts["year"], "^$"), None, texts["year"])
    if fold(table.headers[parts["year"]]).startswith(("fy", "fiscal", "financial")):
        years = pc.replace_substring_regex(years, r"^\d{4}$", r"FY\0")
    pieces = [pc.fill_null_forward(years).fill_null("")]
    for part, letter in (
        ("quarter", "Q"),
        ("week", "W"),
        ("month", ""),
        ("period", ""),
        ("day", ""),
    ):
        if part in texts:
            pieces.append(pc.replace_substring_regex(texts[part], r"^(\d+)$", rf"{letter}\1"))
    if "period" in texts and matches(years[:1].fill_null(""), "(?i)^fy").all():
        pieces[1] = pc.replace_substring_regex(pieces[1], r"^(\d+)$", r"P\1")
    if "day of year" in texts:
        pieces.append(pc.utf8_lpad(texts["day of year"], 3, "0"))
    return _add_clock(table, _join(pieces, " "), parts)


def with_clock(
    table: ReadTable, column: int, days: pa.Array | None = None
) -> tuple[pa.Array, list[int]]:
    """A column of days with the times of day from another, where days repeat without them."""
    days = table.body.column(column) if days is None else days
    timed = matches(days, r"\d:\d\d") & ~matches(days, " 00:00(:00)?$")
    if timed.any() or len(days.unique()) == len(days):
        return days, [column]
    clock = _find_clock(table, [column])
    if not clock:
        return days, [column]
    bare = pc.replace_substring_regex(days, " 00:00(:00)?$", "")
    return _add_clock(table, bare, clock), [column, *clock.values()]


def is_dotted_clock(table: ReadTable, column: int) -> bool:
    """18.30.00, which has the shape of a date."""
    return fold(table.headers[column]) in _CLOCK_HEADERS and _all(table, column, _DOTTED)


def _find_clock(table: ReadTable, taken: list[int]) -> dict[str, int]:
    clock_columns: dict[str, int] = {}
    for column in np.flatnonzero(table.body.column_kinds != EMPTY).tolist():
        header = table.headers[column]
        part, timed = calendar_part(header), fold(header) in _CLOCK_HEADERS
        near = timed or part == "hour" or min(abs(column - j) for j in taken) == 1
        if column in taken or not (near or part == "minute"):
            continue
        if _all(table, column, _CLOCK, share=0.9) or is_dotted_clock(table, column):
            return {"clock": column}
        if part in ("hour", "minute") or (timed and _all(table, column, r"^\d\d?$")):
            clock_columns.setdefault(part or "hour", column)
        elif timed and _all(table, column, r"^\d{1,6}$"):
            return {"digits": column}
    return clock_columns if "hour" in clock_columns else {}


def _add_clock(table: ReadTable, days: pa.Array, parts: dict[str, int]) -> pa.Array:
    texts = {part: table.body.column(column) for part, column in parts.items()}
    if "clock" in texts:
        clock = pc.replace_substring_regex(texts["clock"], r"^(\d+)\.(\d\d)\.", r"\1:\2:")
        clock = pc.replace_substring_regex(clock, r" - ?\d\d:\d\d$", "")
    elif "digits" in texts:
        width = 6 if matches(texts["digits"], r"\d{5}").any() else 4
        padded = pc.utf8_lpad(texts["digits"], width, "0")
        pairs = [pc.utf8_slice_codeunits(padded, i, i + 2) for i in range(0, width, 2)]
        clock = _join(pairs, ":")
    elif "hour" in texts:
        minutes = texts.get("minute", pa.array([""] * len(days), days.type))
        clock = _join([_whole(texts["hour"]), pc.utf8_lpad(_whole(minutes), 2, "0")], ":")
    else:
        return days
    return _join([days, clock], " ")


def _holds_part(table: ReadTable, column: int, part: str) -> bool:
    pattern = _DAY_OF_YEAR if part == "day of year" else rf"{_PERIOD}|^[wW]?\d\d?(\.0)?$"
    return _all(table, column, pattern, share=0.7)


def _all(table: ReadTable, column: int, pattern: str, share: float = 1) -> bool:
    return bool(matches(table.body.column(column), pattern).mean() >= share)


def _whole(texts: pa.Array) -> pa.Array:
    return pc.replace_substring_regex(texts, r"\.0$", "")


def _join(pieces: list[pa.Array], between: str) -> pa.Array:
    return pc.binary_join_element_wise(*pieces, pa.scalar(between, pieces[0].type))
