"""The calendar behind a run of dates: the dates it skips, and the dates that follow."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from wired.errors import InputError

_DAY = 86_400 * 10**6
_WEEK = 7 * _DAY
_SHORTEST_MONTH = 27 * _DAY
_RECENT_DATES = 2_000
# Below this share of its grid a series is irregular rather than gappy.
_MIN_COVERAGE = 2 / 3

_Ticks = NDArray[np.int64]


def future_dates(dates: pd.DatetimeIndex, horizon: int) -> pd.DatetimeIndex:
    """The `horizon` dates that follow `dates`, on the same calendar and in the same time zone.

    Weekdays and hours that the history skips are skipped too. Future holidays are not known.
    Irregular dates continue at their median spacing, and a single date continues daily.
    """
    known = dates.dropna().unique().sort_values()
    if known.empty:
        raise InputError("there are no dates to continue")
    try:
        calendar = _calendar(known)
        return calendar.following(horizon).rename(dates.name)
    except (OverflowError, pd.errors.OutOfBoundsDatetime) as error:
        raise InputError("the forecast dates leave the calendar; forecast fewer steps") from error


def skipped_dates(dates: pd.DatetimeIndex) -> pd.DatetimeIndex | None:
    """The dates absent from the regular grid of sorted, unique `dates`.

    None where there is no such grid: business days, whose holidays are not gaps, and
    irregular dates.
    """
    return _calendar(dates).skipped() if len(dates) > 1 else None


def format_date(label: object) -> str:
    """A row label for a message: a date without a needless midnight."""
    if isinstance(label, pd.Timestamp):
        return str(label.tz_localize(None)).removesuffix(" 00:00:00")
    return str(label)


@dataclass
class _Calendar(ABC):
    """Dates as microseconds on the wall clock, so that a change to summer time moves no day."""

    dates: pd.DatetimeIndex
    ticks: _Ticks

    @abstractmethod
    def following(self, horizon: int) -> pd.DatetimeIndex: ...

    def skipped(self) -> pd.DatetimeIndex | None:
        return None

    def _as_dates(self, ticks: _Ticks, *, utc: bool = False) -> pd.DatetimeIndex:
        dates = pd.DatetimeIndex(ticks.astype("datetime64[us]"))
        if self.dates.tz is None:
            return dates
        if utc:
            return dates.tz_localize("UTC").tz_convert(self.dates.tz)
        first_of_two = np.ones(len(dates), dtype=bool)
        return dates.tz_localize(self.dates.tz, ambiguous=first_of_two, nonexistent="shift_forward")


class _Months(_Calendar):
    """One date a month, quarter or year."""

    def following(self, horizon: int) -> pd.DatetimeIndex:
        months = _month_of(self.ticks)
        step = _usual(np.diff(months[-24:]))
        return self._dates_in(months[-1] + step * np.arange(1, horizon + 1))

    def skipped(self) -> pd.DatetimeIndex | None:
        months = _month_of(self.ticks)
        absent = _absent(months, _usual(np.diff(months)))
        return None if absent is None else self._dates_in(absent)

    def _dates_in(self, months: _Ticks) -> pd.DatetimeIndex:
        seen_months, seen_days = _month_of(self.ticks[-36:]), self.ticks[-36:] // _DAY
        day = _usual(seen_days - _first_day(seen_months))
        latest_day = int(np.max(seen_days - _first_day(seen_months)))
        rules = [
            lambda m: _first_day(m + 1) - 1,
            lambda m: np.minimum(_first_day(m) + day, _first_day(m + 1) - 1),
            lambda m: _roll_to_weekday(_first_day(m + 1) - 1, "backward"),
            lambda m: _roll_to_weekday(_first_day(m), "forward"),
            lambda m: np.minimum(_first_day(m) + latest_day, _first_day(m + 1) - 1),
        ]
        best = max(rules, key=lambda rule: np.count_nonzero(rule(seen_months) == seen_days))
        return self._as_dates(best(months) * _DAY + self.ticks[-1] % _DAY)


class _HalfMonths(_Calendar):
    """Two dates a month, such as the 1st and the 15th, or the 15th and the last."""

    def following(self, horizon: int) -> pd.DatetimeIndex:
        months = _month_of(self.ticks[-1:]) + np.arange(horizon // 2 + 2)
        starts, ends = _first_day(months), _first_day(months + 1) - 1
        days = [np.minimum(starts + day, ends) for day in np.unique(_day_in_month(self.ticks))]
        ticks = np.sort(np.concatenate(days)) * _DAY + self.ticks[-1] % _DAY
        return self._as_dates(ticks[ticks > self.ticks[-1]][:horizon])


class _Days(_Calendar):
    """At most one date a day: daily, on working days, or weekly."""

    def following(self, horizon: int) -> pd.DatetimeIndex:
        days = self.ticks[-_RECENT_DATES:] // _DAY
        step = _usual(np.diff(days))
        if step % 7 == 0:
            # A holiday may have moved the last date off its weekday.
            last = days[-1] + (_usual(days[-12:] % 7) - days[-1] + 3) % 7 - 3
            future = last + step * np.arange(1, horizon + 1)
        elif step == 1 or (len(days) > 8 and len(np.unique(days % 7)) < 5):
            future = _next_open_days(days, horizon)
        else:
            future = days[-1] + int(np.median(np.diff(days))) * np.arange(1, horizon + 1)
        return self._as_dates(future * _DAY + _usual(self.ticks[-12:] % _DAY))

    def skipped(self) -> pd.DatetimeIndex | None:
        days = self.ticks // _DAY
        step = _usual(np.diff(days))
        if step == 1 and not _open_weekdays(days).all():
            return None
        absent = _absent(days, step, slack=3 if step % 7 == 0 else 0)
        if absent is None:
            return None
        return self._as_dates(absent * _DAY + _usual(self.ticks % _DAY))


class _Clock(_Calendar):
    """Several times a day: round the clock, or in opening hours."""

    def following(self, horizon: int) -> pd.DatetimeIndex:
        instants = self._instants()
        step = max(int(np.median(np.diff(instants[-_RECENT_DATES:]))), 1)
        slots = self._slots()
        days = np.unique(self.ticks // _DAY)
        if slots is None or (len(slots) * step >= _DAY and self._runs_on(step)):
            return self._as_dates(instants[-1] + step * np.arange(1, horizon + 1), utc=True)
        future_days = np.append(days[-1], _next_open_days(days, 7 * (horizon // len(slots) + 2)))
        ticks = (future_days[:, None] * _DAY + slots).ravel()
        ticks = ticks[ticks > self.ticks[-1]]
        usual = ticks[self._weekly_share(ticks, weeks=4) >= 0.5]
        return self._as_dates((usual if len(usual) >= horizon else ticks)[:horizon])

    def skipped(self) -> pd.DatetimeIndex | None:
        instants = self._instants()
        step = _usual(np.diff(instants))
        slots = self._slots()
        if step == 0:
            return None
        if slots is None or (len(slots) * step >= _DAY and self._runs_on(step)):
            absent = _absent(instants, step)
            return None if absent is None else self._as_dates(absent, utc=True)
        days = np.unique(self.ticks // _DAY)
        if len(days) * len(slots) * _MIN_COVERAGE > len(self.ticks):
            return None
        grid = (days[:, None] * _DAY + slots).ravel()
        if not np.isin(self.ticks, grid).all():
            return None
        inside = grid[(grid > self.ticks[0]) & (grid < self.ticks[-1])]
        absent = np.setdiff1d(inside, self.ticks)
        return self._as_dates(absent[self._weekly_share(absent, weeks=520) >= 0.6])

    def _weekly_share(self, ticks: _Ticks, weeks: int) -> NDArray[np.float64]:
        """How often each time of the week had a row lately: markets close early on Fridays."""
        weeks = min(weeks, (self.ticks[-1] - self.ticks[0]) // _WEEK)
        if weeks < 2:
            return np.ones(len(ticks))
        seen = np.sort(self.ticks[self.ticks > self.ticks[-1] - weeks * _WEEK] % _WEEK)
        times = ticks % _WEEK
        return (np.searchsorted(seen, times, "right") - np.searchsorted(seen, times)) / weeks

    def _instants(self) -> _Ticks:
        return _ticks(self.dates if self.dates.tz is None else self.dates.tz_convert(None))

    def _runs_on(self, step: int) -> bool:
        """Whether the clock runs through weekends and changes to summer time."""
        steady = np.mean(np.diff(self._instants()) % step == 0) == 1
        return bool(steady and _open_weekdays(np.unique(self.ticks // _DAY)).all())

    def _slots(self) -> _Ticks | None:
        """The times of day that recur, or None if most times do not or the clock never stops."""
        if len(np.unique(np.diff(self._instants()))) == 1:
            return None
        recent = self.ticks[self.ticks // _DAY > self.ticks[-1] // _DAY - 15]
        days = len(np.unique(recent // _DAY))
        times, counts = np.unique(recent % _DAY, return_counts=True)
        recurring = counts >= max(2, days // 3)
        if counts[recurring].sum() < 0.9 * len(recent):
            return None
        return times[recurring]


def _calendar(dates: pd.DatetimeIndex) -> _Calendar:
    ticks = _ticks(dates.tz_localize(None))
    if len(ticks) == 1:
        return _Days(dates, np.array([ticks[0] - _DAY, ticks[0]]))
    if (np.diff(ticks // _DAY) == 0).any():
        return _Clock(dates, ticks)
    gaps = np.diff(ticks)
    if np.median(gaps) >= _SHORTEST_MONTH and (np.diff(_month_of(ticks)) > 0).all():
        in_weeks = len(gaps) > 2 and (gaps == gaps[0]).all() and gaps[0] % _WEEK == 0
        if not in_weeks:
            return _Months(dates, ticks)
    if len(ticks) > 4 and gaps.min() > 9 * _DAY and len(np.unique(_day_in_month(ticks))) == 2:
        return _HalfMonths(dates, ticks)
    return _Days(dates, ticks)


def _absent(positions: _Ticks, step: int, slack: int = 0) -> _Ticks | None:
    """The points missing from a grid of `step` that `positions` keep to within `slack`."""
    origin = positions[0] + (_usual((positions - positions[0]) % step) + slack) % step - slack
    places = (positions - origin + slack) // step
    on_grid = np.abs(positions - origin - places * step) <= slack
    size = places[-1] - places[0] + 1
    if not on_grid.all() or (np.diff(places) <= 0).any() or len(places) < _MIN_COVERAGE * size:
        return None
    present = np.zeros(size, dtype=bool)
    present[places - places[0]] = True
    return origin + step * (places[0] + np.flatnonzero(~present))


def _open_weekdays(days: _Ticks) -> NDArray[np.bool_]:
    """For each value of `day % 7`, whether that weekday is usually present."""
    offered = np.bincount(np.arange(days[0], days[-1] + 1) % 7, minlength=7)
    share = np.bincount(days % 7, minlength=7) / np.maximum(offered, 1)
    closed = (offered > 0) & (share < 0.4 * share.max())
    # Two absences prove nothing about a weekday, unless they are whole weekends.
    weekend = np.array([False, False, True, True, False, False, False])
    return ~(closed & ((offered > 2) | (weekend & closed[weekend].all())))


def _next_open_days(days: _Ticks, count: int) -> _Ticks:
    candidates = days[-1] + np.arange(1, 7 * count + 1)
    return candidates[_open_weekdays(days[-260:])[candidates % 7]][:count]


def _roll_to_weekday(days: _Ticks, direction: str) -> _Ticks:
    # Day 0, 1970-01-01, was a Thursday.
    shifts = [0, 0, 2, 1, 0, 0, 0] if direction == "forward" else [0, 0, -1, -2, 0, 0, 0]
    return days + np.array(shifts)[days % 7]


def _ticks(dates: pd.DatetimeIndex) -> _Ticks:
    return dates.to_numpy().astype("datetime64[us]").astype(np.int64)


def _month_of(ticks: _Ticks) -> _Ticks:
    return ticks.astype("datetime64[us]").astype("datetime64[M]").astype(np.int64)


def _first_day(months: _Ticks) -> _Ticks:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def _day_in_month(ticks: _Ticks) -> _Ticks:
    """Days since the first of the month, with every last day counted as 30."""
    months, days = _month_of(ticks), ticks // _DAY
    return np.where(days == _first_day(months + 1) - 1, 30, days - _first_day(months))


def _usual(values: _Ticks) -> int:
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[np.argmax(counts)])
