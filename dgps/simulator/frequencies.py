"""The frequencies that are simulated, with their usual lengths, horizons and kinds of series."""

from dataclasses import dataclass

import pandas as pd
from numpy.random import Generator

from wired.data.seasons import Seasons
from wired.plus.seasons import calendar_seasons


@dataclass(frozen=True)
class Frequency:
    share: float  # of all simulated series
    day: float  # rows in it
    week: int  # days in it
    rows: tuple[int, int]  # the shortest and longest history
    horizons: tuple[int, int]  # the shortest and the longest
    kinds: dict[str, float]  # their shares
    dated: bool = True

    @property
    def year(self) -> float:
        return round(self.day * self.week * 365.25 / 7, 2)

    def dates(self, rows: int, rng: Generator) -> pd.DatetimeIndex | None:
        """So many, with a random end."""
        if not self.dated:
            return None
        end = pd.Timestamp("2000") + pd.Timedelta(days=rng.integers(7_000))
        if self.day > 1:
            return pd.date_range(end=end, periods=rows, freq=pd.Timedelta(days=1) / self.day)
        steps = {1: "YS", 4: "QS", 12: "MS", 52: "W", 261: "B", 365: "D"}
        return pd.date_range(end=end, periods=rows, freq=steps[round(self.year)])

    @property
    def seasons(self) -> Seasons:
        """As WIRED+ would take them from the dates."""
        cycles = {
            "day": self.day,
            "week": self.day * self.week * (self.day >= 1),
            "year": self.year,
        }
        return calendar_seasons(cycles if self.dated else {}, self.rows[1])


def _shares(*shares: float) -> dict[str, float]:
    names = (
        "economy market rates gauge activity routine workload nature demand steady outbreak "
        "machine textbook"
    )
    return dict(zip(names.split(), shares, strict=True))


_SLOW = _shares(72, 2, 4, 8, 0, 0, 0, 3, 4, 2, 1, 1, 3)
_MONTHLY = _shares(49, 3, 4, 10, 0, 2, 0, 4, 16, 10, 1, 1, 3)
_YOUNG = _shares(40, 1, 1, 6, 0, 20, 0, 4, 16, 16, 1, 1, 2)
_WEEKLY = _shares(23, 6, 3, 22, 0, 3, 0, 12, 17, 9, 3, 1, 3)
_DAILY = _shares(5, 6, 1, 11, 24, 10, 3, 11, 16, 12, 3, 2, 3)
_WORKDAYS = _shares(6, 50, 10, 8, 14, 1, 0, 1, 3, 2, 1, 2, 2)
_CLOCK = _shares(0, 1, 0, 5, 42, 9, 15, 15, 3, 1, 0, 8, 1)
_UNDATED = _shares(14, 46, 4, 10, 0, 0, 0, 4, 5, 9, 2, 4, 5)

_MONTH = 12 / 365.25
FREQUENCIES = {
    "yearly": Frequency(11, 1 / 365.25, 7, (7, 80), (3, 15), _SLOW),
    "quarterly": Frequency(11, 4 / 365.25, 7, (9, 280), (4, 20), _SLOW),
    "young monthly": Frequency(4, _MONTH, 7, (10, 30), (5, 25), _YOUNG),
    "monthly": Frequency(19, _MONTH, 7, (20, 160), (7, 35), _MONTHLY),
    "long monthly": Frequency(6, _MONTH, 7, (160, 900), (5, 50), _MONTHLY),
    "weekly": Frequency(8, 1 / 7, 7, (15, 1100), (5, 70), _WEEKLY),
    "daily": Frequency(16, 1, 7, (14, 3500), (9, 300), _DAILY),
    "working days": Frequency(5, 1, 5, (20, 1800), (5, 200), _WORKDAYS),
    "six-hourly": Frequency(1, 4, 7, (100, 4500), (10, 200), _CLOCK),
    "weeks of hours": Frequency(4, 24, 7, (60, 800), (15, 250), _CLOCK),
    "hourly": Frequency(10, 24, 7, (500, 1800), (15, 900), _CLOCK),
    "years of hours": Frequency(1, 24, 7, (9000, 22_000), (50, 1000), _CLOCK),
    "half-hourly": Frequency(1.5, 48, 7, (150, 2000), (25, 900), _CLOCK),
    "quarter-hourly": Frequency(2, 96, 7, (300, 4000), (35, 1000), _CLOCK),
    "five-minute": Frequency(1, 288, 7, (900, 9000), (50, 1000), _CLOCK),
    "undated": Frequency(9, _MONTH, 7, (10, 1400), (5, 250), _UNDATED, dated=False),
}
