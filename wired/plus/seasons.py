"""Seasonal periods: from the calendar, as given, or found in the data."""

import warnings
from dataclasses import dataclass

import numpy as np

from wired._types import Floats, Ints, Mask
from wired.errors import FitWarning, InputError
from wired.numerics.ordering import first_largest
from wired.plus import settings
from wired.plus.averages import capped_sizes, masked_median, phase_means
from wired.plus.settings import TINY

MOST_SEASONS = 3


@dataclass(frozen=True)
class Seasons:
    """Periods in rows, which need not be whole; 1 is none.

    `short` and `long` may have any shape, while `smooth` changes little from row to row.
    Unless they are `certain`, the stack uses only those that pass a test.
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
        return max(settings.RECENT_ROWS, settings.RECENT_CYCLES * max(self.whole, default=1))

    @property
    def smoothed_rows(self) -> int:
        """The recent rows, and some before them for smoothing to settle."""
        return self.recent_rows * 3 // 2

    @property
    def rows(self) -> int:
        """The most rows that any expert uses."""
        averaged = min(round(settings.SMOOTH_CYCLES * self.smooth), settings.MOST_ROWS)
        return max(self.smoothed_rows, averaged if averaged > self.smooth else 0)


def lags_in_phase(leads: Ints, period: float, cycles: int) -> np.ndarray:
    """On a new last axis: rows from each target back to its phase in the latest known cycles."""
    return (np.ceil(leads / period - 1e-9)[..., None] + np.arange(cycles)) * period


def given_seasons(season: tuple[int, ...], rows: int) -> Seasons:
    """The user's periods, without those that the longest series is too short for."""
    periods = sorted(set(season) - {1})
    if len(periods) > MOST_SEASONS:
        raise InputError(f"season must be one to three periods, or 1 for none, not {season}")
    for period in periods:
        if 2 * period > rows:
            warnings.warn(
                f"season {period} is left out: it needs {2 * period} rows, "
                f"and the history has {rows}",
                FitWarning,
                stacklevel=5,
            )
    return Seasons.of(tuple(period for period in periods if 2 * period <= rows))


def calendar_seasons(cycles: dict[str, float], rows: int) -> Seasons:
    """From the rows in an hour, a day, a week and a year."""
    hour, day, week, year = (cycles.get(name, 1.0) for name in ("hour", "day", "week", "year"))
    if hour >= 2 and (day > settings.LONGEST_DAY or day > rows):
        return Seasons(hour, day, day)
    if day >= 2:
        return Seasons(day, week, year)
    if week >= 2:
        # 52 weeks keep a holiday's weekday, which matters where every day is open.
        return Seasons(week, 52 * week if week == 7 else 1.0, year)
    return Seasons(year, 1.0, year) if year >= 2 else Seasons()


def _steady_changes(levels: Floats) -> tuple[Floats, Mask]:
    """Changes, centred and winsorised, and where there are any. They are zero elsewhere."""
    changes = np.diff(levels / (np.nanmax(np.abs(levels), axis=1, keepdims=True) + 1e-300), axis=1)
    usable = ~np.isnan(changes)
    changes = np.where(usable, changes - masked_median(changes, usable)[:, None], 0.0)
    size = capped_sizes(changes, np.abs(changes) > TINY)[1][:, None]
    changes = np.clip(changes / size, -settings.WINSOR, settings.WINSOR) * (size > TINY)
    return changes - phase_means(changes, usable, 1) * usable, usable


def _evidence(changes: Floats, usable: Mask, periods: list[int]) -> tuple[Floats, Floats]:
    """Normal scores of the F test of equal phase means, and BIC gains; both period x series."""
    width, rows = changes.shape[1], np.maximum(usable.sum(axis=1), 2)
    power = np.abs(np.fft.rfft(changes, 2 * width)) ** 2
    lagged = np.fft.irfft(power)[:, :width]
    lagged /= np.maximum(lagged[:, :1], TINY)
    period = np.array(periods)[:, None]
    # The share of variance between phases is a sum of autocorrelations at the period's multiples.
    counts = -(-width // period[:, 0])
    starts = np.cumsum(counts) - counts
    lags = (np.arange(counts.sum()) - np.repeat(starts, counts)) * np.repeat(periods, counts)
    multiples = np.add.reduceat(lagged.T[lags], starts)
    share = np.clip(period * (2 * multiples - 1) / rows, 0, 0.99)
    between, within = period - 1, np.maximum(rows - period, 1)
    root = np.cbrt(share / between / ((1 - share) / within))
    a, b = 2 / (9 * between), 2 / (9 * within)
    scores = ((1 - b) * root - (1 - a)) / np.sqrt(a + b * root**2)  # Paulson's approximation
    testable = 2 * period <= rows + 2
    gains = -rows * np.log1p(-share) - between * np.log(rows)
    return scores * testable, gains * testable


def season_scores(levels: Floats, periods: tuple[int, ...]) -> Floats:
    """Series x period: normal scores for a season in the changes; zero under two cycles."""
    if not periods:
        return np.zeros((len(levels), 0))
    return _evidence(*_steady_changes(levels), list(periods))[0].T


def significant(scores: Floats, tests: int, margin: float = settings.CALENDAR_MARGIN) -> Mask:
    return scores > margin + np.sqrt(2 * np.log(max(tests, 1)))


def _best_period(changes: Floats, usable: Mask, periods: list[int], margin: float) -> int | None:
    if not periods:
        return None
    scores, gains = _evidence(changes, usable, periods)
    passed = significant(scores, scores.size, margin)
    if not passed.any():
        return None
    total = np.where(passed.any(axis=1), gains[:, passed.any(axis=0)].sum(axis=1), -np.inf)
    return periods[int(first_largest(total))]


def _carry_over(changes: Floats, usable: Mask, period: int) -> Floats:
    """For each series, the t statistic of its early phase means as forecasts of its later rows."""
    early = usable & (usable.cumsum(axis=1) <= usable.sum(axis=1, keepdims=True) / 2)
    products = phase_means(changes, early, period) * changes * ~early
    return products.sum(axis=1) / np.sqrt((products**2).sum(axis=1) + TINY)


def _search(levels: Floats, share: float) -> tuple[int, ...]:
    """At most two periods, the first of which must carry over in `share` of the series."""
    changes, usable = _steady_changes(levels)
    searched = range(2, min(usable.sum(axis=1).max() // 3, settings.LONGEST_SEARCHED) + 1)
    first = _best_period(changes, usable, list(searched), settings.SEARCH_MARGIN)
    if first is None or np.mean(_carry_over(changes, usable, first) > settings.CARRY_OVER) < share:
        return ()
    divisors = [p for p in searched if first % p == 0 and first >= 5 * p > 20]
    if shorter := _best_period(changes, usable, divisors, settings.DIVISOR_MARGIN):
        return shorter, first
    multiples = [period for period in searched if period > first and period % first == 0]
    rest = changes - phase_means(changes, usable, first) * usable
    second = _best_period(rest, usable, multiples, settings.CALENDAR_MARGIN)
    return (first, second) if second else (first,)


def find_seasons(levels: Floats, calendar: Seasons) -> Seasons:
    """The calendar's, unless the series show none of those and clearly show another."""
    scores = season_scores(levels, calendar.whole)
    if significant(scores, scores.size).any():
        return calendar
    # Against the calendar, half of the series must agree. Without one, any may decide.
    found = _search(levels, 0.5 if calendar.whole else TINY)
    if not found:
        return calendar
    short, long = (*found, 1)[:2]
    return Seasons(short, long, max(calendar.smooth, *found), certain=True)
