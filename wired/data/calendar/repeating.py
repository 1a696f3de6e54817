"""Calendars whose gaps repeat in a pattern, such as four days on and four off, or school terms."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from wired.data.calendar.base import (
    DAY,
    DAYS_A_YEAR,
    HOUR,
    MIN_COVERAGE,
    WEEK,
    Calendar,
    Ticks,
    commonest,
)
from wired.data.calendar.clock import Clock
from wired.data.calendar.months import Months, month_of

_DATES_SEARCHED = 400
_MOST_IN_A_CYCLE = 60
# Dates that are absent from a pattern or stray from it, as a share of all.
_MOST_MISSES = 0.1
_SPANS = {"hour": HOUR, "day": DAY, "week": WEEK}


@dataclass(frozen=True)
class Pattern:
    """The positions `phases + i * length` for all whole i. `misses` of the history break it."""

    length: int
    phases: Ticks
    misses: int = 0

    @classmethod
    def of_length(cls, positions: Ticks, length: int) -> "Pattern":
        """The pattern of this length, with the phases that occur in most of its cycles."""
        phases, counts = np.unique(positions % length, return_counts=True)
        offered = (positions[-1] - phases) // length - (positions[0] - 1 - phases) // length
        usual = (2 * counts > offered) & (counts > 1)
        return cls(length, phases[usual], int(np.where(usual, offered - counts, counts).sum()))

    def numbers(self, positions: Ticks) -> Ticks:
        """The running number of the pattern's last position at or before each given position."""
        cycles, phases = np.divmod(positions, self.length)
        return cycles * len(self.phases) + self.phases.searchsorted(phases, "right") - 1

    def positions(self, numbers: Ticks) -> Ticks:
        cycles, which = np.divmod(numbers, len(self.phases))
        return cycles * self.length + self.phases[which]


def find_pattern(positions: Ticks) -> Pattern | None:
    """The shortest pattern that the recent positions keep to, unless a longer one is far closer."""
    positions = positions[-_DATES_SEARCHED:]
    gaps = np.diff(positions)
    if len(gaps) < 6 or gaps.min() <= 0:
        return None
    holes = np.count_nonzero(gaps != commonest(gaps))
    most = min(len(gaps) // 2, _MOST_IN_A_CYCLE)
    if len(gaps) * np.gcd.reduce(gaps) > MIN_COVERAGE * gaps.sum():
        # Two holes in an even grid are always some way apart, so only a third shows a pattern.
        most = min(len(positions) // 3, most) if holes > 2 else 1
    best, allowed = None, _MOST_MISSES * len(positions)
    for count in range(1, most + 1):
        spans = positions[count:] - positions[:-count]
        length = int(np.sort(spans)[len(spans) // 2])
        if 3 * np.count_nonzero(spans == length) < len(spans):
            continue
        pattern = Pattern.of_length(positions, length)
        # The fewer the cycles, the less can be told from chance: two must agree exactly.
        limit = allowed if count == 1 else min(allowed, 2 * (len(positions) / count - 2), holes / 5)
        if 0 < len(pattern.phases) <= most and pattern.misses <= limit:
            best, allowed = pattern, (pattern.misses - 2) / 3
            if allowed < 0:
                break
    return best


@dataclass
class Repeating(Calendar):
    """A pattern in ticks, or in months, that the `plain` calendar of the dates would miss."""

    plain: Calendar
    pattern: Pattern
    in_months: bool

    @classmethod
    def find(cls, plain: Calendar) -> "Repeating | None":
        dates, ticks = plain.dates, plain.ticks
        if isinstance(plain, Months):
            months = month_of(ticks)
            # Months of unequal lengths are a pattern of ticks too, but for the leap years.
            steady = len(months) > 12 and not np.ptp(np.diff(months))
            if steady or plain.share_on_rule() > 0.75:
                pattern = find_pattern(months)
                uneven = pattern is not None and len(pattern.phases) > 1
                return cls(dates, ticks, plain, pattern, True) if pattern and uneven else None
        if (pattern := find_pattern(ticks)) is None:
            return None
        repeating, count = cls(dates, ticks, plain, pattern, False), len(pattern.phases)
        if count == 1:
            # Of even steps, only those such as 36 hours are beyond the plain calendars.
            return repeating if pattern.length % DAY and pattern.length > DAY else None
        if WEEK % pattern.length:
            return repeating
        # The plain calendars know opening hours and weekdays better, once they have seen enough.
        certain = not pattern.misses and len(ticks) <= _DATES_SEARCHED
        missed = certain and not plain.following(2 * count).equals(repeating.following(2 * count))
        return repeating if missed else None

    def _positions(self, ticks: Ticks) -> Ticks:
        return month_of(ticks) if self.in_months else ticks

    def _dates_at(self, positions: Ticks) -> pd.DatetimeIndex:
        if self.in_months and isinstance(self.plain, Months):
            return self.plain.dates_in(positions)
        return self._as_dates(positions)

    def following(self, horizon: int) -> pd.DatetimeIndex:
        last = self.pattern.numbers(self._positions(self.ticks[-1:]))
        return self._dates_at(self.pattern.positions(last + np.arange(1, horizon + 1)))

    @cached_property
    def _has_plain_grid(self) -> bool:
        """Whether the pattern only leaves holes in the plain grid, whose seasons then hold."""
        recent = self.ticks[-_DATES_SEARCHED:]
        gaps, steps = np.diff(self._positions(recent)), np.diff(self.plain.places(recent))
        if isinstance(self.plain, Clock) and gaps.min() != np.median(gaps):
            return False
        return not (gaps % gaps.min()).any() and steps.min() == 1 and np.mean(steps == 1) >= 0.5

    def places(self, ticks: Ticks) -> Ticks:
        if self._has_plain_grid:
            return self.plain.places(ticks)
        return self.pattern.numbers(self._positions(ticks))

    def cycles(self) -> dict[str, float]:
        if self._has_plain_grid:
            return self.plain.cycles()
        count, length = len(self.pattern.phases), self.pattern.length
        if self.in_months:
            return {"year": 12 * count / length}
        whole = {name: count * span / length for name, span in _SPANS.items() if not span % length}
        return whole | {"year": count * DAYS_A_YEAR * DAY / length}

    def counts_months(self) -> bool:
        return self._has_plain_grid and self.plain.counts_months()

    def skipped(self) -> pd.DatetimeIndex | None:
        positions = self._positions(self.ticks)
        numbers = self.pattern.numbers(positions)
        sparse = len(numbers) < MIN_COVERAGE * (np.ptp(numbers) + 1)
        if sparse or (self.pattern.positions(numbers) != positions).any():
            return None
        absent = np.setdiff1d(np.arange(numbers[0], numbers[-1]), numbers)
        return self._dates_at(self.pattern.positions(absent))
