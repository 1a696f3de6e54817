"""The seasonal periods that a peer is told."""

import pandas as pd

from wired._checks import check_whole

_DAY = pd.Timedelta(days=1)
_YEAR = 365.25 * _DAY


def seasonal_periods(index: pd.Index, season: int | None) -> tuple[int, ...]:
    """The main period, then the calendar's longer ones. A `season` of 1 means none at all."""
    cycles = _rows_in_cycles(index) if isinstance(index, pd.DatetimeIndex) else []
    if season is None:
        return tuple(sorted({rows for rows in cycles if rows > 1}))
    if check_whole("season", season, 1) == 1:
        return ()
    return (int(season), *sorted({rows for rows in cycles if rows > season}))


def _rows_in_cycles(dates: pd.DatetimeIndex) -> list[int]:
    """Rows are counted, not worked out from the spacing, as markets close overnight."""
    if len(dates) < 2:
        return []
    spacing = dates.to_series().diff().median()
    if spacing > 1.5 * _DAY:
        return [round(_YEAR / spacing)]
    rows_a_day = int(dates.tz_localize(None).normalize().value_counts().median())
    open_days = dates.day_of_week.nunique() if dates[-1] - dates[0] >= 7 * _DAY else 7
    year = [365] if (rows_a_day, open_days) == (1, 7) else []
    return [rows_a_day, rows_a_day * open_days, *year]
