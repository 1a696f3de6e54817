"""The frequencies that are simulated, with their usual lengths, horizons and kinds of series."""

from dataclasses import dataclass

from wired.data.seasons import Seasons
from wired.plus.seasons import calendar_seasons


@dataclass(frozen=True)
class Frequency:
    share: float  # of all simulated series
    day: float  # rows in it
    week: int  # days in it
    rows: tuple[int, int]  # the shortest and longest history
    horizons: tuple[int, int]  # the usual and the longest
    kinds: dict[str, float]  # their shares
    dated: bool = True

    @property
    def year(self) -> float:
        return round(self.day * self.week * 365.25 / 7, 2)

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
    names = "economy market gauge activity workload nature demand outbreak machine textbook"
    return dict(zip(names.split(), shares, strict=True))


_SLOW = _shares(75, 3, 8, 0, 0, 3, 5, 1, 1, 4)
_MONTHLY = _shares(55, 4, 12, 0, 0, 5, 18, 1, 1, 4)
_WEEKLY = _shares(27, 9, 25, 0, 0, 14, 17, 3, 1, 4)
_DAILY = _shares(6, 9, 14, 30, 3, 12, 16, 4, 2, 4)
_WORKDAYS = _shares(7, 60, 8, 15, 0, 1, 3, 1, 2, 3)
_CLOCK = _shares(0, 2, 6, 49, 15, 14, 3, 0, 9, 2)
_UNDATED = _shares(15, 54, 10, 0, 0, 4, 5, 3, 4, 5)

FREQUENCIES = {
    "yearly": Frequency(9, 1 / 365.25, 7, (7, 80), (6, 14), _SLOW),
    "quarterly": Frequency(9, 4 / 365.25, 7, (9, 280), (8, 24), _SLOW),
    "monthly": Frequency(15, 12 / 365.25, 7, (10, 160), (18, 48), _MONTHLY),
    "long monthly": Frequency(6, 12 / 365.25, 7, (160, 900), (12, 60), _MONTHLY),
    "weekly": Frequency(7, 1 / 7, 7, (15, 1100), (13, 80), _WEEKLY),
    "daily": Frequency(15, 1, 7, (14, 3500), (30, 400), _DAILY),
    "working days": Frequency(6, 1, 5, (20, 1800), (20, 260), _WORKDAYS),
    "six-hourly": Frequency(1, 4, 7, (100, 4500), (28, 240), _CLOCK),
    "hourly": Frequency(12, 24, 7, (60, 1800), (48, 720), _CLOCK),
    "years of hours": Frequency(1, 24, 7, (9000, 22_000), (168, 720), _CLOCK),
    "half-hourly": Frequency(1.5, 48, 7, (150, 2000), (48, 720), _CLOCK),
    "quarter-hourly": Frequency(2, 96, 7, (300, 4000), (96, 720), _CLOCK),
    "five-minute": Frequency(1, 288, 7, (900, 9000), (288, 720), _CLOCK),
    "undated": Frequency(11, 12 / 365.25, 7, (10, 1400), (12, 400), _UNDATED, dated=False),
}
