"""Fit a panel's effects, chunk by chunk. docs/drivers.md describes the method."""

import warnings
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from wired._types import Floats, Ints
from wired.data.grid import Grid
from wired.data.panel import Panel
from wired.data.ragged import list_names
from wired.errors import DataWarning, FitWarning
from wired.plus.effects import constants
from wired.plus.effects.adjustment import Adjustment, adjust
from wired.plus.effects.calendar_patterns import Patterns, search_calendar
from wired.plus.effects.design import Block, Design
from wired.plus.effects.driver_blocks import DriverShape, Layout, modulations
from wired.plus.effects.holiday_blocks import HolidayColumns
from wired.plus.effects.link import Link
from wired.plus.effects.panel_prior import PanelPrior
from wired.plus.effects.regression import Estimate, Pilot, Rows, pilot_fit
from wired.plus.effects.table import EffectRow, effect_rows
from wired.plus.effects.timeline import Timeline, day_numbers
from wired.plus.effects.validation import validated
from wired.plus.history import History
from wired.plus.pooling import Pooling
from wired.result import EFFECT_COLUMNS


def _holiday_days(panel: Panel, grid: Grid) -> dict[str, Ints]:
    events = panel.known.events
    if events is None or panel.dates is None or grid.dates is None:
        return {}
    found = events.days(panel.dates[0].year - 1, grid.dates.max().year + 1)
    step = 366 / grid.cycles.get("year", 366)
    first, last = day_numbers(panel.dates[:1])[0] - step, day_numbers(grid.dates).max() + step
    days = {name: own.astype(int) for name, own in found.items()}
    used = {name: own for name, own in days.items() if ((own >= first) & (own <= last)).any()}
    if unused := [name for name in events.own if name not in used]:
        message = f"no date of {list_names(unused)} in holidays lies in the history or the horizon"
        warnings.warn(message, DataWarning, stacklevel=2)
    return used


