"""Convert numbered weeks and four-week periods to dates, inferring the calendar that they use."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from wired.reading.options import Options

Days = NDArray[np.datetime64]

_MONDAY, _SUNDAY = 1, 0
_MMWR = "read the weeks as epidemiological (MMWR) weeks, which start on Sundays"
_COUNTED = "the weeks fit neither the ISO nor the MMWR calendar, so they were counted on from {}"


def date_weeks(years: list[int], weeks: list[int], options: Options) -> Days:
    """By the calendar that has all these weeks and leaves the fewest out; NaT where none has one.

    Week 1 holds 4 January in both the ISO and the MMWR calendar, but their weeks start on different
    days, so different years have a week 53.
    """
    readings = {}
    for start in (_SUNDAY, _MONDAY) if options.mmwr_weeks else (_MONDAY, _SUNDAY):
        first = _first_weeks(years, start)
        days = first + np.timedelta64(7, "D") * (np.array(weeks) - 1)
        inside = (first <= days) & (days < _first_weeks([year + 1 for year in years], start))
        readings[start] = np.where(inside, days, np.datetime64("NaT", "D"))
    valid = [start for start, days in readings.items() if not np.isnat(days).any()]
    if valid:
        best = min(valid, key=lambda start: np.ptp(readings[start]))
        if best == _SUNDAY:
            options.note(_MMWR)
        return readings[best]
    # A fiscal calendar has a week 53 of its own, every five or six years.
    long_years = sorted({year for year, week in zip(years, weeks, strict=True) if week == 53})
    if min(weeks) < 1 or max(weeks) > 53 or (np.diff(long_years) < 5).any():
        return readings[_MONDAY]
    passed = 52 * (np.array(years) - min(years)) + np.searchsorted(long_years, years) + weeks - 1
    days = _first_weeks([min(years)], _MONDAY) + np.timedelta64(7, "D") * passed
    options.note(_COUNTED.format(days.min()))
    return days


def _first_weeks(years: list[int], weekday: int) -> Days:
    """The last such weekday on or before each year's 4 January."""
    fourths = (np.array(years) - 1970).astype("M8[Y]").astype("M8[D]") + np.timedelta64(3, "D")
    since_weekday = (fourths.astype(int) + date(1970, 1, 1).isoweekday() - weekday) % 7
    return fourths - since_weekday.astype("m8[D]")


def date_thirteenths(years: list[int], periods: list[int], options: Options) -> Days:
    """Thirteen periods a year, as steps of four weeks; NaT for any other period."""
    start, numbers = np.datetime64(f"{min(years):04}-01-01"), np.array(periods)
    days = start + np.timedelta64(28, "D") * (13 * (np.array(years) - min(years)) + numbers - 1)
    options.note(f"dated the 13 periods of each year four weeks apart, counting from {start}")
    return np.where((numbers >= 1) & (numbers <= 13), days, np.datetime64("NaT", "D"))
