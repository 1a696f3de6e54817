"""Fiscal calendars, whose years have 52 whole weeks, and now and then 53."""

from dataclasses import dataclass
from itertools import cycle

import numpy as np
import pandas as pd

from wired.data.calendar.base import DAY, WEEK, Calendar, Ticks
from wired.data.calendar.months import first_day, month_of

# The weeks of successive periods: months in each order, four weeks, quarters, halves and years.
_PATTERNS = ((4, 4, 5), (4, 5, 4), (5, 4, 4), (4,), (13,), (26,), (52,))
_FEWEST_GAPS = 4
_MOST_ABSENT = 0.2
_FEWEST_YEARS_BETWEEN_LONG_ONES = 4
# A year ends on the given weekday nearest to a month's end, or on the month's last one. These
# are its earliest days from that end, and then those of a year that is dated by its first day.
_USUAL_EARLIEST = (-3, -6, -2, -5, 1)


@dataclass
class Fiscal(Calendar):
    """Periods of whole weeks, such as 4-4-5 months. Period i runs from `grid[i]` to the next."""

    grid: Ticks  # the dates, with the absent ones
    pattern: tuple[int, ...]  # the weeks of the first periods, which then repeat
    long_periods: list[int]  # those that had a 53rd week

    @classmethod
    def find(cls, dates: pd.DatetimeIndex, ticks: Ticks) -> "Fiscal | None":
        weeks, rest = np.divmod(np.diff(ticks // DAY), 7)
        if len(weeks) < _FEWEST_GAPS or rest.any() or weeks.min() < 4 or not np.ptp(weeks):
            return None
        tried = (cls._following_pattern(dates, ticks, weeks, each) for each in _PATTERNS)
        best = min(filter(None, tried), key=lambda fiscal: len(fiscal.long_periods), default=None)
        # Equal periods with no 53rd week are only evenly spaced days.
        return best if best and (best.long_periods or len(best.pattern) > 1) else None

    @classmethod
    def _following_pattern(
        cls, dates: pd.DatetimeIndex, ticks: Ticks, gaps: Ticks, pattern: tuple[int, ...]
    ) -> "Fiscal | None":
        """None unless each gap is one or more of the pattern's periods, and at most a week more."""
        usual, lengths, long_periods = cycle(pattern), [], []
        for weeks in gaps.tolist():
            while weeks > 1:
                lengths.append(next(usual))
                weeks -= lengths[-1]
            if weeks < 0:
                return None
            if weeks:
                lengths[-1] += 1
                long_periods.append(len(lengths) - 1)
        grid = ticks[0] + WEEK * np.cumsum([0, *lengths])
        fiscal = cls(dates, ticks, grid, pattern, long_periods)
        too_often = np.diff(long_periods) < _FEWEST_YEARS_BETWEEN_LONG_ONES * fiscal._per_year
        return None if too_often.any() or len(gaps) < (1 - _MOST_ABSENT) * len(lengths) else fiscal

    @property
    def _per_year(self) -> int:
        return 52 * len(self.pattern) // sum(self.pattern)

    def following(self, horizon: int) -> pd.DatetimeIndex:
        periods = len(self.grid) - 1 + np.arange(horizon)
        weeks = np.array(self.pattern)[periods % len(self.pattern)]
        ticks = self.ticks[-1] + WEEK * np.cumsum(weeks)
        # Until the history has had a 53rd week, nothing shows which period ends the year.
        if self.long_periods:
            earliest = self._earliest_year_end()
            for last in np.flatnonzero((periods - self.long_periods[-1]) % self._per_year == 0):
                if self._days_past_month_end(ticks[last : last + 1])[0] < earliest:
                    ticks[last:] += WEEK
        return self._as_dates(ticks)

    def _days_past_month_end(self, year_ends: Ticks) -> Ticks:
        """From the end of the calendar month with which the fiscal years end."""
        month = month_of(self.grid[[self.long_periods[-1] + 1]] + 14 * DAY)
        years = (month_of(year_ends) - month + 6) // 12
        return year_ends // DAY - (first_day(month + 12 * years) - 1)

    def _earliest_year_end(self) -> int:
        """Years end within the same seven days: one that would end before them gets a week more."""
        first = (self.long_periods[-1] + 1) % self._per_year
        seen = self._days_past_month_end(self.grid[first :: self._per_year])
        usual = (day for day in _USUAL_EARLIEST if seen.max() - 6 <= day <= seen.min())
        return next(usual, int(seen.min()))

    def places(self, ticks: Ticks) -> Ticks:
        length = (365.2425 if self.long_periods else 364) * DAY / self._per_year
        beyond = (ticks - np.clip(ticks, self.grid[0], self.grid[-1])) / length
        within = np.interp(ticks, self.grid, np.arange(len(self.grid)))
        return np.floor(within + beyond + 0.5).astype(np.int64)

    def cycles(self) -> dict[str, float]:
        return {"year": self._per_year}

    def skipped(self) -> pd.DatetimeIndex:
        return self._as_dates(self.grid[~np.isin(self.grid // DAY, self.ticks // DAY)])
