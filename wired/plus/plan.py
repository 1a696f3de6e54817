"""What is decided before any series is fitted: the seasons, the regressors and the chunks.

Series are fitted in chunks, which bounds the memory and lets workers share the load. The first is
the reference chunk. It holds a narrow panel whole, or an even sample of a wide one, and what the
series learn from each other is measured on it alone.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np

from wired._types import Floats, Ints
from wired.data.grid import Grid, place_on_grid
from wired.data.history import FEWEST_VALUES, History
from wired.data.panel import Panel
from wired.data.seasons import RECENT_ROWS, Seasons
from wired.effects.known_rows import KnownRows
from wired.effects.panel_holidays import PanelHolidays
from wired.effects.regressors import Regressors
from wired.limits import MAX_CELLS, MAX_FORECAST_CELLS, check_limit
from wired.numerics.parallel import Workers
from wired.plus.dependence.nowcast import EdgeWindow
from wired.plus.parts import Parts
from wired.plus.seasons import calendar_seasons, find_seasons, given_seasons
from wired.structure.search import Structure

CHUNK_SERIES = 128
# A series that ended longer ago than this many rows is forecast as if it had ended then.
_LONGEST_GAP = 1_000

# A spread of cointegrated series is fitted alone, and a short series borrows its forecast.
Role = Literal["series", "spreads", "short"]


@dataclass(frozen=True)
class Options:
    """The arguments of `wired.forecast`, checked."""

    horizon: int
    season: tuple[int, ...] | None
    align: str
    mode: str
    totals: Any
    bounds: Any
    parts: Parts
    workers: Workers
    gaps: str | None = None


@dataclass(frozen=True)
class Setup:
    """What every chunk needs to know of the whole panel."""

    parts: Parts
    regressors: Regressors
    window: EdgeWindow
    width: int  # the number of series that the user sees


class Members(NamedTuple):
    """The series of a chunk, by their numbers in the panel."""

    role: Role
    series: Ints


@dataclass(frozen=True)
class Chunk:
    """All of the data that its series need, so that it can be sent to another process."""

    role: Role
    series: Ints
    history: History
    known: KnownRows
    bounds: Floats | None  # series x (lower, upper)
    gaps: Ints  # the rows from each series' end to the origin, as far as they are nowcast
    indicators: Floats  # series x indicator x row: the recent rows, then any up to the origin


@dataclass(frozen=True)
class Plan:
    options: Options
    panel: Panel  # the data's series, then new totals, then spreads
    visible: Panel  # the same without the spreads
    grid: Grid
    known: KnownRows
    seasons: Seasons
    longest: int  # the rows of the longest series
    reference: Members  # is empty if all series are short
    others: list[Members]

    @property
    def names(self) -> tuple[str, ...]:
        return self.visible.names

    @property
    def numbers(self) -> list[Ints]:
        """The series of each chunk that has any, in the order of their results."""
        return [series for _, series in (self.reference, *self.others) if len(series)]

    @property
    def short(self) -> Ints:
        """The series that borrow their forecast, among those that the user sees."""
        chunks = [series for role, series in self.others if role == "short"]
        series = np.concatenate([np.empty(0, dtype=int), *chunks])
        return series[series < len(self.names)]

    @cached_property
    def gaps(self) -> Ints:
        return -self.grid.ends * (self.options.align == "dates" and self.options.parts.nowcast)

    @cached_property
    def setup(self) -> Setup:
        parts = self.options.parts
        seek = parts.calendar_search and self.panel.known.seeks_holidays
        holidays = PanelHolidays.of(self.panel, self.grid, self.reference.series, seek)
        regressors = Regressors.of(
            self.known, self.grid, self.seasons, holidays, parts.calendar_days, parts.trading_days
        )
        window = EdgeWindow.of(self.gaps, self.longest, self.options.horizon)
        return Setup(parts, regressors, window, len(self.names))

    def reference_chunk(self) -> Chunk | None:
        return self.cut(self.reference) if len(self.reference.series) else None

    def cut(self, members: Members) -> Chunk:
        grid, series, bounds = self.grid, members.series, self.panel.known.bounds
        levels = grid.own_rows(self.panel, series, min(self.seasons.rows, self.longest))
        # Whole cycles come off a very long gap, so that each step keeps its phase.
        cycle = max(self.seasons.whole, default=1)
        excess = np.maximum(grid.leads[series, :1] - _LONGEST_GAP, 0) // cycle * cycle
        late = min(-grid.ends[series].min(), _LONGEST_GAP) * (self.options.align == "dates")
        recent = min(self.seasons.recent_rows, levels.shape[1])
        return Chunk(
            *members,
            History(levels, grid.ends[series], grid.leads[series] - excess, self.seasons),
            self.known.select(series),
            None if bounds is None else bounds[series],
            self.gaps[series],
            grid.indicator_rows(self.panel, series, recent, late),
        )


def _check_size(panel: Panel, shown: int, horizon: int) -> None:
    remedy = "forecast fewer steps, or fewer series at a time"
    check_limit("horizon x series", horizon * shown, MAX_FORECAST_CELLS, remedy)
    drivers = 0 if panel.known.drivers is None else len(panel.known.drivers.columns)
    check_limit("drivers x horizon x series", drivers * horizon * shown, MAX_CELLS, remedy)


def _recent_values(panel: Panel, grid: Grid) -> Ints:
    """For each series, its number of recent values. Those that share a place count once."""
    recent = panel.observed & (grid.places[:, None] > grid.ends - RECENT_ROWS)
    shared = np.flatnonzero(np.diff(grid.places) == 0)
    return recent.sum(axis=0) - (recent[shared] & recent[shared + 1]).sum(axis=0)


def _in_chunks(series: Ints) -> list[Ints]:
    """Equal chunks. Their number is even if they are large, which keeps two cores busy."""
    count = -(-len(series) // CHUNK_SERIES)
    count += count % 2 * (len(series) > CHUNK_SERIES // 4)
    return np.array_split(series, count) if count else []


def _reference_series(panel: Panel, grid: Grid, series: Ints) -> Ints:
    """They are spread evenly over the ends and the roughness of the series.

    Neither depends on the order of the series or on their units, and so the forecast does not.
    """
    if len(series) <= CHUNK_SERIES:
        return series

    def roughness(chunk: Ints) -> Floats:
        levels = grid.own_rows(panel, chunk, 60)
        span = np.nanmax(levels, axis=1) - np.nanmin(levels, axis=1)
        return np.nansum(np.abs(np.diff(levels)), axis=1) / np.where(span > 0, span, 1.0)

    keys = np.concatenate([roughness(chunk) for chunk in _in_chunks(series)]).round(9)
    evenly = np.linspace(0, len(series), 2 * CHUNK_SERIES + 1)[1::2].astype(int)
    return np.sort(series[np.lexsort((keys, grid.ends[series]))[evenly]])


def _seasons(panel: Panel, grid: Grid, reference: Ints, longest: int, options: Options) -> Seasons:
    if not options.parts.seasons:
        return Seasons()
    if options.season is not None:
        return given_seasons(options.season, longest)
    if not len(reference):
        return Seasons()
    calendar = calendar_seasons(grid.cycles, longest)
    if not options.parts.season_search:
        return calendar
    rows = min(calendar.recent_rows, longest)
    return find_seasons(grid.own_rows(panel, reference, rows), calendar)


def plan_forecast(structure: Structure, options: Options) -> Plan:
    """Also refuses a forecast that is too large."""
    panel = structure.panel
    shown = len(panel.names) - len(structure.cointegration.spreads)
    visible = Panel(panel.levels[:, :shown], panel.names[:shown], panel.dates)
    visible.check_mode(options.mode)
    _check_size(panel, shown, options.horizon)
    grid = place_on_grid(panel, options.horizon, options.align)
    longest = int((grid.ends - grid.places[panel.observed.argmax(axis=0)]).max()) + 1

    enough = _recent_values(panel, grid) >= FEWEST_VALUES
    fitted = np.flatnonzero(enough[:shown])
    reference = _reference_series(panel, grid, fitted)
    by_role: dict[Role, Ints] = {
        "series": np.setdiff1d(fitted, reference),
        "spreads": shown + np.flatnonzero(enough[shown:]),
        "short": np.flatnonzero(~enough),
    }
    return Plan(
        options,
        panel,
        visible,
        grid,
        KnownRows.of(panel, grid),
        _seasons(panel, grid, reference, longest, options),
        longest,
        Members("series", reference),
        [Members(role, part) for role, series in by_role.items() for part in _in_chunks(series)],
    )
