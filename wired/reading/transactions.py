"""Recognise files with a row for each order or event, in which a date without rows means zero."""

import numpy as np
import pandas as pd

from wired.data.calendar import format_date, skipped_dates
from wired.limits import check_panel_size
from wired.reading.cells import Mask, Positions
from wired.reading.options import Options, count


def is_scattered(times: Positions, groups: Positions) -> bool:
    """Whether the groups turn up now and then, like products in orders, and not at a steady pace.

    `times` has the rank of each row's date.
    """
    owners, dates = np.divmod(np.unique(groups * (times.max() + 1) + times), times.max() + 1)
    gaps = np.where(np.diff(owners) == 0, np.diff(dates), np.nan)
    steady = (gaps == 1) | (np.diff(gaps, prepend=np.nan) == 0)
    return bool(groups.any() and times.any() and 2 * steady.sum() < len(dates))


def repeats_often(rows: int, distinct: int) -> bool:
    """Whether times repeat as orders do, and not just a few times, as when clocks go back."""
    return rows - distinct >= max(2, rows / 10)


def with_zeros(frame: pd.DataFrame, empty: Mask, options: Options) -> pd.DataFrame:
    """Sums of no rows are 0: in the `empty` cells, and on the dates that the file lacks."""
    frame, zeros = frame.mask(empty, 0.0), frame.index[empty.any(axis=1)]
    if isinstance(frame.index, pd.DatetimeIndex) and len(absent := _absent_dates(frame.index)):
        check_panel_size(len(frame) + len(absent), frame.shape[1])
        begun = frame.notna().cummax().reindex(frame.index.union(absent), method="ffill")
        frame, zeros = frame.reindex(begun.index, fill_value=0.0).where(begun), zeros.union(absent)
    if len(zeros):
        options.note(
            f"took the sum as 0 where a series has no rows, on {count(len(zeros), 'date')} such "
            f"as {format_date(zeros[0])}"
        )
    return frame


def _absent_dates(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Orders can be too rare to show a calendar; it is then the weekdays that have any."""
    daily = len(dates) > 1 and (dates == dates.normalize()).all()
    if daily and (dates[1:] - dates[:-1]).min().days <= 7:
        days = pd.date_range(dates[0], dates[-1], unit=dates.unit)
        weekdays = dates.day_of_week.unique()
        proven = len(dates) >= 3 * len(weekdays)
        return days[days.day_of_week.isin(weekdays) | (not proven)].difference(dates)
    skipped = skipped_dates(dates)
    return dates[:0] if skipped is None else skipped.as_unit(dates.unit)
