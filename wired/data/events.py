"""Holidays of a country or region, and the user's own dated events."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from wired.data.dates import as_dates
from wired.data.event_dates import WINDOW_COLUMNS, EventDates
from wired.data.frames import as_pandas
from wired.data.holiday_calendars import LANGUAGE, HolidayCalendar
from wired.data.ragged import list_names
from wired.errors import DataWarning, InputError, warn
from wired.limits import MAX_EVENTS, MAX_REGIONS, check_limit

UNNAMED = "holiday"
_FEWER_EVENTS = "give events that are alike one name"
_FORMS = 'a code such as "DE" or "US-CA", dates, or a dict of dates by name'


def _calendar(code: str) -> Any:
    # Imported here because it is slow to load, and only a country's calendar needs it.
    import holidays

    country, _, region = code.replace("_", "-").partition("-")
    regions = holidays.list_supported_countries().get(country.upper())
    if regions is None:
        raise InputError(f"holidays has no country {code!r}; it must be {_FORMS}")
    if region and region not in regions:
        region = region.upper()
    try:
        return holidays.country_holidays(country.upper(), region or None, language=LANGUAGE)
    except NotImplementedError:
        known = ", ".join(regions) or "none"
        raise InputError(f"holidays has no region {code!r}; {country}'s are {known}") from None


@dataclass(frozen=True)
class Events:
    regions: tuple[str, ...]  # the codes that were given
    listed: dict[str, EventDates]  # the events that the user listed, by name
    calendars: tuple[HolidayCalendar, ...]  # of the regions, and of calendar objects

    @property
    def user_events(self) -> dict[str, np.ndarray]:
        """The days of each listed event."""
        return {
            name: np.unique(event.days()).astype("M8[D]") for name, event in self.listed.items()
        }

    def days(self, first_year: int, last_year: int, in_lieu: bool = False) -> dict[str, np.ndarray]:
        """The days of each holiday in these years, and of each event in any.

        With `in_lieu`, the further days off that make up for a holiday instead, under its name.
        """
        proper: dict[str, set[date]] = {
            name: set(days.tolist()) for name, days in self.user_events.items()
        }
        further: dict[str, set[date]] = {}
        for calendar in self.calendars:
            for holiday in calendar.holidays(first_year, last_year):
                kind = further if holiday.in_lieu else proper
                kind.setdefault(holiday.name, set()).add(holiday.day)
        further = {name: days - proper.get(name, set()) for name, days in further.items()}
        chosen = sorted((further if in_lieu else proper).items())
        return {name: np.array(sorted(days), "M8[D]") for name, days in chosen if days}


def _is_date(value: Any) -> bool:
    return isinstance(value, date | np.datetime64) or (
        isinstance(value, str) and as_dates([value]) is not None
    )


def _is_calendar(value: Any) -> bool:
    """Whether it is an object of the holidays package, which is slow to import."""
    return isinstance(value, dict) and hasattr(value, "get_list")


def _from_table(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The rows of each event, from a table of dates and perhaps names and Prophet's windows."""
    table = table.reset_index(drop=as_dates(table.index) is None)
    if "prior_scale" in table and table.pop("prior_scale").notna().any():
        warn(
            "prior_scale in holidays is not used, as the size of each effect is learned",
            DataWarning,
        )
    windows = {label: table.pop(label) for label in WINDOW_COLUMNS if label in table}
    dated = [label for label in table if as_dates(table[label]) is not None]
    if len(dated) != 1 or table.shape[1] > 2:
        raise InputError(
            "a frame of holidays has a column of dates, and may have one of names, lower_window "
            f"and upper_window; got {list_names(map(str, [*table, *windows]))}"
        )
    rows, names = pd.DataFrame({"ds": table.pop(dated[0]), **windows}), table
    if not names.shape[1]:
        return {UNNAMED: rows}
    return dict(list(rows.groupby(names.iloc[:, 0].astype("string").fillna(UNNAMED))))


def _parts(given: Any) -> Iterable[tuple[str | None, Any]]:
    """Each region's code and each calendar object, under no name, and each event's dates."""
    if _is_date(given):
        yield UNNAMED, given
    elif isinstance(given, str) or _is_calendar(given):
        yield None, given
    elif isinstance(given, Mapping):
        for key, value in given.items():
            yield (str(value), key) if _is_date(key) and not _is_date(value) else (str(key), value)
    elif isinstance(given, pd.Series | pd.DataFrame) or hasattr(given, "columns"):
        yield from _from_table(as_pandas(given)).items()
    elif isinstance(given, Iterable) and not isinstance(given, bytes):
        for part in given:
            yield from _parts(part)
    else:
        raise InputError(f"holidays must be {_FORMS}; got {given!r}")


def as_events(holidays: Any) -> Events:
    """From a code, a calendar object, dates, dates by name, names by date, a frame, or a list."""
    if isinstance(holidays, Events):
        return holidays
    regions, user_events = dict[str, None](), dict[str, list[EventDates]]()
    calendars: list[HolidayCalendar] = []
    for name, value in _parts(holidays):
        if name is not None:
            user_events.setdefault(name, []).append(EventDates.of(name, value))
        elif not isinstance(value, str):
            calendars += HolidayCalendar.parts_of(value)
        elif value not in regions:
            calendars += HolidayCalendar.parts_of(_calendar(value))
            regions[value] = None
        check_limit("regions", len(calendars), MAX_REGIONS, "keep those that matter most")
        check_limit("named events", len(user_events), MAX_EVENTS, _FEWER_EVENTS)
    added = {name for each in calendars for names in each.edits.values() for name in names}
    check_limit("named events", len(added | set(user_events)), MAX_EVENTS, _FEWER_EVENTS)
    if not calendars and not user_events:
        raise InputError(f"holidays is empty; give {_FORMS}, or None")
    listed = {name: EventDates.joined(parts) for name, parts in user_events.items()}
    return Events(tuple(regions), listed, tuple(calendars))
