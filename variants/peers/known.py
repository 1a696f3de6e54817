"""What a peer may know besides the series' past: dates, drivers, holidays and totals."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dgps.cases import CaseHistory
from dgps.rows import take_rows
from wired._types import Floats
from wired.data.calendar import future_dates, infer_calendar
from wired.data.drivers import Driver
from wired.data.events import Events, as_events

# Up to this many values, each phase of a season can have an effect of its own.
MOST_PHASES = 24
# A run of zeros that is less likely than this is taken to mean that the series was closed.
_CHANCE_OF_ZEROS = 1e-3


class Season(NamedTuple):
    """`phase` runs from 0 to 1 over a cycle of `rows` rows."""

    phase: Floats
    rows: float


@dataclass(frozen=True)
class Known:
    """Its tables have the history's rows and then the horizon's, and NaN where nothing is known.

    A table has a column for each series, or one that they all share. Each of the `holidays` is 1
    in the rows that hold it. Its `eves` and `days_after` are one row each, or all of an event's
    window if that is longer. `totals` is total x part, and the totals are the last series.
    """

    seasons: dict[str, Season] = field(default_factory=dict)
    day_of_month: Floats | None = None
    drivers: tuple[Driver, ...] = ()
    holidays: dict[str, Floats] = field(default_factory=dict)
    eves: dict[str, Floats] = field(default_factory=dict)
    days_after: dict[str, Floats] = field(default_factory=dict)
    totals: Floats | None = None

    @classmethod
    def of(cls, history: CaseHistory, dates: pd.DatetimeIndex | None, horizon: int) -> "Known":
        """For the rows of `history.aligned`. `dates` may run on into the horizon."""
        rows, weights = len(history.values) + horizon, history.inputs.weights(history.names)
        totals = None if weights is None else weights.toarray()

        def aligned(values: NDArray) -> Floats:
            table = values[:rows].astype(float).reshape(min(len(values), rows), -1)
            table = np.pad(table, ((0, rows - len(table)), (0, 0)), constant_values=np.nan)
            if history.cutoffs is None:
                return table
            table = np.broadcast_to(table, (rows, len(history.names)))
            past = len(history.aligned)
            return take_rows(table, history.cutoffs - past, past + horizon)

        drivers = tuple(
            replace(driver, values=aligned(_with_totals(driver, totals)))
            for driver in history.inputs.drivers
        )
        cycles = {} if dates is None or len(dates) < 2 else infer_calendar(dates).cycles()
        seasons, period = {}, history.season or 1
        if period > 1 and period not in map(round, cycles.values()):
            seasons["season"] = Season(aligned(np.arange(rows) % period / period), period)
        known = cls(seasons, drivers=drivers, totals=totals)
        if dates is None:
            return known
        # One date more than the rows gives the end of the last row.
        if len(dates) <= rows:
            dates = dates.append(future_dates(dates, rows + 1 - len(dates)))
        local = dates[: rows + 1].tz_localize(None)
        for name, phase in _phases(local[:rows], cycles).items():
            seasons[name] = Season(aligned(phase), cycles[name])
        if "week" in seasons:
            known = replace(known, day_of_month=aligned(local.day.to_numpy()))
        if not history.inputs.holidays:
            return known
        events = as_events(history.inputs.holidays)
        holidays = _holiday_days(events, local)
        eves, on, after = (
            {
                name: aligned(_holding(local, days, side) | _in_window(local, events, name, side))
                for name, days in holidays.items()
            }
            for side in (-1, 0, 1)
        )
        return replace(known, holidays=on, eves=eves, days_after=after)

    def closed(self, levels: Floats, horizon: int) -> NDArray[np.bool_]:
        """The cells, (row + horizon) x series, in a state in which the series was always zero.

        A state is a flag's value, a category, a holiday or a phase: a shop is closed when its
        driver says so, or on Sundays. Its n zeros count if p^n is small, where p is the share of
        zeros in the series' other rows.
        """
        closed = np.zeros((len(levels) + horizon, levels.shape[1]), bool)
        seen, zero = ~np.isnan(levels), levels == 0
        if not zero.any():
            return closed
        tables = [season.phase for season in self.seasons.values() if season.rows <= MOST_PHASES]
        tables += [driver.values for driver in self.drivers if has_states(driver)]
        for table in (*tables, *self.holidays.values()):
            for state in np.unique(table[~np.isnan(table)]):
                cells = table == state
                count, zeros = ((each & cells[: len(levels)]).sum(axis=0) for each in (seen, zero))
                share = (zero.sum(axis=0) - zeros + 1) / (seen.sum(axis=0) - count + 2)
                closed |= cells & (zeros == count) & (share**count < _CHANCE_OF_ZEROS)
        return closed & (seen & ~zero).any(axis=0)


def has_states(driver: Driver) -> bool:
    """Whether it is a category, or a flag of 0 and 1."""
    values = driver.values
    return bool(driver.categories) or bool(((values == 0) | (values == 1) | np.isnan(values)).all())


def _with_totals(driver: Driver, totals: Floats | None) -> Floats:
    """A total has the mean of its parts' numbers, and no category."""
    if totals is None or driver.values.shape[1] == 1:
        return driver.values
    shares = np.abs(totals.T)
    with np.errstate(invalid="ignore"):
        means = np.nan_to_num(driver.values) @ shares / (~np.isnan(driver.values) @ shares)
    return np.hstack([driver.values, np.full_like(means, np.nan) if driver.categories else means])


def _phases(dates: pd.DatetimeIndex, cycles: dict[str, float]) -> dict[str, NDArray]:
    """By the local clock. The week's phase is the weekday, at any frequency."""
    monthly = cycles.get("year", np.inf) <= 12
    phases = {
        "hour": dates.minute / 60,
        "day": (dates - dates.normalize()) / pd.Timedelta(days=1),
        "week": dates.day_of_week / 7,
        "year": (dates.month - 1) / 12 if monthly else (dates.day_of_year - 1) / 365.25,
    }
    return {name: phase.to_numpy() for name, phase in phases.items() if cycles.get(name, 0) > 1}


def _holiday_days(events: Events, dates: pd.DatetimeIndex) -> dict[str, NDArray]:
    """A day off that makes up for a holiday is a holiday of its own."""
    years = dates[0].year - 1, dates[-1].year + 1
    in_lieu = events.days(*years, in_lieu=True)
    return events.days(*years) | {f"{name} (in lieu)": days for name, days in in_lieu.items()}


def _in_window(dates: pd.DatetimeIndex, events: Events, name: str, side: int) -> NDArray[np.bool_]:
    """The rows that hold a day of an event's windows before it (`side` -1) or after it (1)."""
    listed = [events.listed[name]] if name in events.listed else []
    days = [
        day + offset
        for event in listed
        for day, lower, upper in event.windows_by_day()
        for offset in range(lower, upper + 1)
        if np.sign(offset) == side
    ]
    return _holding(dates, np.unique(np.array(days, int)).astype("M8[D]"), 0)


def _holding(dates: pd.DatetimeIndex, holiday: NDArray, shift: int) -> NDArray[np.bool_]:
    """The rows that hold a holiday moved by `shift` days, or by so many rows if they are longer.

    A row that is longer than a day lasts until the next date, so the last date has no row.
    """
    days = dates.to_numpy().astype("M8[D]")
    if np.median(np.diff(days).astype(int)) <= 1:
        return np.isin(days[:-1], holiday + np.timedelta64(shift, "D"))
    holds = np.diff(holiday.searchsorted(days)) > 0
    return np.pad(holds, 1)[1 - shift :][: len(holds)]
