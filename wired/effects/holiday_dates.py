"""The holidays that bear on a panel, as day numbers."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from wired._types import Ints, Mask
from wired.data.events import Events
from wired.data.grid import Grid
from wired.data.holiday_calendars import HolidayCalendar
from wired.data.panel import Panel
from wired.data.ragged import list_names
from wired.effects.known_rows import day_numbers
from wired.errors import DataWarning, warn

# A year of history: the days from the first to the last of twelve monthly rows.
_FEWEST_DAYS = 334


def _all_of(days: Iterable[Ints]) -> Ints:
    return np.unique(np.concatenate([np.zeros(0, dtype=int), *days]))


def _by_name(parts: list[dict[str, Ints]]) -> dict[str, Ints]:
    names = sorted({name for part in parts for name in part})
    return {name: _all_of(part[name] for part in parts if name in part) for name in names}


@dataclass(frozen=True)
class HolidayDays:
    proper: dict[str, Ints] = field(default_factory=dict)
    # The further days off that make up for a holiday on a weekend, under names of `proper`.
    in_lieu: dict[str, Ints] = field(default_factory=dict)
    events: frozenset[str] = frozenset()  # the names that are the user's own
    unknown_years: tuple[tuple[int, ...], ...] = ()  # for each calendar
    # For an event that has a window, a row (day, lower, upper) for each of its days.
    windows: dict[str, Ints] = field(default_factory=dict)
    # For an event that has times of day, in data finer than daily, their wall-clock ticks.
    times: dict[str, Ints] = field(default_factory=dict)
    working_days: Ints = field(default_factory=lambda: np.zeros(0, dtype=int))  # on weekends

    @classmethod
    def union(cls, parts: Sequence["HolidayDays"]) -> "HolidayDays":
        """Holidays of the same name become one. A day that is proper in any part is not in lieu."""
        proper = _by_name([part.proper for part in parts])
        in_lieu = {
            name: further
            for name, days in _by_name([part.in_lieu for part in parts]).items()
            if len(further := np.setdiff1d(days, proper[name]))
        }
        return cls(
            proper,
            in_lieu,
            frozenset(name for part in parts for name in part.events),
            tuple(years for part in parts for years in part.unknown_years),
            {name: rows for part in parts for name, rows in part.windows.items()},
            {name: ticks for part in parts for name, ticks in part.times.items()},
            _all_of(part.working_days for part in parts),
        )

    def __bool__(self) -> bool:
        return bool(self.proper)

    def all_days(self) -> Ints:
        return _all_of([*self.proper.values(), *self.in_lieu.values()])

    def with_in_lieu(self, name: str) -> Ints:
        return np.union1d(self.proper[name], self.in_lieu.get(name, self.proper[name]))

    def unknown(self, days: Ints, first_step: int) -> Mask:
        """The `days` of a history that are not to be fitted, as a calendar does not cover them.

        They are fitted after all if less than a year would be left, or if the calendar does not
        cover the day of the first step either: then seasons and peaks have to stand in for it.
        """
        years = np.append(days, first_step).astype("M8[D]").astype("M8[Y]").astype(int) + 1970
        unknown = np.zeros(len(days), dtype=bool)
        for uncovered in self.unknown_years:
            left = ~unknown & ~np.isin(years[:-1], uncovered)
            if years[-1] not in uncovered and left.any() and np.ptp(days[left]) >= _FEWEST_DAYS:
                unknown = ~left
        return unknown


def _as_ranges(years: tuple[int, ...]) -> str:
    """Such as "1985 to 1990, 2024"."""
    runs = np.split(np.array(years), np.flatnonzero(np.diff(years) > 1) + 1)
    return ", ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def _unknown_years(calendar: HolidayCalendar, first: int, last: int) -> tuple[int, ...]:
    """The years from `first` to `last` that the calendar does not cover. Warns of them."""
    unknown = tuple(year for year in range(first, last + 1) if year not in calendar.years)
    if unknown:
        covered = _as_ranges(tuple(sorted(calendar.years))) if calendar.years else "no year"
        message = (
            f"no holidays of {calendar.name} are known for {_as_ranges(unknown)}, as its calendar "
            f"covers {covered}, so holidays are not modelled in those years"
        )
        warn(message, DataWarning)
    elif not calendar.holidays(first, last):
        message = f"no holidays of {calendar.name} are known from {first} to {last}"
        warn(message, DataWarning)
    return unknown


def _span(panel: Panel, grid: Grid) -> tuple[float, float]:
    """The day numbers of a step before the history and of a step after the horizon."""
    assert panel.dates is not None and grid.dates is not None
    step = 366 / grid.cycles.get("year", 366)
    return day_numbers(panel.dates[:1])[0] - step, day_numbers(grid.dates).max() + step


def calendar_days(calendar: HolidayCalendar, panel: Panel, grid: Grid) -> HolidayDays:
    """The holidays that fall in the history or the horizon, with their days a year beyond both."""
    assert panel.dates is not None and grid.dates is not None
    first_year, last_year = panel.dates[0].year, grid.dates.max().year
    unknown = _unknown_years(calendar, first_year, last_year)
    alone, (first, last) = Events((), {}, (calendar,)), _span(panel, grid)
    proper, in_lieu = (
        {
            name: days.astype(int)
            for name, days in alone.days(first_year - 1, last_year + 1, kind).items()
        }
        for kind in (False, True)
    )
    every = HolidayDays(proper, in_lieu)
    spanned = {name: every.with_in_lieu(name) for name in proper}
    used = [name for name, days in spanned.items() if ((days >= first) & (days <= last)).any()]
    worked = np.array(calendar.working_days(first_year, last_year + 1), "M8[D]")
    return HolidayDays(
        {name: proper[name] for name in used},
        {name: in_lieu[name] for name in used if name in in_lieu},
        unknown_years=(unknown,),
        working_days=worked.astype(int),
    )


def event_days(events: Events, panel: Panel, grid: Grid) -> HolidayDays:
    """The user's own events whose windows reach the history or the horizon. Warns of the others."""
    assert panel.dates is not None
    finer, (first, last) = grid.cycles.get("day", 1) > 1, _span(panel, grid)
    zone = panel.dates.tz if finer else None
    proper, windows, times = {}, {}, {}
    for name, event in events.listed.items():
        days, lower, upper = (rows := event.windows_by_day(zone)).T
        if ((days + upper >= first) & (days + lower <= last)).any():
            proper[name] = days
            if event.windows.any():
                windows[name] = rows
            if finer and event.has_times:
                times[name] = np.unique(event.local_ticks(zone))
    if unused := [name for name in events.listed if name not in proper]:
        message = f"no date of {list_names(unused)} in holidays lies in the history or the horizon"
        warn(message, DataWarning)
    return HolidayDays(proper, events=frozenset(events.listed), windows=windows, times=times)


def names_by_date(holidays: HolidayDays, panel: Panel, grid: Grid) -> dict[str, str]:
    """The holidays' names by ISO date, from the first row to the last step."""
    if panel.dates is None or grid.dates is None or not holidays:
        return {}
    first, last = day_numbers(panel.dates[:1])[0], day_numbers(grid.dates).max()
    named: dict[int, list[str]] = {}
    for name in holidays.proper:
        days = holidays.with_in_lieu(name)
        for day in days[(days >= first) & (days <= last)].tolist():
            named.setdefault(day, []).append(name)
    return {str(np.datetime64(day, "D")): "; ".join(named[day]) for day in sorted(named)}
