"""The effect on a monthly total of the days that its month happens to hold."""

import numpy as np

from wired._types import Floats, Ints, Mask
from wired.plus.averages import local_spread, recency_weights, weighted_mean
from wired.plus.settings import FEWEST_MONTHS, REGRESSION_HUBER, TINY, TRADING_DAY_THRESHOLD

# Rows that differencing takes from the start.
_LOST = 14


def day_counts(months: Ints) -> Floats:
    """On a new last axis: surplus weekdays, surplus Fridays and Saturdays, and leap days.

    Months are counted from January 1970.
    """
    bounds = (
        np.arange(months.min(), months.max() + 2).astype("datetime64[M]").astype("datetime64[D]")
    )
    days = np.diff(bounds).astype(float)
    weekdays = np.busday_count(bounds[:-1], bounds[1:])
    shopping = np.busday_count(bounds[:-1], bounds[1:], "Fri Sat")
    counts = [weekdays - 5 / 7 * days, shopping - 2 / 7 * days, (days < 30) * (days - 28.25)]
    return np.column_stack(counts)[months - months.min()]


def _without_trend_and_season(values: Floats) -> Floats:
    bends = np.diff(values, 2)
    return bends[..., 12:] - bends[..., :-12]


def trading_day_effects(values: Floats, usable: Mask, last_months: Ints, horizon: int) -> Floats:
    """Series x (row, then step): the effect, less that in the last row.

    Each slope of a robust regression is multiplied by max(0, 1 - TRADING_DAY_THRESHOLD / t^2).
    """
    series, rows = values.shape
    if rows < FEWEST_MONTHS:
        return np.zeros((series, rows + horizon))
    counts = day_counts(last_months[:, None] + np.arange(1 - rows, horizon + 1)).transpose(0, 2, 1)
    target, features = (
        _without_trend_and_season(values),
        _without_trend_and_season(counts[..., :rows]),
    )
    usable = usable[:, _LOST:] & np.logical_or.accumulate(usable, axis=1)[:, 12:-2]
    spread = local_spread(target, usable)
    weights = (
        usable * recency_weights(rows - _LOST) / np.hypot(1, target / (REGRESSION_HUBER * spread))
    )
    weighted = features * (weights / spread**2)[:, None]
    gram = weighted @ features.transpose(0, 2, 1)
    ridge = TINY * (1 + np.trace(gram, axis1=1, axis2=2))
    inverse = np.linalg.inv(gram + ridge[:, None, None] * np.eye(gram.shape[1]))
    slopes = np.einsum("jab,jb->ja", inverse, np.einsum("jbt,jt->jb", weighted, target))
    noise = weighted_mean(
        ((target - np.einsum("ja,jat->jt", slopes, features)) / spread) ** 2, weights
    )
    variances = noise[:, None] * inverse.diagonal(axis1=1, axis2=2)
    slopes *= np.maximum(1 - TRADING_DAY_THRESHOLD * variances / (slopes**2 + TINY), 0)
    slopes[usable.sum(axis=1) < FEWEST_MONTHS - _LOST - 1] = 0.0
    effects = np.einsum("ja,jat->jt", slopes, counts)
    return effects - effects[:, rows - 1, None]
