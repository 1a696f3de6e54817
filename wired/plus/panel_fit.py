"""Fit a panel's series chunk by chunk, into arrays that they all share."""

import numpy as np

from wired._threads import run_chunks
from wired._types import Floats, Ints
from wired.data.grid import Grid
from wired.data.panel import Panel
from wired.distributions.support import Support
from wired.joint.nowcast import Nowcast
from wired.plus import settings
from wired.plus.borrowing import Lenders, borrowed_knots
from wired.plus.chunk import EXPERTS, forecast_chunk
from wired.plus.effects.fit import PanelEffects
from wired.plus.history import History
from wired.plus.parts import Parts
from wired.plus.paths import Dynamics
from wired.plus.pooling import Pooling
from wired.plus.seasons import Seasons, calendar_seasons, find_seasons, given_seasons
from wired.plus.settings import CHUNK_SERIES, FEWEST_VALUES, KNOT_SCORES
from wired.plus.shock_pool import PoolBuilder
from wired.plus.stack.regimes import constant_regime
from wired.plus.support import find_support, knots_on_support


def _in_chunks(series: Ints) -> list[Ints]:
    return [series[first : first + CHUNK_SERIES] for first in range(0, len(series), CHUNK_SERIES)]


def _plan_chunks(panel: Panel, grid: Grid, series: Ints) -> list[Ints]:
    """The first chunk is spread evenly over the panel, whatever the series' order and units."""
    if len(series) <= CHUNK_SERIES:
        return _in_chunks(series)

    def roughness(chunk: Ints) -> Floats:
        levels = grid.own_rows(panel, chunk, 60)
        span = np.nanmax(levels, axis=1) - np.nanmin(levels, axis=1)
        return np.nansum(np.abs(np.diff(levels)), axis=1) / np.where(span > 0, span, 1.0)

    keys = np.concatenate([roughness(chunk) for chunk in _in_chunks(series)]).round(9)
    spread = np.linspace(0, len(series), 2 * CHUNK_SERIES + 1)[1::2].astype(int)
    first = np.sort(series[np.lexsort((keys, grid.ends[series]))[spread]])
    return [first, *_in_chunks(np.setdiff1d(series, first))]


