"""A panel of stores with known covariates, laid out as the task `rossmann_1D` of fev-bench.

This also runs with an earlier release's library, so it imports nothing of the harness.
"""

import numpy as np
import pandas as pd

from wired._types import Floats

COVARIATES = ["DayOfWeek", "Open", "Promo", "SchoolHoliday", "StateHoliday"]
HORIZON, SEASON = 48, 7
PROBABILITIES = np.arange(1, 10) / 10
_KEYS = ["unique_id", "ds"]
_DAYS = pd.date_range("2013-01-01", "2015-07-31")


def read_stores(file: str, count: int) -> pd.DataFrame:
    """The first stores of a long CSV file, with the sales in `y` and numbers as covariates."""
    long = pd.read_csv(file, usecols=[*_KEYS, *COVARIATES, "y"], parse_dates=["ds"])
    return long[long["unique_id"].isin(long["unique_id"].unique()[:count])]


def simulated_stores(count: int) -> pd.DataFrame:
    """They close on Sundays and most holidays, and have a promotion every other week."""
    rng, weekday, stores = np.random.default_rng(0), _DAYS.day_of_week.to_numpy(), []
    holiday = rng.random(len(_DAYS)) < 0.03
    promotion = ((np.arange(len(_DAYS)) - weekday) // 7 % 2 == 0) & (weekday < 5)
    for number in range(1, count + 1):
        is_open = (weekday < 6) & ~(holiday & (rng.random() < 0.9))
        school = (_DAYS.day_of_year.to_numpy() + rng.integers(14)) % 91 < 16
        logs = rng.normal(8.7, 0.3) + rng.normal(0, 0.1, 7)[weekday] + 0.03 * school
        logs += rng.normal(0.3, 0.1) * promotion + rng.normal(0, 0.1, len(_DAYS))
        logs += rng.normal(0, 0.005, len(_DAYS)).cumsum()
        columns = [weekday + 1, is_open, promotion, school, holiday, is_open * np.exp(logs).round()]
        store = pd.DataFrame(np.transpose(columns), columns=[*COVARIATES, "y"])
        stores.append(store.assign(unique_id=f"s{number}", ds=_DAYS))
    return pd.concat(stores, ignore_index=True)


def wide(long: pd.DataFrame, column: str) -> pd.DataFrame:
    """Day x store, in the stores' own order."""
    table = long.pivot(index="ds", columns="unique_id", values=column)
    return table[long["unique_id"].unique()].asfreq("D").astype(float)


def scaled_quantile_loss(quantiles: Floats, sales: Floats) -> float:
    """The harness's SQL. `quantiles` is probability x lead x store, for the end of `sales`."""
    past, outcomes = sales[:-HORIZON], sales[-HORIZON:]
    scale = np.nanmean(np.abs(past[SEASON:] - past[:-SEASON]), axis=0)
    miss, p = outcomes - quantiles, PROBABILITIES[:, None, None]
    losses = 2 * np.maximum(p * miss, (p - 1) * miss)
    return float(np.nanmean(losses / np.where(scale > 0, scale, np.nan)))