class PanelEffects:
    """Chunks may be fitted at once, in threads. Each writes only its own series' results."""

    def __init__(self, panel: Panel, grid: Grid, search: bool) -> None:
        self.timeline = Timeline.of(panel, grid)
        self.shapes = [DriverShape.of(driver) for driver in self.timeline.drivers]
        self.holidays = _holiday_days(panel, grid)
        self.given = bool(self.shapes or self.holidays)
        self.searches = search and "week" in grid.cycles and grid.cycles["week"] >= 2
        self.rows: dict[int, list[EffectRow]] = {}
        self.beyond: set[tuple[str, int]] = set()
        self._holiday_columns = lru_cache(4)(self._lay_holidays)

    def _lay_holidays(self, days: bytes) -> HolidayColumns:
        events = self.timeline.panel.known.events
        own = set(events.own) if events else set()
        return HolidayColumns.of(self.holidays, own, np.frombuffer(days, dtype=np.int64))

    def _fitted_rows(self, history: History, dated: bool) -> int:
        """Dates recur rarely and need all rows, while old rows say little of a driver's effect."""
        cycle = history.seasons.long if history.seasons.long < history.seasons.smooth / 2 else 1
        most = max(constants.DRIVER_ROWS, round(constants.DRIVER_CYCLES * cycle))
        return history.levels.shape[1] if dated else min(most, history.levels.shape[1])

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
            days = self.timeline.days(series[longest], rows, history.leads[longest])[:rows]
            if days[-1] - days[0] >= 30 * constants.FEWEST_MONTHS:
                for j, patterns in zip(
                    own, search_calendar(values[own, -rows:], days), strict=True
                ):
                    found[j] = patterns
        return found

    def _layout(self, history: History, j: int) -> Layout:
        room = constants.MOST_COLUMNS // len(self.shapes)
        return Layout(history.seasons, self._fitted_rows(history, False), room, history.ends[j])

    def _design(self, number: int, history: History, j: int, patterns: Patterns | None) -> Design:
        """Its rows run from the series' first value to its last lead."""
        rows, leads, end = history.lengths[j], history.leads[j], history.ends[j]
        levels, blocks = history.levels[j, -rows:], list[Block]()
        for k, shape in enumerate(self.shapes):
            values = self.timeline.values(k, number, rows, leads)
            blocks += shape.blocks(values, rows, self._layout(history, j))
            if shape.is_new(values, rows):
                self.beyond.add((shape.name, number))
        if self.holidays or patterns:
            days = self.timeline.days(number, rows, leads)
            taken = np.zeros(len(days), dtype=bool)
            if self.holidays:
                columns = self._holiday_columns(days.astype(np.int64).tobytes())
                values = Link.candidates(levels)[-1].forward(levels)
                blocks += columns.blocks(values, history.seasons, end)
                taken = columns.shared[:, 0].any(axis=0)
            blocks += patterns.blocks(days, taken) if patterns else []
        return Design(blocks)

    def _pilot(self, history: History, j: int, design: Design) -> Pilot:
        levels = history.levels[j, history.starts[j] :]
        dated = any(block.kind != "driver" for block in design.blocks)
        first = max(len(levels) - self._fitted_rows(history, dated), 0)
        first += int(np.isnan(levels[first:]).argmin())
        columns = design.columns[:, first : len(levels)]
        return pilot_fit(levels[first:], columns, design, history.seasons)

    def _finish(
        self, number: int, history: History, j: int, design: Design, pilot: Pilot, pooled: Floats
    ) -> Adjustment:
        levels, seasons = history.levels[j, history.starts[j] :], history.seasons
        estimate = Estimate.of(pilot.moments, design, pooled)
        used, fitted = estimate.coefficients, slice(len(levels) - len(pilot.errors), len(levels))
        drivers = design.of_kind("driver")
        if used[drivers].any() and len(pilot.errors) >= constants.MODULATION_ROWS:
            further = modulations(
                used * drivers @ design.columns, len(levels), self._layout(history, j), pilot.noise
            )
            design = Design([*design.blocks, *further])
            target = np.nan_to_num(pilot.link.forward(levels[fitted]))
            moments = (
                Rows(target, design.columns[:, fitted])
                .whitened(pilot.noise)
                .moments(pilot.noise.freedom)
            )
            estimate = Estimate.of(
                moments, design, np.pad(pooled, (0, len(design.groups) - len(pooled)))
            )
            used = estimate.coefficients
        if self.shapes:
            rows = Rows(
                np.nan_to_num(pilot.link.forward(levels[fitted])), design.columns[:, fitted]
            )
            lead = min(
                history.leads.shape[1],
                max(round(seasons.short), 4),
                len(rows.target) // constants.FEWEST_LEADS,
            )
            slow = any(not (shape.switch or shape.categories) for shape in self.shapes)
            used = validated(rows, design, estimate, pilot.noise, seasons, max(lead * slow, 1))
        steps = len(levels) - 1 + history.leads[j]
        # An error in a coefficient cancels as far as the future resembles the latest rows.
        latest = design.columns[:, : len(levels)][:, -max(round(seasons.short), 3) :].mean(axis=1)
        variances = estimate.variance(design.columns[:, steps] - latest[:, None])
        shift = round(constants.ORDINARY_WEEKS * self.timeline.grid.cycles.get("week", 1))
        found = adjust(levels, design, used, variances, pilot.link, pilot.noise, steps, shift)
        self.rows[number] = list(effect_rows(design, estimate, used, found, levels))
        return replace(found, history=found.history if used.any() or self.holidays else levels)

    def remove(
        self, series: Ints, history: History, pooling: Pooling
    ) -> tuple[History, dict[int, Adjustment]]:
        """The chunk's history without effects, and by position in it, how to put them back."""
        if not (self.given or self.searches):
            return history, {}
        patterns, enough = self._search(series, history), self._enough_values(history)
        chosen = [j for j, found in enumerate(patterns) if enough[j] and (found or self.given)]
        pilots, prior, adjustments = dict[int, Pilot](), None, {}

        def fit_panel() -> PanelPrior | None:
            for j in chosen:
                design = self._design(series[j], history, j, patterns[j])
                pilots[j] = self._pilot(history, j, design)
            shared = (
                [block for block in design.blocks if block.kind != "calendar"] if chosen else []
            )
            return PanelPrior.of(list(pilots.values()), Design(shared))

        if self.given:
            prior = pooling.share("effects", fit_panel)
        levels = history.levels.copy()
        for j in chosen:
            design = self._design(series[j], history, j, patterns[j])
            if design.blocks:
                pilot = pilots.get(j) or self._pilot(history, j, design)
                pooled = np.zeros(len(design.groups))
                if prior is not None:
                    own = pilot.moments if j in pilots else None
                    pooled[~design.of_kind("calendar")] = prior.coefficients(without=own)
                adjustments[j] = self._finish(series[j], history, j, design, pilot, pooled)
                levels[j, history.starts[j] :] = adjustments[j].history
        return replace(history, levels=levels), adjustments

    def _enough_values(self, history: History) -> np.ndarray:
        recent = history.seen[:, -self._fitted_rows(history, False) :]
        return recent.sum(axis=1) >= constants.FEWEST_VALUES

    def warn(self, names: tuple[str, ...]) -> None:
        for shape in self.shapes:
            if own := [name for j, name in enumerate(names) if (shape.name, j) in self.beyond]:
                what = "a new category, which has no effect of its own"
                if not shape.categories:
                    what = "values outside its past range, where its effect levels off"
                message = (
                    f"in the horizon, driver {shape.name!r} has {what}: series {list_names(own)}"
                )
                warnings.warn(message, DataWarning, stacklevel=4)
        if self.given and (left := [name for j, name in enumerate(names) if j not in self.rows]):
            warnings.warn(
                f"drivers and holidays need {constants.FEWEST_VALUES} values, and were not used "
                f"for {list_names(left)}",
                FitWarning,
                stacklevel=4,
            )

    def table(self, names: tuple[str, ...]) -> pd.DataFrame | None:
        rows = [(name, *row) for j, name in enumerate(names) for row in self.rows.get(j, ())]
        return pd.DataFrame(rows, columns=list(EFFECT_COLUMNS)) if rows else None

    def holiday_names(self) -> dict[str, str]:
        """By ISO date, from the first row to the last step."""
        panel, future = self.timeline.panel, self.timeline.grid.dates
        if panel.dates is None or future is None or not self.holidays:
            return {}
        first, last = day_numbers(panel.dates[:1])[0], day_numbers(future).max()
        named: dict[int, list[str]] = {}
        for name, days in self.holidays.items():
            for day in days[(days >= first) & (days <= last)].tolist():
                named.setdefault(day, []).append(name)
        return {str(np.datetime64(day, "D")): "; ".join(named[day]) for day in sorted(named)}
