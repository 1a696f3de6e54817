"""The calendar behind a run of dates: its grid, the dates it skips, and the dates that follow."""

import numpy as np
import pandas as pd

from wired.data.calendar.base import DAY, WEEK, Calendar, as_ticks, on_wall_clock
from wired.data.calendar.clock import Clock
from wired.data.calendar.days import Days
from wired.data.calendar.months import HalfMonths, Months, day_in_month, month_of
from wired.errors import InputError

_SHORTEST_MONTH = 27 * DAY


def future_dates(dates: pd.DatetimeIndex, horizon: int) -> pd.DatetimeIndex:
    """The `horizon` dates that follow `dates`, on the same calendar and in the same time zone.

    The index's own frequency is believed first. Otherwise weekdays and hours that the history
    skips are skipped too, and future holidays are not known.
    Irregular dates continue at their median spacing, and a single date continues daily.
    """
    known = dates.dropna().unique().sort_values()
    if known.empty:
        raise InputError("there are no dates to continue")
    try:
        following = _by_frequency(dates, horizon)
        if following is None:
            following = infer_calendar(known).following(horizon)
        return following.rename(dates.name)
    except (OverflowError, pd.errors.OutOfBoundsDatetime) as error:
        raise InputError("the forecast dates leave the calendar; forecast fewer steps") from error


def _by_frequency(dates: pd.DatetimeIndex, horizon: int) -> pd.DatetimeIndex | None:
    if dates.freq is None or dates.freq.n < 0:
        return None
    by_instant = isinstance(dates.freq, pd.offsets.Tick) and dates.freq.name != "D"
    last = dates[-1] if by_instant else dates[-1].tz_localize(None)
    future = pd.date_range(last.as_unit("us"), periods=horizon + 1, freq=dates.freq, unit="us")[1:]
    return future if by_instant else on_wall_clock(future, dates.tz)


def skipped_dates(dates: pd.DatetimeIndex) -> pd.DatetimeIndex | None:
    """The dates absent from the regular grid of sorted, unique `dates`.

    None where there is no such grid: business days, whose holidays are not gaps, and
    irregular dates.
    """
    return infer_calendar(dates).skipped() if len(dates) > 1 else None


def format_date(label: object) -> str:
    """A row label for a message: a date without a needless midnight."""
    if isinstance(label, pd.Timestamp):
        return str(label.tz_localize(None)).removesuffix(" 00:00:00")
    return str(label)


def infer_calendar(dates: pd.DatetimeIndex) -> Calendar:
    """Of sorted, unique dates."""
    ticks = as_ticks(dates.tz_localize(None))
    if len(ticks) == 1:
        return Days(dates, np.array([ticks[0] - DAY, ticks[0]]))
    if (np.diff(ticks // DAY) == 0).any():
        return Clock(dates, ticks)
    gaps = np.diff(ticks)
    if np.median(gaps) >= _SHORTEST_MONTH and (np.diff(month_of(ticks)) > 0).all():
        in_weeks = len(gaps) > 2 and (gaps == gaps[0]).all() and gaps[0] % WEEK == 0
        if not in_weeks:
            return Months(dates, ticks)
    if len(ticks) > 4 and gaps.min() > 9 * DAY and len(np.unique(day_in_month(ticks))) == 2:
        return HalfMonths(dates, ticks)
    return Days(dates, ticks)
