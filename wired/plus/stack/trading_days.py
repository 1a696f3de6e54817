"""The effect on a monthly total of the days that its month happens to hold."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wired._types import Floats
from wired.plus.averages import TINY, Mask, local_spread, recency_weights, weighted_mean

FEWEST_MONTHS = 48
# A slope is dropped below this squared t statistic, and shrunk above it.
THRESHOLD = 3.0


def _day_counts(first_month: int, count: int) -> Floats:
    """Feature x month: surplus weekdays, surplus Fridays and Saturdays, and leap days."""
    starts = (first_month + np.arange(count + 1)).astype("datetime64[M]").astype("datetime64[D]")
    days = np.diff(starts).astype(float)
    weekdays = np.busday_count(starts[:-1], starts[1:])
    shopping = np.busday_count(starts[:-1], starts[1:], "Fri Sat")
    return np.array(
        [weekdays - 5 / 7 * days, shopping - 2 / 7 * days, (days < 30) * (days - 28.25)]
    )


@dataclass(frozen=True)
class TradingDays:
    slopes: Floats  # series x feature
    next_month: int  # counted from January 1970

    def effect(self, start: int, count: int) -> Floats:
        """Series x month, where month 0 is the first to be forecast."""
        return self.slopes @ _day_counts(self.next_month + start, count)


def _without_trend_and_season(values: Floats) -> Floats:
    bends = np.diff(values, 2)
    return bends[:, 12:] - bends[:, :-12]


def fit_trading_days(values: Floats, usable: Mask, dates: pd.DatetimeIndex) -> TradingDays | None:
    """None unless the rows are enough consecutive months."""
    months = np.asarray(12 * (dates.year - 1970) + dates.month - 1)
    if len(months) < FEWEST_MONTHS or (np.diff(months) != 1).any():
        return None
    target = _without_trend_and_season(values)
    features = _without_trend_and_season(_day_counts(months[0], len(months)))
    usable = usable[:, -target.shape[1] :].copy()
    spread = local_spread(target, usable)
    weights = usable * recency_weights(target.shape[1]) / np.hypot(1, target / (2 * spread))
    weighted = features * (weights / spread**2)[:, None]
    gram = weighted @ features.T
    ridge = TINY * (1 + np.trace(gram, axis1=1, axis2=2))
    inverse = np.linalg.inv(gram + ridge[:, None, None] * np.eye(len(features)))
    slopes = np.einsum("jab,jbt,jt->ja", inverse, weighted, target)
    noise = weighted_mean(((target - slopes @ features) / spread) ** 2, weights)
    variances = noise[:, None] * inverse.diagonal(axis1=1, axis2=2)
    kept = np.maximum(1 - THRESHOLD * variances / (slopes**2 + TINY), 0)
    return TradingDays(kept * slopes, int(months[-1]) + 1)
