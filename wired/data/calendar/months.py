"""Calendars that count in months."""

import numpy as np
import pandas as pd

from wired.data.calendar.base import (
    DAY,
    Calendar,
    Ticks,
    absent_points,
    commonest,
    nearest_multiple,
)


class Months(Calendar):
    """One date a month, quarter or year."""

    def following(self, horizon: int) -> pd.DatetimeIndex:
        ahead = self._step() * np.arange(1, horizon + 1)
        return self._dates_in(month_of(self.ticks[-1:]) + ahead)

    def places(self, ticks: Ticks) -> Ticks:
        return nearest_multiple(month_of(ticks) - month_of(self.ticks[-1:]), self._step())

    def cycles(self) -> dict[str, float]:
        return {"year": 12 / self._step()}

    def _step(self) -> int:
        return commonest(np.diff(month_of(self.ticks[-24:])))

    def skipped(self) -> pd.DatetimeIndex | None:
        months = month_of(self.ticks)
        absent = absent_points(months, commonest(np.diff(months)))
        return None if absent is None else self._dates_in(absent)

    def _dates_in(self, months: Ticks) -> pd.DatetimeIndex:
        seen_months, seen_days = month_of(self.ticks[-36:]), self.ticks[-36:] // DAY
        day = commonest(seen_days - first_day(seen_months))
        latest_day = int(np.max(seen_days - first_day(seen_months)))
        weekday = commonest(seen_days % 7)
        week = min(commonest((seen_days - first_day(seen_months)) // 7), 3)
        # The first rule that explains the most dates wins.
        rules = [
            lambda m: first_day(m + 1) - 1,
            lambda m: np.minimum(first_day(m) + day, first_day(m + 1) - 1),
            lambda m: _roll_to_weekday(first_day(m + 1) - 1, "backward"),
            lambda m: _roll_to_weekday(first_day(m), "forward"),
            lambda m: np.minimum(first_day(m) + latest_day, first_day(m + 1) - 1),
            lambda m: first_day(m) + (weekday - first_day(m)) % 7 + 7 * week,
            lambda m: first_day(m + 1) - 1 - (first_day(m + 1) - 1 - weekday) % 7,
            lambda m: _roll_to_weekday(first_day(m) + min(day, 25), "forward"),
            lambda m: _roll_to_weekday(first_day(m) + min(day, 27), "backward"),
        ]
        best = max(rules, key=lambda rule: np.count_nonzero(rule(seen_months) == seen_days))
        return self._as_dates(best(months) * DAY + self.ticks[-1] % DAY)


class HalfMonths(Calendar):
    """Two dates a month, such as the 1st and the 15th, or the 15th and the last."""

    def following(self, horizon: int) -> pd.DatetimeIndex:
        months = month_of(self.ticks[-1:]) + np.arange(horizon // 2 + 2)
        starts, ends = first_day(months), first_day(months + 1) - 1
        days = [np.minimum(starts + day, ends) for day in np.unique(day_in_month(self.ticks))]
        ticks = np.sort(np.concatenate(days)) * DAY + self.ticks[-1] % DAY
        return self._as_dates(ticks[ticks > self.ticks[-1]][:horizon])

    def places(self, ticks: Ticks) -> Ticks:
        return 2 * month_of(ticks) + (day_in_month(ticks) > day_in_month(self.ticks).min())

    def cycles(self) -> dict[str, float]:
        return {"year": 24}


def _roll_to_weekday(days: Ticks, direction: str) -> Ticks:
    # Day 0, 1970-01-01, was a Thursday.
    shifts = [0, 0, 2, 1, 0, 0, 0] if direction == "forward" else [0, 0, -1, -2, 0, 0, 0]
    return days + np.array(shifts)[days % 7]


def month_of(ticks: Ticks) -> Ticks:
    return ticks.astype("datetime64[us]").astype("datetime64[M]").astype(np.int64)


def first_day(months: Ticks) -> Ticks:
    return months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)


def day_in_month(ticks: Ticks) -> Ticks:
    """Days since the first of the month, with every last day counted as 30."""
    months, days = month_of(ticks), ticks // DAY
    return np.where(days == first_day(months + 1) - 1, 30, days - first_day(months))
