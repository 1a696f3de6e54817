"""Take the effects of drivers, holidays and the calendar out of a chunk of series.

The experts forecast what is left, and the effects are then put back. docs/drivers.md describes
the method.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from wired._types import Floats
from wired.data.grid import Grid
from wired.data.history import History
from wired.data.panel import Panel
from wired.data.ragged import list_names
from wired.data.seasons import Seasons
from wired.effects.adjustment import Adjustment
from wired.effects.calendar_patterns import FEWEST_SEARCHED_MONTHS, Patterns, search_calendar
from wired.effects.design import MOST_COLUMNS, Block, DesignMatrix, Layout
from wired.effects.driver_blocks import DriverShape
from wired.effects.holiday_blocks import HolidayColumns
from wired.effects.holiday_dates import HolidayDays, holiday_days
from wired.effects.known_rows import KnownRows
from wired.effects.link import plain_links
from wired.effects.panel_prior import PanelPrior
from wired.effects.regression import InitialFit
from wired.effects.series_fit import SeriesFit
from wired.effects.table import SeriesEffects
from wired.effects.trading_days import trading_day_factors
from wired.errors import DataWarning, FitWarning, warn

# A series with fewer values gets no regression.
_FEWEST_VALUES = 10
# Drivers are fitted on this many rows at most, or in data finer than daily this many weeks.
_DRIVER_ROWS = 2_000
_DRIVER_WEEKS = 52
# The panel's fit takes series until their moments hold this many values.
_POOLED_VALUES = 40_000_000


@dataclass(frozen=True)
class Regressors:
    """What may have effects on the series of a panel."""

    shapes: tuple[DriverShape, ...]
    holidays: HolidayDays
    week: float  # in rows
    searches: bool  # for days of the month and of the year that stand out
    last_month: int | None  # of the panel's last row, if trading days are fitted

    @classmethod
    def of(
        cls,
        known: KnownRows,
        panel: Panel,
        grid: Grid,
        seasons: Seasons,
        calendar_days: bool,
        trading_days: bool,
    ) -> "Regressors":
        shapes, week = tuple(map(DriverShape.of, known.drivers)), grid.cycles.get("week", 1.0)
        last_month = grid.last_month if trading_days and seasons.whole == (12,) else None
        return cls(shapes, holiday_days(panel, grid), week, calendar_days and week >= 2, last_month)

    @property
    def given(self) -> bool:
        """Whether the user has named any."""
        return bool(self.shapes or self.holidays)

    @property
    def in_use(self) -> bool:
        """Whether any series may get a regression of its own."""
        return self.given or self.searches


@dataclass(frozen=True)
class PooledEffects:
    """What the panel says of each series' effects, if anything."""

    prior: PanelPrior | None = None


@dataclass(frozen=True)
class Removed:
    history: History  # without the effects
    adjustments: dict[int, Adjustment]  # by position in the chunk
    trading_days: Floats | None  # series x step: their factors
    reports: np.ndarray  # series: its `SeriesEffects`, or None
    pooled: PooledEffects

    def restored(self, knots: Floats) -> Floats:
        """Series x step x knot quantiles with the effects, from those without."""
        knots = knots.copy()
        for j, adjustment in self.adjustments.items():
            knots[j] = adjustment.restored(knots[j])
        return knots if self.trading_days is None else knots * self.trading_days[:, :, None]


def _driver_rows(seasons: Seasons) -> int:
    week = seasons.long if seasons.long < seasons.smooth / 2 else 1
    return max(_DRIVER_ROWS, round(_DRIVER_WEEKS * week))


def _search(history: History, known: KnownRows) -> list[Patterns | None]:
    """For each series, the days of the month and of the year that stand out in it."""
    patterns: list[Patterns | None] = [None] * len(history.levels)
    sizes = np.nanmean(np.abs(history.levels), axis=1, keepdims=True)
    values = history.levels / np.where(sizes > 0, sizes, 1.0)
    values[~history.negative] = np.log(values[~history.negative] + 0.3)
    for end in np.unique(history.ends):
        series = np.flatnonzero(history.ends == end)
        longest = series[history.lengths[series].argmax()]
        rows = history.lengths[longest]
        days = known.days(longest, rows, history.leads[longest])[:rows]
        if days[-1] - days[0] >= 30 * FEWEST_SEARCHED_MONTHS:
            for j, pattern in zip(
                series, search_calendar(values[series, -rows:], days), strict=True
            ):
                patterns[j] = pattern
    return patterns


