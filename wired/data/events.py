"""Holidays of a country or region, and the user's own dated events."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from wired.data.frames import as_dates, as_pandas
from wired.errors import DataWarning, InputError
from wired.limits import MAX_EVENTS, MAX_REGIONS, check_limit

UNNAMED = "holiday"
_FORMS = 'a code such as "DE" or "US-CA", dates, or a dict of dates by name'


def _calendar(code: str, years: Iterable[int] = ()) -> Any:
    import holidays

    country, _, region = code.replace("_", "-").partition("-")
    regions = holidays.list_supported_countries().get(country.upper())
    if regions is None:
        raise InputError(f"holidays has no country {code!r}; it must be {_FORMS}")
    if region and region not in regions:
        region = region.upper()
    try:
        # Without a language, the names would follow the machine's locale.
        return holidays.country_holidays(country.upper(), region or None, years, language="en_US")
    except NotImplementedError:
        known = ", ".join(regions) or "none"
        raise InputError(f"holidays has no region {code!r}; {country}'s are {known}") from None


@dataclass(frozen=True)
class Events:
    regions: tuple[str, ...]
    own: dict[str, np.ndarray]  # days by name

    def days(self, first_year: int, last_year: int) -> dict[str, np.ndarray]:
        """The days of each holiday in these years, and of each event in any."""
        found: dict[str, set[Any]] = {name: set(days) for name, days in self.own.items()}
        years = range(max(first_year, 1), min(last_year, 9998) + 1)
        for code in self.regions:
            calendar = _calendar(code, years)
            if not calendar:
                message = f"no holidays of {code} are known from {first_year} to {last_year}"
                warnings.warn(message, DataWarning, stacklevel=2)
            for day in list(calendar):
                for name in calendar.get_list(day):
                    found.setdefault(name, set()).add(np.datetime64(day))
        return {name: np.array(sorted(days), "M8[D]") for name, days in sorted(found.items())}


def _as_days(name: str, dates: Any) -> np.ndarray:
    listed = [dates] if isinstance(dates, str) or not isinstance(dates, Iterable) else list(dates)
    found = as_dates(listed)
    if found is None:
        mixed = all(isinstance(day, str | date | np.datetime64) for day in listed)
        found = as_dates([str(day) for day in listed]) if mixed else None
    if found is None or found.hasnans or found.empty:
        raise InputError(
            f"the dates of {name!r} in holidays must be dates or ISO 8601 text; got {listed[:3]}"
        )
    return np.unique(found.tz_localize(None).to_numpy().astype("M8[D]"))


def _is_date(value: Any) -> bool:
    return isinstance(value, date | np.datetime64) or (
        isinstance(value, str) and as_dates([value]) is not None
    )


def _from_table(table: pd.DataFrame) -> dict[str, Any]:
    """A column of dates, and at most one of names."""
    table = table.reset_index(drop=as_dates(table.index) is None)
    dated = [label for label in table if as_dates(table[label]) is not None]
    if len(dated) != 1 or table.shape[1] > 2:
        raise InputError("a frame of holidays has a column of dates, and may have one of names")
    dates, names = table.pop(dated[0]), table
    if not names.shape[1]:
        return {UNNAMED: dates}
    return dict(list(dates.groupby(names.iloc[:, 0].astype("string").fillna(UNNAMED))))


def _parts(given: Any) -> Iterable[tuple[str | None, Any]]:
    """Each region's code, under no name, and each event's dates."""
    if _is_date(given):
        yield UNNAMED, given
    elif isinstance(given, str):
        yield None, given
    elif isinstance(given, Mapping) and getattr(given, "country", None) and not given:
        # A calendar of the holidays package is empty until it is asked for a year.
        yield None, "-".join(filter(None, (getattr(given, part) for part in ("country", "subdiv"))))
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
    """From a region's code, dates, dates by name, names by date, a frame, or a list of these."""
    if isinstance(holidays, Events):
        return holidays
    regions, own = dict[str, None](), dict[str, list[np.ndarray]]()
    for name, value in _parts(holidays):
        if name is None:
            _calendar(value)
            regions[value] = None
        else:
            own.setdefault(name, []).append(_as_days(name, value))
        check_limit("regions", len(regions), MAX_REGIONS, "keep those that matter most")
        check_limit("named events", len(own), MAX_EVENTS, "give events that are alike one name")
    if not regions and not own:
        raise InputError(f"holidays is empty; give {_FORMS}, or None")
    return Events(tuple(regions), {n: np.unique(np.concatenate(d)) for n, d in own.items()})
