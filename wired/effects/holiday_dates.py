"""The holidays that bear on a panel, as day numbers."""

from dataclasses import dataclass, field

import numpy as np

from wired._types import Ints, Mask
from wired.data.grid import Grid
from wired.data.holiday_calendars import HolidayCalendar
from wired.data.panel import Panel
from wired.data.ragged import list_names
from wired.effects.known_rows import day_numbers
from wired.errors import DataWarning, warn

# A year of history: the days from the first to the last of twelve monthly rows.
_FEWEST_DAYS = 334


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

    def __bool__(self) -> bool:
        return bool(self.proper)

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
            f"covers {covered}, so no effect of theirs is learned or applied there"
        )
        warn(message, DataWarning)
    elif not calendar.holidays(first, last):
        message = f"no holidays of {calendar.name} are known from {first} to {last}"
        warn(message, DataWarning)
    return unknown


def holiday_days(panel: Panel, grid: Grid) -> HolidayDays:
    """The holidays that fall in the history or the horizon, with their days a year beyond both."""
    events = panel.known.events
    if events is None or panel.dates is None or grid.dates is None:
        return HolidayDays()
    first_year, last_year = panel.dates[0].year, grid.dates.max().year
    unknown = tuple(_unknown_years(each, first_year, last_year) for each in events.calendars)
    proper, in_lieu = (
        {
            name: days.astype(int)
            for name, days in events.days(first_year - 1, last_year + 1, kind).items()
        }
        for kind in (False, True)
    )
    finer = grid.cycles.get("day", 1) > 1
    zone = panel.dates.tz if finer else None
    windows, times = {}, {}
    for name, event in events.listed.items():
        if finer and event.has_times:
            times[name] = np.unique(event.local_ticks(zone))
            # In the data's time zone, a time may fall on another day.
            proper[name] = np.union1d(np.setdiff1d(proper[name], event.days()), event.days(zone))
        if event.windows.any():
            windows[name] = event.windows_by_day(zone)

    step = 366 / grid.cycles.get("year", 366)
    first, last = day_numbers(panel.dates[:1])[0] - step, day_numbers(grid.dates).max() + step

    def is_used(name: str) -> bool:
        days = np.append(proper[name], in_lieu.get(name, proper[name]))
        day, lower, upper = windows.get(name, np.zeros((0, 3))).T
        starts, ends = np.append(days, day + lower), np.append(days, day + upper)
        return bool(((ends >= first) & (starts <= last)).any())

    used = list(filter(is_used, proper))
    if unused := [name for name in events.listed if name not in used]:
        message = f"no date of {list_names(unused)} in holidays lies in the history or the horizon"
        warn(message, DataWarning)

    def of_used(by_name: dict[str, Ints]) -> dict[str, Ints]:
        return {name: by_name[name] for name in used if name in by_name}

    worked = [day for c in events.calendars for day in c.working_days(first_year, last_year + 1)]
    return HolidayDays(
        of_used(proper),
        of_used(in_lieu),
        frozenset(events.listed),
        unknown,
        of_used(windows),
        of_used(times),
        np.unique(np.array(worked, "M8[D]")).astype(int),
    )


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