class _Designer:
    """Lays out the regression of each series of a chunk."""

    def __init__(self, history: History, known: KnownRows, regressors: Regressors) -> None:
        self.history, self.known, self.regressors = history, known, regressors
        self.patterns = (
            _search(history, known) if regressors.searches else [None] * len(history.levels)
        )
        # Most series have the same days, and their columns are costly.
        self._holiday_columns = lru_cache(4)(self._lay_holidays)

    def _lay_holidays(self, days: bytes) -> HolidayColumns:
        return HolidayColumns.of(self.regressors.holidays, np.frombuffer(days, dtype=np.int64))

    def __call__(self, j: int) -> tuple[SeriesFit, dict[str, str]]:
        """The regression, and the novelties of `SeriesEffects`."""
        history, known, patterns = self.history, self.known, self.patterns[j]
        shapes, holidays = self.regressors.shapes, self.regressors.holidays
        rows, leads, seasons = history.lengths[j], history.leads[j], history.seasons
        levels, blocks, novelties = history.levels[j, -rows:], list[Block](), {}
        fitted = min(_driver_rows(seasons), history.levels.shape[1])
        layout = Layout(
            seasons, fitted, min(MOST_COLUMNS, fitted) // max(len(shapes), 1), history.ends[j]
        )
        for k, shape in enumerate(shapes):
            values = known.values(k, j, rows, leads)
            blocks += shape.blocks(values, rows, layout)
            # Beside dates, categories and switches are fitted on all rows.
            is_whole = (shape.categories or shape.switch) and (holidays or patterns)
            window = rows if is_whole else min(rows, fitted)
            if novelty := shape.novelty(
                values[rows:], values[rows - window : rows], known.history(k, j)
            ):
                novelties[shape.name] = novelty
        unknown = np.zeros(rows, dtype=bool)
        if holidays or patterns:
            days = known.days(j, rows, leads)
            taken = np.zeros(len(days), dtype=bool)
            if holidays:
                columns = self._holiday_columns(days.astype(np.int64).tobytes())
                blocks += columns.blocks(plain_links(levels)[-1].forward(levels), layout)
                taken |= columns.shared[:, 0].any(axis=0)
                seen = ~np.isnan(levels)
                unknown[seen] = holidays.unknown(days[:rows][seen], days[rows])
                unknown &= (seen & ~unknown).sum() >= _FEWEST_VALUES
            blocks += patterns.blocks(days, taken) if patterns else []
        has_numbers = any(not (shape.switch or shape.categories) for shape in shapes)
        design, week = DesignMatrix(blocks), self.regressors.week
        return SeriesFit(levels, leads, design, layout, week, has_numbers, unknown), novelties


def _fit_panel(
    designer: _Designer, series: list[int]
) -> tuple[PooledEffects, dict[int, InitialFit]]:
    """One regression for all of the `series`, and the first fits of those that are in it."""
    initial_fits, shared = dict[int, InitialFit](), list[Block]()
    for j in series:
        regression = designer(j)[0]
        shared = [block for block in regression.design.blocks if block.kind != "calendar"]
        initial_fits[j] = regression.fit_alone()
        if len(initial_fits) * initial_fits[j].moments.gram.size > _POOLED_VALUES:
            break
    prior = PanelPrior.of(list(initial_fits.values()), DesignMatrix(shared))
    return PooledEffects(prior), initial_fits


def remove_effects(
    history: History,
    informative: History,
    known: KnownRows,
    regressors: Regressors,
    pooled: PooledEffects | None,
) -> Removed:
    """The regressions see only the `informative` history, which has NaN for rows to skip."""
    levels, trading_days = history.levels.copy(), None
    if regressors.last_month is not None:
        factors, trading_days = trading_day_factors(history, regressors.last_month)
        levels /= factors
        informative = replace(informative, levels=informative.levels / factors)

    designer, initial_fits = _Designer(informative, known, regressors), dict[int, InitialFit]()
    counts = informative.seen[:, -_driver_rows(history.seasons) :].sum(axis=1)
    enough = np.flatnonzero(counts >= _FEWEST_VALUES).tolist()
    chosen = [j for j in enough if regressors.given or designer.patterns[j]]
    if pooled is None:
        pooled, initial_fits = _fit_panel(designer, chosen if regressors.given else [])

    adjustments, reports = {}, np.full(len(levels), None)
    for j in chosen:
        regression, novelties = designer(j)
        initial = initial_fits.get(j) or regression.fit_alone()
        prior = np.zeros(len(regression.design.groups))
        if pooled.prior is not None:
            without = initial.moments if j in initial_fits else None
            prior[~regression.design.of_kind("calendar")] = pooled.prior.coefficients(without)
        adjustments[j], rows = regression.finish(initial, prior)
        reports[j] = SeriesEffects(rows, novelties)
        levels[j, informative.seen[j]] = adjustments[j].history[~np.isnan(regression.levels)]
    return Removed(replace(history, levels=levels), adjustments, trading_days, reports, pooled)


def warn_of_effects(names: Sequence[str], reports: np.ndarray, regressors: Regressors) -> None:
    """Warn of drivers whose future is unlike their past, and of series too short for effects."""
    named = list(zip(names, reports, strict=True))
    for shape in regressors.shapes:
        affected: dict[str, list[str]] = {}
        for name, report in named:
            if report and (novelty := report.novelties.get(shape.name)):
                affected.setdefault(novelty, []).append(name)
        for what, series in affected.items():
            warn(
                f"in the horizon, driver {shape.name!r} has {what}: series {list_names(series)}",
                DataWarning,
            )
    if regressors.given and (left := [name for name, report in named if report is None]):
        warn(
            f"drivers and holidays need {_FEWEST_VALUES} values, and were not used for "
            f"{list_names(left)}",
            FitWarning,
        )
