"""Fit a panel's effects, chunk by chunk. docs/drivers.md describes the method."""

import warnings
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from wired._types import Ints
from wired.data.grid import Grid
from wired.data.panel import Panel
from wired.data.ragged import list_names
from wired.errors import DataWarning, FitWarning
from wired.plus import settings
from wired.plus.effects.adjustment import Adjustment
from wired.plus.effects.calendar_patterns import Patterns, search_calendar
from wired.plus.effects.design import Block, DesignMatrix, Layout
from wired.plus.effects.driver_blocks import DriverShape
from wired.plus.effects.holiday_blocks import HolidayColumns
from wired.plus.effects.holiday_dates import holiday_days
from wired.plus.effects.known_rows import KnownRows
from wired.plus.effects.link import plain_links
from wired.plus.effects.panel_prior import PanelPrior
from wired.plus.effects.regression import Pilot
from wired.plus.effects.series_fit import SeriesFit
from wired.plus.effects.table import EffectRow
from wired.plus.history import History
from wired.plus.pooling import Pooling
from wired.plus.repairs import blank_before_launch
from wired.plus.seasons import Seasons
from wired.plus.support import closed_phases
from wired.result import EFFECT_COLUMNS


def _driver_rows(seasons: Seasons) -> int:
    week = seasons.long if seasons.long < seasons.smooth / 2 else 1
    return max(settings.DRIVER_ROWS, round(settings.DRIVER_WEEKS * week))


def _open_rows(history: History) -> History:
    """Zeros before a launch, or in a phase that always is zero, say nothing of any effect."""
    levels = history.levels.copy()
    blank_before_launch(levels)
    past = np.broadcast_to(np.arange(1 - levels.shape[1], 1), levels.shape)
    levels[closed_phases(history, past) & (levels == 0)] = np.nan
    return replace(history, levels=levels)


