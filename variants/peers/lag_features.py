"""The features of a global model: for a series, an origin and a lead, what was known then."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from variants.peers.known import has_states
from variants.peers.request import PeerRequest
from wired._types import Floats, Ints

_LATEST_VALUES = 3
_WINDOW_CYCLES = (1, 4, 13)
_SHORTEST_CYCLE = 3
_SAME_PHASE_CYCLES = (1, 4, 12)
# No scale is smaller than this share of the series' mean size.
_SMALLEST_SCALE = 0.1


class Cells(NamedTuple):
    """The forecast of each `series` for row `origin + lead`, from the rows up to `origin`."""

    series: Ints
    origin: Ints
    lead: Ints

    @property
    def target(self) -> Ints:
        return self.origin + self.lead

    def only(self, kept: np.ndarray) -> "Cells":
        return Cells(*(numbers[kept] for numbers in self))


class Features(NamedTuple):
    """A level is `anchor + scale * z`, and the model predicts z from `table`, cell x feature."""

    table: np.ndarray
    names: list[str]
    anchor: Floats
    scale: Floats

    def column(self, name: str) -> Floats:
        return self.table[:, self.names.index(name)]


def _at(table: Floats, rows: Ints, series: Ints) -> Floats:
    found = table[np.clip(rows, 0, len(table) - 1), series if table.shape[1] > 1 else 0]
    return np.where(rows < 0, np.nan, found)


def _trailing_mean(table: Floats, count: int, lag: int = 1) -> Floats:
    """Over the rows t, t - lag, ... (`count` of them); if they are all missing, the mean before."""
    rows, width = table.shape
    padded = np.pad(table, ((0, -rows % lag), (0, 0)), constant_values=np.nan)
    cycles = padded.reshape(-1, lag * width)
    seen = ~np.isnan(cycles)
    sums, counts = np.where(seen, cycles, 0).cumsum(axis=0), seen.cumsum(axis=0)
    for running in (sums, counts):
        running[count:] -= running[:-count].copy()
    means = np.divide(sums, counts, out=np.full_like(sums, np.nan), where=counts > 0)
    return pd.DataFrame(means).ffill().to_numpy().reshape(-1, width)[:rows]


class LagFeatures:
    """Trailing means of the panel, from which the features of any cells are looked up."""

    def __init__(self, request: PeerRequest, sample: Cells) -> None:
        """The anchor is the trailing mean that best forecasts the cells of `sample`."""
        self.levels, self.known = request.levels, request.known
        cycle = max(request.period, _SHORTEST_CYCLE)
        self.windows = [count * cycle for count in _WINDOW_CYCLES]
        self.means = {window: _trailing_mean(self.levels, window) for window in (1, *self.windows)}
        self.periods = {period for period in request.periods if period < len(self.levels)}
        self.year = None
        if (year := self.known.seasons.get("year")) and (week := self.known.seasons.get("week")):
            # A year of 52 weeks keeps the weekday.
            self.periods -= {round(year.rows)}
            self.year = 52 * round(week.rows)

        # Series that cross zero have no proportions, and are scaled by their spread.
        sizes = np.nanmean(np.abs(self.levels), axis=0)
        scales = np.fmax(self.means[self.windows[-1]], _SMALLEST_SCALE * sizes)
        scales = np.where((self.levels < 0).any(axis=0), np.nanstd(self.levels, axis=0), scales)
        self.scales = np.where(scales > 0, scales, 1)
        outcomes = self.levels[sample.target, sample.series]
        origins = sample.origin, sample.series
        self.anchor_window = min(
            self.means,
            key=lambda w: np.mean(np.abs(outcomes - self.means[w][origins]) / self.scales[origins]),
        )

    def of(self, cells: Cells) -> Features:
        anchor = self.means[self.anchor_window][cells.origin, cells.series]
        scale = self.scales[cells.origin, cells.series]
        columns: dict[str, np.ndarray] = {
            name: (level - anchor) / scale for name, level in self._levels(cells)
        }
        changes = np.abs(self.levels - np.vstack([self.levels[:1] * np.nan, self.means[1][:-1]]))
        for name, window in zip(("recent volatility", "volatility"), self.windows[1:], strict=True):
            columns[name] = _trailing_mean(changes, window)[cells.origin, cells.series] / scale
        rows = np.arange(len(self.levels))[:, None]
        last_seen = np.maximum.accumulate(np.where(np.isnan(self.levels), 0, rows))
        columns["lead"] = cells.target - last_seen[cells.origin, cells.series]
        columns["category series"] = cells.series
        columns |= self._calendar(cells)
        columns |= self._drivers(cells)
        table = np.array(list(columns.values()), np.float32).T
        return Features(table, list(columns), anchor, scale)

    def _levels(self, cells: Cells) -> Iterator[tuple[str, Floats]]:
        series, origin, lead = cells
        for age in range(_LATEST_VALUES):
            yield f"lag {age}", _at(self.means[1], origin - age, series)
        for window in self.windows:
            yield f"mean of {window}", self.means[window][origin, series]
        for period in sorted(self.periods):
            latest = origin - -lead % period
            for count in _SAME_PHASE_CYCLES:
                means = _trailing_mean(self.levels, count, period)
                yield f"mean of {count} at lag {period}", _at(means, latest, series)
        # What followed the same origin some cycles ago, moved to today's level.
        anchors = self.means[self.anchor_window]
        for period in sorted({*self.periods, *filter(None, [self.year])}):
            latest = origin - -lead % period
            moved = anchors[origin, series] - _at(anchors, latest - lead, series)
            yield f"change at lag {period}", _at(self.levels, latest, series) + moved
        for number, driver in enumerate(self.known.drivers):
            if has_states(driver):
                yield f"mean in state {number}", self._mean_in_state(driver.values, cells)

    def _mean_in_state(self, states: Floats, cells: Cells) -> Floats:
        """The latest mean of the rows in which a driver had the value that it has at the target."""
        wanted, found = _at(states, cells.target, cells.series), np.full(len(cells.lead), np.nan)
        for state in np.unique(wanted[~np.isnan(wanted)]):
            levels = np.where(states[: len(self.levels)] == state, self.levels, np.nan)
            own = cells.only(wanted == state)
            means = _trailing_mean(levels, self.windows[-1])
            found[wanted == state] = means[own.origin, own.series]
        return found

    def _calendar(self, cells: Cells) -> Iterator[tuple[str, Floats]]:
        known = self.known
        tables = {f"phase of {name}": season.phase for name, season in known.seasons.items()}
        if known.day_of_month is not None:
            tables["day of month"] = known.day_of_month
        kinds = {"eve": known.eves, "holiday": known.holidays, "day after": known.days_after}
        for kind, flags in kinds.items() if known.holidays else ():
            numbered = [number * flag for number, flag in enumerate(flags.values(), 1)]
            tables[f"category {kind}"] = which = np.max(numbered, axis=0)
            tables[f"any {kind}"] = np.sign(which)
        for name, table in tables.items():
            yield name, _at(table, cells.target, cells.series)

    def _drivers(self, cells: Cells) -> Iterator[tuple[str, Floats]]:
        """Numbers are in units of each series' own, since one price may be ten times another."""
        for number, driver in enumerate(self.known.drivers):
            values, kind = driver.values, "category driver" if driver.categories else "driver"
            if not has_states(driver):
                past = pd.DataFrame(values[: len(self.levels)])
                units = past.abs().mean().replace(0, 1).fillna(1).to_numpy()
                values = pd.DataFrame(values).ffill().to_numpy() / units
            at_target = _at(values, cells.target, cells.series)
            yield f"{kind} {number}", at_target
            if driver.categories:
                continue
            for shift in (-1, 1):
                yield f"driver {number} {shift:+}", _at(values, cells.target + shift, cells.series)
            usual = _trailing_mean(values, self.anchor_window)
            yield f"driver {number} change", at_target - _at(usual, cells.origin, cells.series)
            for period in sorted(self.periods):
                before = _at(values, cells.origin - -cells.lead % period, cells.series)
                yield f"driver {number} change at lag {period}", at_target - before
