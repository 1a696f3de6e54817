"""Dates written as one number: 2024, 202401, 20240131, 2024.25, serials and Unix times."""

from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from wired._types import Floats
from wired.reading.cells import PLAIN_NUMBER, matches
from wired.reading.days import BadDateError
from wired.reading.options import Options, option
from wired.reading.timestamps import parse_timestamps
from wired.reading.words import names_time, names_weeks

DIGIT_DATE = r"^(1[5-9]|2[01])\d\d((\d\d){0,5}|[QW]\d+| ?(\*+|\(\w\)|[pre]))$"
_EXCEL_EPOCH = -25_569
# Wide enough for real data, and narrow enough not to take a count of rows for dates.
_YEARS = (1500, 2200)
_SERIALS = (10_000, 73_000)
_UNIX_SECONDS = (1e8, 4.2e9)


def as_floats(texts: pa.Array) -> Floats:
    """NaN for anything but a plain number, with a point or a comma."""
    pointed = pc.replace_substring(texts, ",", ".")
    plain = pc.if_else(matches(pointed, PLAIN_NUMBER), pointed, None)
    return pc.cast(plain, pa.float64()).to_numpy(zero_copy_only=False)


def parse_counts(values: Floats, system: str) -> pd.DatetimeIndex:
    """Days since Excel's epoch, or seconds to nanoseconds since 1970."""
    if system == "excel":
        seconds = np.round((np.clip(values, -1e9, 1e9) + _EXCEL_EPOCH) * 86_400)
    else:
        seconds = values / _unix_unit(values)
    if (bad := ~(np.abs(seconds) < 9e9)).any():
        raise BadDateError(int(bad.argmax()))
    dates = pd.DatetimeIndex(np.round(seconds * 1e3).astype(np.int64).astype("datetime64[ms]"))
    daily = (dates == dates.normalize()).all()
    return dates if system == "excel" or daily else dates.tz_localize("UTC")


def with_letter(texts: pa.Array, letter: str) -> pa.Array:
    """202405 and 2024-05 as 2024W05, where the kind of period is known from elsewhere."""
    return pc.replace_substring_regex(texts, r"^(\d{4})(?:(\d\d)|\W(\d\d?))$", rf"\1{letter}\2\3")


def guess_dates(texts: pa.Array, header: str, options: Options) -> pd.DatetimeIndex | None:
    """The dates that a column of numbers spells, if it spells any."""
    values = as_floats(texts)
    digits = texts
    if ((np.abs(values) < 1e15) & (values == np.round(values))).all():
        digits = pa.array(values.astype(np.int64)).cast(texts.type)
    if names_weeks(header):
        digits = with_letter(digits, "W")
    if len(np.unique(values)) > 4 and matches(digits, r"^(19|20)\d\d[1-4]$").all():
        digits = pc.replace_substring_regex(digits, r"(\d)$", r"Q\1")
    by_day_of_year = names_time(header) and matches(digits, r"^(19|20)\d\d[0-3]\d\d$").all()
    if by_day_of_year or matches(digits, DIGIT_DATE).all():
        with suppress(BadDateError):
            return parse_timestamps(digits, None, options)
    if not np.isfinite(values).all():
        return None
    if _within(values, _YEARS):
        return _fractional_years(values)
    if matches(texts, r"^\d\d?\.(1[5-9]|2[01])\d\d$").all():
        with suppress(BadDateError):
            return parse_timestamps(texts, None, options)
    for system, name, fits in (
        (
            "excel",
            "Excel serial dates",
            _within(values, _SERIALS) and _in_usual_steps(values, header),
        ),
        ("unix", "Unix times", _looks_unix(values / _unix_unit(values))),
    ):
        if fits:
            dates = parse_counts(values, system)
            options.note(
                f"read numbers such as {texts[0].as_py()} as {name} ({dates[0].date()}); "
                f"{option('date_format')} or {option('date_column')} overrides this"
            )
            return dates
    return None


def _within(values: Floats, bounds: tuple[float, float]) -> bool:
    return bool(bounds[0] <= values.min() and values.max() <= bounds[1])


def _in_usual_steps(days: Floats, header: str) -> bool:
    """Without a header to vouch for them, serials must go by hours, days, weeks or months."""
    gaps = np.diff(np.unique(days))
    if names_time(header) or not len(gaps):
        return True
    return bool(gaps.min() <= 1 or gaps.min() in (7, 14, 28, 29, 30, 89, 90, 91, 365))


def _looks_unix(seconds: Floats) -> bool:
    return bool(seconds.max() >= _UNIX_SECONDS[0] and np.abs(seconds).max() <= _UNIX_SECONDS[1])


def _unix_unit(values: Floats) -> float:
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    return next((unit for unit in (1, 1e3, 1e6) if largest < 9e9 * unit), 1e9)


def _fractional_years(values: Floats) -> pd.DatetimeIndex | None:
    """2024.01 to 2024.12, 2024.1 to 2024.4, or the start or middle of a month as a fraction."""
    years, fractions = np.divmod(values, 1)
    for scale, first, count, slack in (
        (10, 1, 4, 1e-6),
        (100, 1, 12, 1e-6),
        (12, 0, 12, 0.07),
        (12, 0.5, 12, 0.1),
    ):
        periods = fractions * scale - first
        whole = np.round(periods)
        if (np.abs(periods - whole) <= slack).all() and whole.min() >= 0 and whole.max() < count:
            months = (years - 1970) * 12 + whole * (12 // count)
            return pd.DatetimeIndex(months.astype(np.int64).astype("datetime64[M]").astype("M8[s]"))
    return None