class PanelFit:
    """The forecast's arrays, which the chunks fill in. Each has the series as its first axis."""

    def __init__(
        self, panel: Panel, grid: Grid, season: tuple[int, ...] | None, shown: int, parts: Parts
    ) -> None:
        self.panel, self.grid, self.parts, self.shown = panel, grid, parts, shown
        observed, (series, horizon) = panel.observed, grid.leads.shape
        self.longest = int((grid.ends - grid.places[observed.argmax(axis=0)]).max()) + 1
        recent = observed & (grid.places[:, None] > grid.ends - settings.RECENT_ROWS)
        # Values that share a place count once.
        shared = np.flatnonzero(np.diff(grid.places) == 0)
        counts = recent.sum(axis=0) - (recent[shared] & recent[shared + 1]).sum(axis=0)
        self.short = np.flatnonzero(counts < FEWEST_VALUES)
        fitted = np.flatnonzero(counts >= FEWEST_VALUES)
        self.chunks = _plan_chunks(panel, grid, fitted[fitted < shown])
        self.hidden_chunks = _in_chunks(fitted[fitted >= shown])
        self.seasons = self._choose_seasons(season)
        self.effects = PanelEffects(panel, grid, parts.calendar_days)
        self.pooling = Pooling(int((fitted < shown).sum()) if parts.pooling else 1)

        shape = series, horizon
        self.knots = np.empty((*shape, len(KNOT_SCORES)))
        self.weights = np.zeros((*shape, len(EXPERTS) + bool(len(self.short))), np.float32)
        self.jumps = np.zeros(series)
        self.supports: list[tuple[Ints, Support]] = []
        self.powers, self.outliers = np.ones(series), np.zeros(series, dtype=int)
        self.periods = np.ones((series, 2), dtype=int)
        self.dynamics = Dynamics(np.ones(shape), np.ones(shape), np.zeros(shape))
        self.lenders = Lenders(np.empty((0, 1)), self.knots[:0])

    def _choose_seasons(self, season: tuple[int, ...] | None) -> Seasons:
        if not self.parts.seasons:
            return Seasons()
        if season is not None:
            return given_seasons(season, self.longest)
        if not self.chunks:
            return Seasons()
        calendar = calendar_seasons(self.grid.cycles, self.longest)
        if not self.parts.season_search:
            return calendar
        rows = min(calendar.recent_rows, self.longest)
        return find_seasons(self.grid.own_rows(self.panel, self.chunks[0], rows), calendar)

    def _history(self, series: Ints) -> History:
        grid, cycle = self.grid, max(self.seasons.whole, default=1)
        levels = grid.own_rows(self.panel, series, min(self.seasons.rows, self.longest))
        # Whole cycles come off a very long gap, so that each step keeps its phase.
        excess = np.maximum(grid.leads[series, :1] - settings.LONGEST_GAP, 0) // cycle * cycle
        leads = grid.leads[series] - excess
        return History(levels, grid.ends[series], leads, self.seasons, grid.last_month)

    def _keep(self, series: Ints, history: History, knots: Floats) -> None:
        bounds = self.panel.known.bounds
        bounds = None if bounds is None else bounds[series]
        support = find_support(history, bounds)
        if series[0] >= self.shown:
            support = Support.unlimited(support.last, knots.shape[1])
        self.supports.append((series, support))
        self.knots[series] = knots_on_support(knots, support, history, bounds)

    def _start_pool(self, builder: PoolBuilder) -> None:
        self.builder = builder
        self.pool = np.empty((len(self.knots), builder.chances.size), np.float32)

    def fit(self, series: Ints) -> None:
        first = series is self.chunks[0]
        try:
            self._fit(series, first)
        finally:
            if first:
                self.pooling.close()

    def _fit(self, series: Ints, first: bool) -> None:
        history, pooling = self._history(series), self.pooling if first else self.pooling.reading()
        if series[0] >= self.shown:
            pooling = Pooling(writes=False)
        adjusted, adjustments = self.effects.remove(series, history, pooling)
        found = forecast_chunk(adjusted, pooling, self.parts)
        for j, adjustment in adjustments.items():
            found.knots[j] = adjustment.restored(found.knots[j])
        stack, dynamics = found.evidence.stack, self.dynamics
        self._keep(series, history, found.knots)
        self.weights[series, :, : len(EXPERTS)] = found.weights
        self.jumps[series], self.outliers[series] = (
            found.evidence.repairs.jumps,
            found.evidence.repairs.outliers.sum(1),
        )
        self.powers[series], self.periods[series] = stack.power, stack.periods
        dynamics.sizes[series], dynamics.response[series] = stack.sizes, stack.response
        dynamics.carried[series] = stack.carried
        self.nowcast.record(series, stack)
        if first:
            self.lenders = Lenders.among(history.levels, found.knots)
            self._start_pool(
                PoolBuilder(
                    found.shocks, history.ends, found.evidence.regimes, self.shown, self.parts
                )
            )
            self.pool[series] = self.builder.first_rows()
            self.dynamics = dynamics.linked(series, found.echoes, self.pool[series])
        else:
            self.pooling.closed.wait()
            self.pool[series] = self.builder.rows(stack.shocks, history.ends, series)

    def borrow(self, series: Ints) -> None:
        history = self._history(series)
        recent = history.levels[:, -settings.RECENT_ROWS :]
        self._keep(series, history, borrowed_knots(recent, history.leads, self.lenders))
        self.weights[series, :, -1] = 1.0
        self.dynamics.carried[series] = np.sqrt(history.leads[:, :1])
        self.pool[series] = self.builder.rows(
            np.full((len(series), 1), np.nan), history.ends, series
        )

    def run(self, align: str, threads: int | None) -> None:
        gaps = -self.grid.ends * (align == "dates" and self.parts.nowcast)
        self.nowcast = Nowcast(gaps, self.shown, self.longest)
        if not self.chunks:
            nothing = np.empty((0, 1)), np.empty(0, dtype=int), constant_regime(1)
            self._start_pool(PoolBuilder(*nothing, self.shown, self.parts))
        run_chunks(self.fit, self.chunks + self.hidden_chunks, threads, "fitting")
        run_chunks(self.borrow, _in_chunks(self.short), threads, "fitting")
