"""Seasonal periods, from the dates and the data."""

import warnings

import numpy as np
import pandas as pd

from wired._types import Floats
from wired.errors import FitWarning, InputError
from wired.plus.averages import TINY, capped_sizes, phase_means

LONGEST_SEARCHED = 400
_DAY = 86_400.0


def given_seasons(season: tuple[int, ...], rows: int) -> tuple[int, ...]:
    """The user's periods, shortest first, without those that the history is too short for."""
    periods = sorted({int(period) for period in season} - {1})
    if len(periods) > 2 or min(periods, default=1) < 1:
        raise InputError(f"season must be one or two periods, or 1 for none, not {season}")
    for period in periods:
        if 2 * period > rows:
            warnings.warn(
                f"season {period} is left out: it needs {2 * period} rows, "
                f"and the history has {rows}",
                FitWarning,
                stacklevel=3,
            )
    return tuple(period for period in periods if 2 * period <= rows)


def calendar_periods(dates: pd.DatetimeIndex | None) -> tuple[int, ...]:
    """Rows in the day, week or year that the spacing of the dates suggests, shortest first."""
    if dates is None or len(dates) < 3:
        return ()
    step = float(np.median(np.diff(dates.values) / np.timedelta64(1, "s")))
    if not step > 0:
        return ()
    if step < 0.9 * _DAY:
        # Counting rows allows for trading hours and closed weekends.
        day = int(np.median(np.unique(dates.normalize().values, return_counts=True)[1]))
        periods = [day, day * len(np.unique(dates.day_of_week))]
    elif step < 1.5 * _DAY:
        week = len(np.unique(dates.day_of_week))
        periods = [week, 52 * week] if week == 7 else [week]
    else:
        periods = [round(365.25 * _DAY / step)]
    return tuple(period for period in periods if period > 1)


def _evidence(changes: Floats, periods: list[int]) -> tuple[Floats, Floats]:
    """Normal scores of the F test of equal phase means, and BIC gains; both period x series."""
    rows = changes.shape[1]
    power = np.abs(np.fft.rfft(changes, 2 * rows)) ** 2
    lagged = np.fft.irfft(power)[:, :rows]
    lagged /= np.maximum(lagged[:, :1], TINY)
    period = np.array(periods)[:, None]
    # The share of variance between phases is a sum of autocorrelations at the period's multiples.
    counts = -(-rows // period[:, 0])
    starts = np.cumsum(counts) - counts
    lags = (np.arange(counts.sum()) - np.repeat(starts, counts)) * np.repeat(periods, counts)
    multiples = np.add.reduceat(lagged.T[lags], starts)
    share = np.clip(period * (2 * multiples - 1) / rows, 0, 0.99)
    between, within = period - 1, np.maximum(rows - period, 1)
    root = np.cbrt(share / between / ((1 - share) / within))
    a, b = 2 / (9 * between), 2 / (9 * within)
    scores = ((1 - b) * root - (1 - a)) / np.sqrt(a + b * root**2)  # Paulson's approximation
    return scores, -rows * np.log1p(-share) - between * np.log(rows)


def _best_period(changes: Floats, periods: list[int], margin: float) -> int | None:
    if not periods:
        return None
    scores, gains = _evidence(changes, periods)
    passed = scores > margin + np.sqrt(2 * np.log(scores.size))
    if not passed.any():
        return None
    total = np.where(passed.any(axis=1), gains[:, passed.any(axis=0)].sum(axis=1), -np.inf)
    return periods[int(np.argmax(total))]


def find_seasons(values: Floats, calendar: tuple[int, ...]) -> tuple[int, ...]:
    """At most two periods. The calendar's need less evidence than those found by search."""
    changes = np.diff(values, axis=1)
    changes -= np.median(changes, axis=1, keepdims=True)
    limit = 4 * capped_sizes(changes, np.abs(changes) > TINY)[1][:, None]
    changes = np.clip(changes, -limit, limit)
    changes -= changes.mean(axis=1, keepdims=True)
    rows = changes.shape[1]
    known = [period for period in calendar if 2 * period <= rows + 1]
    if _best_period(changes, known, 1.0):
        return tuple(known)
    searched = range(2, min(rows // 3, LONGEST_SEARCHED) + 1)
    first = _best_period(changes, list(searched), 1.5)
    if first is None:
        return ()
    divisors = [period for period in searched if period < first and first % period == 0]
    if shorter := _best_period(changes, [p for p in divisors if first >= 5 * p > 20], 3.0):
        return shorter, first
    multiples = [period for period in searched if period > first and period % first == 0]
    second = _best_period(changes - phase_means(changes, first), multiples, 1.0)
    return (first, second) if second else (first,)


def unseasonal_changes(values: Floats, seasons: tuple[int, ...]) -> Floats:
    """Changes less their mean in the first season's phase: errors of a rough pilot model."""
    changes = np.diff(values, axis=1, prepend=values[:, :1])
    if seasons:
        changes[:, 1:] -= phase_means(changes[:, 1:], seasons[0])
    return changes
