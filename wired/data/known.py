"""The inputs that a user gives besides the history, such as drivers, holidays and bounds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from wired._types import Floats
from wired.data.drivers import Driver, Drivers
from wired.data.events import Events


def _with_sums(driver: Driver, sizes: sparse.csr_array) -> Driver:
    """A sum has its parts' mean value, by their `sizes`, or its largest part's category."""
    if driver.categories:
        further = driver.values[:, sizes.argmax(axis=1)]
    else:
        seen = ~np.isnan(driver.values)
        with np.errstate(invalid="ignore"):
            further = (sizes @ np.nan_to_num(driver.values).T / (sizes @ seen.T.astype(float))).T
    return replace(driver, values=np.hstack([driver.values, further]))


@dataclass(frozen=True)
class Schedule:
    """Future dates that need no guessing: those that follow each date on which a series ends.

    The fev adapter passes one as `dates`, beside a frame that has the past dates.
    """

    following: dict[pd.Timestamp, pd.DatetimeIndex]

    def extended(self, dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
        later = self.following.get(dates[-1])
        return dates if later is None else dates.append(later.as_unit(dates.unit))


@dataclass(frozen=True)
class Known:
    drivers: Drivers | None = None  # the panel's rows, then further ones
    events: Events | None = None
    bounds: Floats | None = None  # series x (lower, upper)
    schedule: Schedule | None = None
    seeks_holidays: bool = False  # whether to look for a country's calendar in the data

    def with_sums(self, names: Sequence[str], weights: sparse.csr_array, sizes: Floats) -> "Known":
        """Extend these inputs to the sums `weights` (sum x series) of series of typical `sizes`."""
        drivers, bounds = self.drivers, self.bounds
        if drivers is not None and drivers.series is not None:
            shares = sparse.csr_array(abs(weights).multiply(sizes + np.finfo(float).tiny))
            columns = tuple(_with_sums(driver, shares) for driver in drivers.columns)
            drivers = Drivers(columns, drivers.labels, (*drivers.series, *names))
        if bounds is not None:
            bounds = np.vstack([bounds, np.tile([-np.inf, np.inf], (len(names), 1))])
        return replace(self, drivers=drivers, bounds=bounds)
