"""Infer the calendar of a series from its dates: its frequency, its gaps and its future dates."""

import numpy as np
import pandas as pd

from wired._types import Mask
from wired.data.calendar.base import (
    DAY,
    LATEST_GAPS,
    MIN_COVERAGE,
    WEEK,
    Calendar,
    as_ticks,
    on_wall_clock,
)
from wired.data.calendar.clock import Clock
from wired.data.calendar.days import Days
from wired.data.calendar.fiscal import Fiscal
from wired.data.calendar.months import DaysOfMonth, Months, month_of
from wired.data.calendar.repeating import Repeating
from wired.errors import InputError

_SHORTEST_MONTH = 27 * DAY
# Times of day that fill less of their grid than this are time stamps of events.
_SPARSEST_CLOCK = 0.02


def future_dates(dates: pd.DatetimeIndex, horizon: int) -> pd.DatetimeIndex:
    """The `horizon` dates that follow `dates`, on the same calendar and in the same time zone.

    The index's own frequency is believed first. Otherwise weekdays and hours that the history
    skips are skipped too, a repeating pattern of gaps goes on, and future holidays are not known.
    Irregular dates continue at their recent median spacing, and a single date continues daily.
    """
    known = dates.dropna().unique().sort_values()
    if known.empty:
        raise InputError("there are no dates to continue")
    try:
        following = _by_frequency(dates, horizon)
        if following is None:
            following = infer_calendar(_at_present_pace(known)).following(horizon)
        return following.rename(dates.name)
    except (OverflowError, pd.errors.OutOfBoundsDatetime) as error:
        raise InputError(
            "the forecast's dates lie beyond those that pandas can hold; forecast fewer steps"
        ) from error


def _at_present_pace(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Only the latest dates if their spacing is new, as when daily readings became weekly."""
    gaps = np.diff(dates.asi8)
    if len(gaps) <= LATEST_GAPS:
        return dates
    ratios = np.abs(np.log2(gaps[-LATEST_GAPS:] / np.quantile(gaps, 0.5, method="lower")))
    return dates if np.mean(ratios < 0.75) > 0.1 else dates[-LATEST_GAPS - 1 :]


def _by_frequency(dates: pd.DatetimeIndex, horizon: int) -> pd.DatetimeIndex | None:
    if dates.freq is None or dates.freq.n < 0:
        return None
    by_instant = isinstance(dates.freq, pd.offsets.Tick) and dates.freq.rule_code != "D"
    last = dates[-1] if by_instant else dates[-1].tz_localize(None)
    future = pd.date_range(last.as_unit("us"), periods=horizon + 1, freq=dates.freq, unit="us")[1:]
    return future if by_instant else on_wall_clock(future, dates.tz)


def skipped_dates(dates: pd.DatetimeIndex) -> pd.DatetimeIndex | None:
    """The dates absent from the regular grid of sorted, unique `dates`.

    None where there is no such grid: business days, whose holidays are not gaps, and
    irregular dates.
    """
    return infer_calendar(dates).skipped() if len(dates) > 1 else None


def dates_in_use(dates: pd.DatetimeIndex, filled: Mask) -> pd.DatetimeIndex:
    """The dates of the `filled` rows. Empty rows, such as weekends, are off the calendar.

    A few empty rows that recur in some other pattern are missing values, and stay.
    """
    used = dates[filled]
    listed = dates[(dates >= used[0]) & (dates <= used[-1])] if len(used) else used
    few_empty = MIN_COVERAGE * len(listed) < len(used) < len(listed)
    return listed if few_empty and isinstance(infer_calendar(used), Repeating) else used


def full_dates(dates: pd.DatetimeIndex) -> pd.DatetimeIndex | None:
    """Sorted, unique `dates` with all that their grid lacks, even if that is most of it.

    Weekdays and times of day that never occur stay out. None for times that lie on no grid.
    """
    if len(dates) < 2 or dates.freq is not None:
        return dates
    calendar = infer_calendar(dates)
    if isinstance(calendar, Months) and calendar.share_on_rule() > 0.75:
        months = month_of(calendar.ticks)
        grid = np.arange(months[0], months[-1], np.gcd.reduce(np.diff(months)))
        absent = calendar.dates_in(np.setdiff1d(grid, months))
    elif isinstance(calendar, Fiscal | Repeating | DaysOfMonth):
        absent = dates[:0] if (skipped := calendar.skipped()) is None else skipped
    elif (absent := _absent_times(calendar)) is None:
        return None
    return dates.union(absent.as_unit(dates.unit)).rename(dates.name)


def _absent_times(calendar: Calendar) -> pd.DatetimeIndex | None:
    """The times that are missing from the coarsest even grid that holds all the dates."""
    ticks = np.unique(calendar.ticks)
    step = int(np.gcd.reduce(np.diff(ticks))) or DAY
    if step < DAY and len(ticks) * step < _SPARSEST_CLOCK * np.ptp(ticks):
        return None
    absent = np.setdiff1d(np.arange(ticks[0], ticks[-1], step), ticks)
    for seen, wanted in ((ticks // DAY % 7, absent // DAY % 7), (ticks % DAY, absent % DAY)):
        kinds = np.unique(seen)
        # Among few dates, a weekday or an hour can be lacking by chance.
        if len(ticks) >= 3 * len(kinds):
            absent = np.where(np.isin(wanted, kinds), absent, ticks[0])
    absent = np.setdiff1d(absent, ticks).astype("datetime64[us]")
    return on_wall_clock(pd.DatetimeIndex(absent), calendar.dates.tz).unique()


def format_date(label: object) -> str:
    """A row label for a message: a date without a needless midnight."""
    if isinstance(label, pd.Timestamp):
        return str(label.tz_localize(None)).removesuffix(" 00:00:00")
    return str(label)


def infer_calendar(dates: pd.DatetimeIndex) -> Calendar:
    """The calendar that best explains `dates`, which must be sorted and unique."""
    ticks = as_ticks(dates.tz_localize(None))
    if len(ticks) == 1:
        return Days(dates, np.array([ticks[0] - DAY, ticks[0]]))
    if (np.diff(ticks // DAY) == 0).any():
        clock = Clock(dates, ticks)
        return Repeating.find(clock) or clock
    gaps = np.diff(ticks)
    even = not np.ptp(gaps) and gaps[0] % DAY == 0
    plain: Calendar = Days(dates, ticks)
    if np.median(gaps) >= _SHORTEST_MONTH and (np.diff(month_of(ticks)) > 0).all():
        in_weeks = len(gaps) > 2 and even and gaps[0] % WEEK == 0
        plain = plain if in_weeks else Months(dates, ticks)
    if even:
        return plain
    # The last Friday of each month also comes every four or five weeks.
    on_rule = isinstance(plain, Months) and plain.share_on_rule() == 1
    if on_rule and not np.ptp(np.diff(month_of(ticks))):
        return plain
    fiscal = None if on_rule else Fiscal.find(dates, ticks)
    return fiscal or DaysOfMonth.find(dates, ticks) or Repeating.find(plain) or plain
