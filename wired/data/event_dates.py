"""The dates of one of the user's events, with their times of day and their windows."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta, timezone, tzinfo
from typing import Any

import numpy as np
import pandas as pd

from wired._types import Ints, Mask
from wired.data.calendar.base import DAY, as_ticks
from wired.data.dates import as_dates
from wired.errors import InputError

# Prophet's names for the days before (as a negative number) and after a date that it affects.
WINDOW_COLUMNS = ("lower_window", "upper_window")
# A longer window would reach the same date of another year.
_LONGEST_WINDOW = 365


def _parsed(name: str, listed: list[Any]) -> pd.DatetimeIndex:
    parsed = as_dates(listed)
    if parsed is None:
        mixed = all(isinstance(day, str | date | np.datetime64) for day in listed)
        parsed = as_dates([str(day) for day in listed]) if mixed else None
    if parsed is None or parsed.hasnans or parsed.empty:
        raise InputError(
            f"the dates of {name!r} in holidays must be dates or ISO 8601 text; got {listed[:3]}"
        )
    return parsed


def window_end(name: str, column: str, value: Any) -> int:
    """The days that a value of one of the `WINDOW_COLUMNS` stands for. A blank is 0."""
    if (
        value is None
        or (pd.api.types.is_scalar(value) and pd.isna(value))
        or not str(value).strip()
    ):
        return 0
    low, high = (-_LONGEST_WINDOW, 0) if column == "lower_window" else (0, _LONGEST_WINDOW)
    try:
        days = float(str(value))
    except ValueError:
        days = np.nan
    if not (low <= days <= high and days.is_integer()):
        raise InputError(
            f"{column} of {name!r} in holidays must be a whole number of days from {low} to "
            f"{high}; got {value}"
        )
    return int(days)


@dataclass(frozen=True)
class EventDates:
    """Each array has a row for each date, in the order in which they were given."""

    ticks: Ints  # on the date's own wall clock
    zoned: Mask  # whether it has a time zone
    offsets: Ints  # from UTC, in ticks
    windows: Ints  # date x (lower, upper), in days

    @classmethod
    def of(cls, name: str, given: Any) -> "EventDates":
        """From dates. In place of each may stand a dict of `ds` and the `WINDOW_COLUMNS`."""
        if isinstance(given, pd.DataFrame) and "ds" in given:
            given = given.to_dict("records")
        elif isinstance(given, str | Mapping) or not isinstance(given, Iterable):
            given = [given] if not isinstance(given, Mapping) or "ds" in given else list(given)
        rows = [row if isinstance(row, Mapping) else {"ds": row} for row in given]
        if unknown := {key for row in rows for key in row} - {"ds", *WINDOW_COLUMNS}:
            raise InputError(
                f"a date of {name!r} in holidays may have ds, lower_window and upper_window; "
                f"got {min(map(str, unknown))}"
            )
        dates = _parsed(name, [row.get("ds") for row in rows])
        windows = [[window_end(name, end, row.get(end)) for end in WINDOW_COLUMNS] for row in rows]
        ticks, zoned = as_ticks(dates.tz_localize(None)), dates.tz is not None
        offsets = ticks - (as_ticks(dates.tz_convert(None)) if zoned else ticks)
        return cls(ticks, np.full(len(ticks), zoned), offsets, np.array(windows))

    @classmethod
    def joined(cls, parts: list["EventDates"]) -> "EventDates":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    @property
    def has_times(self) -> bool:
        return bool((self.ticks % DAY).any())

    def local_ticks(self, zone: tzinfo | None = None) -> Ints:
        """On the wall clock of `zone`, for those dates that have a time zone of their own."""
        if zone is None or not self.has_times:
            return self.ticks
        instants = pd.DatetimeIndex((self.ticks - self.offsets).astype("M8[us]"), tz="UTC")
        local = as_ticks(instants.tz_convert(zone).tz_localize(None))
        return np.where(self.zoned, local, self.ticks)

    def days(self, zone: tzinfo | None = None) -> Ints:
        return self.local_ticks(zone) // DAY

    def windows_by_day(self, zone: tzinfo | None = None) -> Ints:
        """Rows of (day number, lower, upper). A day that is listed twice gets the widest."""
        days, which = np.unique(self.days(zone), return_inverse=True)
        lower, upper = np.zeros((2, len(days)), dtype=int)
        np.minimum.at(lower, which, self.windows[:, 0])
        np.maximum.at(upper, which, self.windows[:, 1])
        return np.column_stack([days, lower, upper])

    def as_plain(self) -> list[Any]:
        """Sorted ISO 8601 text, in a dict where there is a window. `of` reads it back."""
        timed, plain = self.has_times, list[Any]()
        rows = np.column_stack([self.ticks, self.zoned, self.offsets, self.windows])
        for tick, zoned, offset, *window in np.unique(rows, axis=0).tolist():
            moment = pd.Timestamp(np.datetime64(tick, "us"))
            if zoned:
                moment = moment.tz_localize(timezone(timedelta(microseconds=offset)))
            text = (moment if timed else moment.date()).isoformat()
            ends = dict(zip(WINDOW_COLUMNS, window, strict=True))
            plain.append({"ds": text, **ends} if any(window) else text)
        return plain
