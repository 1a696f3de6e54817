"""Dates and drivers on each series' own rows, and on the places up to its last step."""

import warnings
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from wired._types import Floats, Ints
from wired.data.calendar import format_date
from wired.data.calendar.base import DAY, as_ticks
from wired.data.drivers import Driver, Drivers
from wired.data.grid import Grid
from wired.data.panel import Panel
from wired.errors import DataWarning, InputError

NO_CATEGORY = "none"


def day_numbers(dates: pd.DatetimeIndex) -> Ints:
    """From 1 January 1970, by the wall clock."""
    return as_ticks(dates.tz_localize(None)) // DAY


def _with_blank_category(driver: Driver, rows: int) -> Driver:
    """In a mostly blank column of names, such as that of events, a blank means none."""
    if not driver.categories or np.isnan(driver.values[:rows]).mean() <= 0.5:
        return driver
    values = np.nan_to_num(driver.values, nan=len(driver.categories))
    return Driver(driver.name, values, (*driver.categories, NO_CATEGORY))


def _step_rows(panel: Panel, grid: Grid, drivers: Drivers) -> Ints:
    """Series x step: the drivers' row, or -1 where they have none."""
    labels, horizon = drivers.labels, grid.leads.shape[1]
    if grid.dates is None or not isinstance(labels, pd.DatetimeIndex):
        # Without dates, the drivers' later rows follow the panel's one by one.
        wanted = grid.ends[:, None] + grid.leads
        later = len(grid.places) - 1 + np.cumsum(wanted > 0, axis=1)
        rows = np.where(wanted > 0, later, grid.places.searchsorted(wanted))
        return np.where(rows < len(labels), rows, -1)
    rows = labels.get_indexer(grid.dates)
    inside = (rows < 0) & (grid.dates < labels.max())
    if inside.any() and (not grid.cycles or (np.diff(grid.places) > 1).any()):
        # A history that skips dates, such as holidays, will skip some of the future ones.
        order = labels.argsort(kind="stable")
        rows[inside] = order[labels[order].get_indexer(grid.dates[inside], "nearest")]
        warnings.warn(
            f"the drivers skip {format_date(grid.dates[inside][0])}, as the history skips other "
            "dates; each such step takes their nearest row",
            DataWarning,
            stacklevel=2,
        )
    return np.broadcast_to(rows.reshape(-1, horizon), (len(panel.names), horizon))


@dataclass(frozen=True)
class KnownRows:
    panel: Panel
    grid: Grid
    drivers: tuple[Driver, ...]
    ahead: tuple[Floats, ...]  # for each driver, series x step

    @classmethod
    def of(cls, panel: Panel, grid: Grid) -> "KnownRows":
        """Refuses drivers that lack a future value, and warns of missing past ones."""
        given, (rows, series) = panel.known.drivers, panel.levels.shape
        if given is None:
            return cls(panel, grid, (), ())
        steps, drivers, ahead = _step_rows(panel, grid, given), [], []
        for driver in given.columns:
            driver = _with_blank_category(driver, rows)
            values = np.broadcast_to(driver.values, (len(driver.values), series))
            ahead.append(np.where(steps < 0, np.nan, values[steps, np.arange(series)[:, None]]))
            drivers.append(replace(driver, values=values[:rows]))
        known = cls(panel, grid, tuple(drivers), tuple(ahead))
        known._check_future(given.series is not None)
        known._check_past()
        return known

    def _check_future(self, by_series: bool) -> None:
        dates, horizon = self.grid.dates, self.grid.leads.shape[1]
        for driver, ahead in zip(self.drivers, self.ahead, strict=True):
            if (missing := np.isnan(ahead)).any():
                step, series = np.argwhere(missing.T)[0]
                when = f"step {step + 1}"
                if dates is not None:
                    when = format_date(dates[(series * horizon + step) % len(dates)])
                whose = f" of series {self.panel.names[series]!r}" * by_series
                raise InputError(
                    f"driver {driver.name!r}{whose} has no value for {when}; give its values up "
                    f"to the last of the {horizon} steps, forecast fewer steps, or leave it out"
                )

    def _check_past(self) -> None:
        observed = self.panel.observed
        for driver in self.drivers:
            if missing := int((np.isnan(driver.values) & observed).any(axis=1).sum()):
                warnings.warn(
                    f"driver {driver.name!r} has no value in {missing:,} past rows, where it is "
                    + ("taken to have no effect" if driver.categories else "interpolated"),
                    DataWarning,
                    stacklevel=2,
                )

    def history(self, number: int, series: int) -> Floats:
        """One driver's values on all of the series' rows, however old."""
        return self.drivers[number].values[~np.isnan(self.panel.levels[:, series]), series]

    def days(self, series: int, rows: int, leads: Ints) -> Ints:
        """The day of the series' last `rows` places, and of those up to its last lead."""
        assert self.panel.dates is not None and self.grid.dates is not None
        own = ~np.isnan(self.panel.levels[:, series])
        first = series * len(leads) % len(self.grid.dates)
        places = np.append(self.grid.places[own], self.grid.ends[series] + leads)
        days = np.append(
            day_numbers(self.panel.dates)[own],
            day_numbers(self.grid.dates[first : first + len(leads)]),
        )
        wanted = self.grid.ends[series] + np.arange(1 - rows, leads[-1] + 1)
        return np.interp(wanted, places, days).round().astype(int)

    def values(self, number: int, series: int, rows: int, leads: Ints) -> Floats:
        """The same for one driver. Numbers are interpolated, and a missing category is NaN."""
        driver, end = self.drivers[number], self.grid.ends[series]
        past = driver.values[:, series]
        known = ~np.isnan(past) & (self.grid.places < end + leads[0])
        places = np.append(self.grid.places[known] - end, leads)
        values = np.append(past[known], self.ahead[number][series])
        wanted = np.arange(1 - rows, leads[-1] + 1)
        if driver.categories:
            nearest = places.searchsorted(wanted)
            return np.where(places[nearest] == wanted, values[nearest], np.nan)
        return np.interp(wanted, places, values, left=values.mean())