class PanelEffects:
    """Chunks may be fitted at once, in threads. Each writes only its own series' results."""

    def __init__(self, panel: Panel, grid: Grid, search: bool) -> None:
        self.known = KnownRows.of(panel, grid)
        self.shapes = [DriverShape.of(driver) for driver in self.known.drivers]
        self.holidays = holiday_days(panel, grid)
        self.given = bool(self.shapes or self.holidays)
        self.week = grid.cycles.get("week", 1.0)
        self.searches = search and self.week >= 2
        self.rows: dict[int, list[EffectRow]] = {}
        self.beyond: dict[tuple[str, int], str] = {}  # by driver and series: what to warn of
        self._holiday_columns = lru_cache(4)(self._lay_holidays)

    def _lay_holidays(self, days: bytes) -> HolidayColumns:
        return HolidayColumns.of(self.holidays, np.frombuffer(days, dtype=np.int64))

    def _search(self, series: Ints, history: History) -> list[Patterns | None]:
        found: list[Patterns | None] = [None] * len(series)
        if not self.searches:
            return found
        levels, sizes = history.levels, np.nanmean(np.abs(history.levels), axis=1, keepdims=True)
        values = levels / np.where(sizes > 0, sizes, 1.0)
        values[~history.negative] = np.log(values[~history.negative] + 0.3)
        for end in np.unique(history.ends):
            own = np.flatnonzero(history.ends == end)
            longest = own[history.lengths[own].argmax()]
            rows = history.lengths[longest]
            days = self.known.days(series[longest], rows, history.leads[longest])[:rows]
            if days[-1] - days[0] >= 30 * settings.FEWEST_SEARCHED_MONTHS:
                searched = search_calendar(values[own, -rows:], days)
                for j, patterns in zip(own, searched, strict=True):
                    found[j] = patterns
        return found

    def _series_fit(
        self, number: int, history: History, j: int, patterns: Patterns | None
    ) -> SeriesFit:
        """For the panel's series `number`, which is the chunk's `j`."""
        rows, leads, seasons = history.lengths[j], history.leads[j], history.seasons
        levels, blocks = history.levels[j, -rows:], list[Block]()
        fitted = min(_driver_rows(seasons), history.levels.shape[1])
        room = min(settings.MOST_COLUMNS, fitted) // max(len(self.shapes), 1)
        layout = Layout(seasons, fitted, room, history.ends[j])
        for k, shape in enumerate(self.shapes):
            values = self.known.values(k, number, rows, leads)
            blocks += shape.blocks(values, rows, layout)
            # Beside dates, categories and switches are fitted on all rows.
            is_whole = (shape.categories or shape.switch) and (self.holidays or patterns)
            window = rows if is_whole else min(rows, fitted)
            whole = self.known.history(k, number)
            if novelty := shape.novelty(values[rows:], values[rows - window : rows], whole):
                self.beyond[shape.name, number] = novelty
        unknown = np.zeros(rows, dtype=bool)
        if self.holidays or patterns:
            days = self.known.days(number, rows, leads)
            taken = np.zeros(len(days), dtype=bool)
            if self.holidays:
                columns = self._holiday_columns(days.astype(np.int64).tobytes())
                blocks += columns.blocks(plain_links(levels)[-1].forward(levels), layout)
                taken |= columns.shared[:, 0].any(axis=0)
                seen = ~np.isnan(levels)
                unknown[seen] = self.holidays.unknown(days[:rows][seen], days[rows])
                unknown &= (seen & ~unknown).sum() >= settings.FEWEST_EFFECT_VALUES
            blocks += patterns.blocks(days, taken) if patterns else []
        has_numbers = any(not (shape.switch or shape.categories) for shape in self.shapes)
        return SeriesFit(
            levels, leads, DesignMatrix(blocks), layout, self.week, has_numbers, unknown
        )

    def remove(
        self, series: Ints, history: History, pooling: Pooling
    ) -> tuple[History, dict[int, Adjustment]]:
        """The chunk's history without effects, and by position in it, how to put them back."""
        if not (self.given or self.searches):
            return history, {}
        given, history = history, _open_rows(history)
        patterns = self._search(series, history)
        counts = history.seen[:, -_driver_rows(history.seasons) :].sum(axis=1)
        enough = np.flatnonzero(counts >= settings.FEWEST_EFFECT_VALUES).tolist()
        chosen, pilots = [j for j in enough if self.given or patterns[j]], dict[int, Pilot]()

        def fit_panel() -> PanelPrior | None:
            shared: list[Block] = []
            for j in chosen:
                own = self._series_fit(series[j], history, j, patterns[j])
                shared = [block for block in own.design.blocks if block.kind != "calendar"]
                pilots[j] = own.pilot()
                if len(pilots) * pilots[j].moments.gram.size > settings.POOLED_VALUES:
                    break
            return PanelPrior.of(list(pilots.values()), DesignMatrix(shared))

        prior = pooling.share("effects", fit_panel) if self.given else None
        levels, adjustments = given.levels.copy(), {}
        for j in chosen:
            own = self._series_fit(series[j], history, j, patterns[j])
            pilot, pooled = pilots.get(j) or own.pilot(), np.zeros(len(own.design.groups))
            if prior is not None:
                without = pilot.moments if j in pilots else None
                pooled[~own.design.of_kind("calendar")] = prior.coefficients(without)
            adjustments[j], self.rows[series[j]] = own.finish(pilot, pooled)
            levels[j, history.seen[j]] = adjustments[j].history[~np.isnan(own.levels)]
        return replace(history, levels=levels), adjustments

    def warn(self, names: tuple[str, ...]) -> None:
        for shape in self.shapes:
            affected: dict[str, list[str]] = {}
            for j, name in enumerate(names):
                if novelty := self.beyond.get((shape.name, j)):
                    affected.setdefault(novelty, []).append(name)
            for what, own in affected.items():
                message = (
                    f"in the horizon, driver {shape.name!r} has {what}: series {list_names(own)}"
                )
                warnings.warn(message, DataWarning, stacklevel=4)
        if self.given and (left := [name for j, name in enumerate(names) if j not in self.rows]):
            warnings.warn(
                f"drivers and holidays need {settings.FEWEST_EFFECT_VALUES} values, and were "
                f"not used for {list_names(left)}",
                FitWarning,
                stacklevel=4,
            )

    def table(self, names: tuple[str, ...]) -> pd.DataFrame | None:
        rows = [(name, *row) for j, name in enumerate(names) for row in self.rows.get(j, ())]
        return pd.DataFrame(rows, columns=list(EFFECT_COLUMNS)) if rows else None
