"""Logs and differences that make a series fit for an autoregression, and the way back."""

import warnings
from dataclasses import dataclass

import numpy as np
from statsmodels.tsa.stattools import adfuller

from variants.peers.request import Stretch
from variants.peers.seasonal import suits_logs
from variants.peers.univariate import root_mean_square
from wired._types import Floats

_UNIT_ROOT_ROWS = 20
# In logs a drift is exponential growth, which fewer rows cannot vouch for.
_LOG_ROWS = 50


@dataclass(frozen=True)
class Stationary:
    """`values` are a series' changes or centred levels, in logs or not, divided by `unit`."""

    stretch: Stretch
    values: Floats
    in_logs: bool
    differenced: bool
    centre: float
    unit: float

    @classmethod
    def of(cls, stretch: Stretch) -> "Stationary":
        modelled = stretch.can_be_modelled
        in_logs = modelled and len(stretch.values) >= _LOG_ROWS and suits_logs(stretch.values)
        values = np.log(stretch.values) if in_logs else stretch.values
        differenced = not modelled or _has_unit_root(values)
        centre = 0.0 if differenced else values.mean()
        values = np.diff(values) if differenced else values - centre
        unit = root_mean_square(values) or 1.0
        return cls(stretch, values / unit, in_logs, differenced, centre, unit)

    def levels(self, future: Floats) -> Floats:
        """Levels after the panel's end, from the steps that follow `values`; both step x draw."""
        future = future * self.unit + self.centre
        last = self.stretch.values[-1]
        if self.differenced:
            future = future.cumsum(axis=0) + (np.log(last) if self.in_logs else last)
        with np.errstate(over="ignore"):
            paths = np.exp(future) if self.in_logs else future
        return self.stretch.bounded(paths[self.stretch.late :])


def _has_unit_root(values: Floats) -> bool:
    """Unless the augmented Dickey-Fuller test rejects one at 1%."""
    if len(values) < _UNIT_ROOT_ROWS:
        return True
    lags = int(4 * (len(values) / 100) ** 0.25)
    with warnings.catch_warnings(action="ignore"):
        return not adfuller((values - values.mean()) / values.std(), lags, autolag=None)[1] < 0.01
