"""The kinds of driver that a user passes as `holidays`. All series of a panel share them."""

from functools import cache

import holidays
import numpy as np
import pandas as pd
from numpy.random import Generator

from dgps.drivers.columns import COMES_IN_HORIZON, ramp
from dgps.drivers.timeline import DAILY, HOURLY, WEEKLY, Effect, Timeline, log_uniform, whole
from wired._types import Floats

COUNTRIES = ("BR", "CA", "CZ", "DE", "ES", "FR", "GB", "IT", "JP", "MX", "PL", "US")
# A holiday just after the horizon has its run-up inside it.
_DAYS_AFTER = 7 + DAILY.reach[1]


@cache
def _holidays(country: str, year: int) -> dict[pd.Timestamp, str]:
    calendar = holidays.country_holidays(country, years=year, language="en_US")
    return {pd.Timestamp(day): name for day, name in calendar.items()}


def _names(country: str, days: pd.DatetimeIndex) -> pd.Series:
    """The name of each day's holiday, or NaN."""
    years = range(days[0].year, days[-1].year + 1)
    names = {day: name for year in years for day, name in _holidays(country, year).items()}
    return pd.Series(names).reindex(days)


def _days(timeline: Timeline, first_row: int = 0, days_after: int = 0) -> pd.DatetimeIndex:
    first, last = timeline.dates[[first_row, -1]].normalize()
    return pd.date_range(first, periods=(last - first).days + 1 + days_after)


def _by_row(timeline: Timeline, days: pd.DatetimeIndex, by_day: Floats) -> Floats:
    """A week starts on its date, and has the mean of its days."""
    first = days.get_indexer(timeline.dates.normalize())
    return by_day[first[:, None] + np.arange(7 if timeline.frequency is WEEKLY else 1)].mean(axis=1)


def national_calendar(timeline: Timeline, traits: Generator, rng: Generator) -> Effect:
    """A real country's holidays close the business, or each lowers or raises it by its own amount.

    One of them may have a run-up. In hourly data, the effect may keep to the daytime.
    """
    countries, ahead = traits.permutation(COUNTRIES).tolist(), _days(timeline, timeline.rows)
    if traits.random() < COMES_IN_HORIZON:
        countries = [c for c in countries if _names(c, ahead).notna().any()] or countries
    days = _days(timeline, days_after=_DAYS_AFTER)
    codes, names = pd.factorize(_names(countries[0], days))
    usual = traits.choice([0, traits.uniform(0.3, 0.8), traits.uniform(1.2, 2)], p=[0.2, 0.5, 0.3])
    # The code of an ordinary day is -1, which picks the last entry.
    by_day = np.append(usual ** traits.lognormal(0, 0.3, len(names)), 1.0)[codes]
    if len(names) and traits.random() < 0.4:
        feast = codes == traits.integers(len(names))
        climb = ramp(feast, whole(traits, DAILY.reach)) * ~feast
        by_day *= log_uniform(traits, 1.3, 2.5) ** climb
    factor = _by_row(timeline, days, by_day)
    if timeline.frequency is HOURLY and traits.random() < 0.5:
        factor[(timeline.dates.hour < 8) | (timeline.dates.hour >= 20)] = 1
    return Effect(f"{countries[0]} calendar", factor, holidays=countries[0])


def yearly_event(timeline: Timeline, traits: Generator, rng: Generator) -> Effect:
    """The user's own sale, given by its dates. It comes every 364 or 365 days, and may grow."""
    days, period = _days(timeline, days_after=6), traits.choice([364, 365])
    window = len(_days(timeline, timeline.rows)) if traits.random() < COMES_IN_HORIZON else period
    last = days.get_loc(timeline.dates[timeline.rows]) + traits.integers(window)
    marked = np.arange(last % period, len(days), period)
    growth = traits.choice([1, traits.uniform(1.05, 1.3)]) ** ((marked - last) / period)
    by_day = np.ones(len(days))
    by_day[marked] += log_uniform(traits, 0.5, 4) * growth
    # The coming one is listed even if it falls after the horizon.
    dates = days[0] + pd.to_timedelta(np.union1d(marked, last), "D")
    given = {"sale": list(dates.strftime("%Y-%m-%d"))}
    return Effect("yearly sale", _by_row(timeline, days, by_day), holidays=given)
