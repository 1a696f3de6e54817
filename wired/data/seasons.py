"""The seasonal periods of a panel, and how much history they call for."""

from dataclasses import dataclass

# The linear models and the backtests use this many rows, or this many cycles of the longer season.
RECENT_ROWS = 1200
_RECENT_CYCLES = 4
# A smooth cycle, such as the year, is averaged over up to this many cycles and rows.
_SMOOTH_CYCLES = 20
_MOST_ROWS = 27_000


@dataclass(frozen=True)
class Seasons:
    """Periods in rows, which need not be whole; 1 is none.

    `short` and `long` may have any shape, while `smooth` changes little from row to row.
    Unless they are `certain`, the linear models use only those that pass a test.
    """

    short: float = 1.0
    long: float = 1.0
    smooth: float = 1.0
    certain: bool = False

    @classmethod
    def of(cls, periods: tuple[int, ...]) -> "Seasons":
        short, long = (*periods, 1, 1)[:2]
        return cls(short, long, max(periods, default=1), certain=True)

    @property
    def whole(self) -> tuple[int, ...]:
        return tuple(round(period) for period in (self.short, self.long) if period >= 2)

    @property
    def recent_rows(self) -> int:
        return max(RECENT_ROWS, _RECENT_CYCLES * max(self.whole, default=1))

    @property
    def smoothed_rows(self) -> int:
        """The recent rows, and some before them for smoothing to settle."""
        return self.recent_rows * 3 // 2

    @property
    def rows(self) -> int:
        """The most rows that any expert uses."""
        averaged = min(round(_SMOOTH_CYCLES * self.smooth), _MOST_ROWS)
        return max(self.smoothed_rows, averaged if averaged > self.smooth else 0)
