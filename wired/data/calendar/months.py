"""Calendars that count in months."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wired.data.calendar.base import (
    DAY,
    MIN_COVERAGE,
    Calendar,
    Ticks,
    absent_points,
    commonest,
    nearest_multiple,
)

_MOST_IN_A_MONTH = 6


class Months(Calendar):
    """One date a month, quarter or year."""

    def following(self, horizon: int) -> pd.DatetimeIndex:
        ahead = self._step() * np.arange(1, horizon + 1)
        return self.dates_in(month_of(self.ticks[-1:]) + ahead)

    def places(self, ticks: Ticks) -> Ticks:
        return nearest_multiple(month_of(ticks) - month_of(self.ticks[-1:]), self._step())

    def cycles(self) -> dict[str, float]:
        return {"year": 12 / self._step()}

    def counts_months(self) -> bool:
        return self._step() == 1

    def share_on_rule(self) -> float:
        """The share of the recent dates that one rule, such as the last Friday, explains."""
        recent = self.ticks[-36:]
        return float(np.mean(self._days_in(month_of(recent)) == recent // DAY))

    def _step(self) -> int:
        return commonest(np.diff(month_of(self.ticks[-24:])))

    def skipped(self) -> pd.DatetimeIndex | None:
        months = month_of(self.ticks)
        absent = absent_points(months, commonest(np.diff(months)))
        return None if absent is None else self.dates_in(absent)

    def dates_in(self, months: Ticks) -> pd.DatetimeIndex:
        return self._as_dates(self._days_in(months) * DAY + self.ticks[-1] % DAY)

    def _days_in(self, months: Ticks) -> Ticks:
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
        return best(months)


@dataclass
class DaysOfMonth(Calendar):
    """A few dates a month, such as the 1st and the 15th, or the 10th, the 20th and the last."""

    days: Ticks  # as `day_in_month` counts them
    roll: str | None  # which way those on a weekend move, if they do

    @classmethod
    def find(cls, dates: pd.DatetimeIndex, ticks: Ticks) -> "DaysOfMonth | None":
        recent = ticks[-24 * _MOST_IN_A_MONTH :]
        in_each = np.unique(month_of(recent), return_counts=True)[1]
        counts = np.bincount(day_in_month(recent))
        # However sparse the dates are, a month that has all of their days shows the rule.
        exact = np.count_nonzero(counts) == in_each.max()
        count = int(np.quantile(in_each, 1 if exact else 0.75, method="higher"))
        if not 2 <= count <= _MOST_IN_A_MONTH or len(recent) <= 2 * count:
            return None
        seen = recent // DAY
        days = np.sort(np.argsort(-counts, kind="stable")[:count])
        rules = [cls(dates, ticks, days, roll) for roll in (None, "backward", "forward")]
        hits = [np.isin(seen, rule._grid(recent)).sum() for rule in rules]
        best = rules[int(np.argmax(hits))]
        offered = np.ptp(best.places(recent)) + 1
        return best if exact or max(hits) >= max(0.9 * len(seen), MIN_COVERAGE * offered) else None

    def _days_in(self, months: Ticks) -> Ticks:
        starts, ends = first_day(months), first_day(months + 1) - 1
        days = np.minimum(starts[:, None] + self.days, ends[:, None]).ravel()
        return days if self.roll is None else _roll_to_weekday(days, self.roll)

    def _grid(self, ticks: Ticks) -> Ticks:
        """The days from the month before these ticks to the month after."""
        months = month_of(ticks)
        return self._days_in(np.arange(months.min() - 1, months.max() + 2))

    def following(self, horizon: int) -> pd.DatetimeIndex:
        days = np.unique(self._days_in(month_of(self.ticks[-1:]) + np.arange(horizon + 2)))
        later = days[self.places(days * DAY) > self.places(self.ticks[-1:])]
        return self._as_dates(later[:horizon] * DAY + self.ticks[-1] % DAY)

    def places(self, ticks: Ticks) -> Ticks:
        grid = self._grid(ticks)
        nearest = ((grid[1:] + grid[:-1]) / 2).searchsorted(ticks // DAY)
        return nearest + len(self.days) * month_of(ticks).min()

    def cycles(self) -> dict[str, float]:
        return {"year": 12 * len(self.days)}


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
