"""Take the effects of drivers, holidays and the calendar out of a chunk of series.

The experts forecast what is left, and the effects are then put back. docs/drivers.md describes
the method.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from wired._types import Floats, Ints
from wired.data.history import History
from wired.data.ragged import list_names
from wired.effects.adjustment import Adjustment, adjustment, without_effects
from wired.effects.backtest import corrected
from wired.effects.candidates import Design, Designer
from wired.effects.closures import closing_most
from wired.effects.known_rows import KnownRows
from wired.effects.link import possible_links
from wired.effects.pooling import PooledEffects, pooled_coefficients
from wired.effects.regressors import FEWEST_VALUES, Regressors
from wired.effects.series_fit import SeriesFit, T
from wired.effects.stages import effects_by_source, fit_main_effects, with_details, with_modulations
from wired.effects.table import SeriesEffects
from wired.effects.trading_days import trading_day_factors
from wired.errors import DataWarning, FitWarning, warn

# The panel's fit takes this many series, or fewer once their columns hold this many values.
_POOLED_SERIES, _POOLED_VALUES = int(T("PS", 32)), 40_000_000
# This many series choose the link for all.
_CHOOSING_SERIES = 6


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
        for j, each in self.adjustments.items():
            knots[j] = each.restored(knots[j])
        return knots if self.trading_days is None else knots * self.trading_days[:, :, None]


def _main_fits(design: Design, tick: float, pooled: PooledEffects) -> list[SeriesFit]:
    """On the panel's best link that the series allows; or, if the panel has none, on each."""
    links = possible_links(design.problem.levels, tick)
    best = [link for kind in pooled.links for link in links if type(link) is kind][:1]
    return [fit_main_effects(design, link, pooled) for link in best or links]


def _best(fits: list[SeriesFit]) -> SeriesFit:
    return fits[0] if len(fits) == 1 else min(fits, key=lambda fit: round(fit.loss, 6))


def _fit_panel(designer: Designer, series: Ints, ticks: Floats) -> PooledEffects:
    """What an even sample of the `series` says of all."""
    designs, size = list[Design](), 0
    series = series[np.linspace(0, len(series) - 1, min(len(series), _POOLED_SERIES)).astype(int)]
    for j in series:
        if size < _POOLED_VALUES:
            designs.append(designer(j, {}))
            size += designs[-1].candidates.values.size
    pooled, fits, losses = PooledEffects(), [], dict[type, list[float]]()
    for number, (j, design) in enumerate(zip(series, designs, strict=False), start=1):
        by_link = _main_fits(design, ticks[j], pooled)
        fits.append(with_details(best := _best(by_link), design, pooled))
        for fit in by_link if not pooled.links and len(by_link) > 1 else ():
            losses.setdefault(type(fit.link), []).append(fit.loss - best.loss)
        if number == min(_CHOOSING_SERIES, len(designs)):
            pooled = replace(pooled, links=tuple(sorted(losses, key=lambda k: np.mean(losses[k]))))
    keys, coefficients = pooled_coefficients(fits, [design.candidates for design in designs])
    closing = closing_most([design.closures for design in designs])
    return PooledEffects(keys, coefficients, pooled.links, closing)


def remove_effects(
    history: History,
    informative: History,
    ticks: Floats,
    known: KnownRows,
    regressors: Regressors,
    pooled: PooledEffects | None,
) -> Removed:
    """The regressions see only the `informative` history, which has NaN for rows to skip.

    `ticks` has each series' unit of counts, or zero.
    """
    levels, trading_days = history.levels.copy(), None
    if regressors.last_month is not None:
        factors, trading_days = trading_day_factors(history, regressors.last_month)
        levels /= factors
        informative = replace(informative, levels=informative.levels / factors)

    designer, enough = Designer(informative, known, regressors), informative.seen.sum(axis=1)
    wanted = [regressors.shared or patterns is not None for patterns in designer.patterns]
    chosen = np.flatnonzero((enough >= FEWEST_VALUES) & wanted)
    if pooled is None:
        together = regressors.shared and len(chosen) > 1 and T("POOL", 1)
        pooled = _fit_panel(designer, chosen, ticks) if together else PooledEffects()

    adjustments, reports = {}, np.full(len(levels), None)
    for j in chosen.tolist():
        design = designer(j, pooled.closing)
        fit = with_details(_best(_main_fits(design, ticks[j], pooled)), design, pooled)
        fit = corrected(with_modulations(fit, design), history.leads.shape[1])
        parts = effects_by_source(fit, design)
        reports[j] = SeriesEffects([], design.novelties)
        import builtins; builtins.FIT = fit, design
        if parts or T("FORCE", 0) or design.closures.flags:
            adjustments[j] = adjustment(fit, design, parts, history.leads[j])
            rows = slice(-design.problem.rows, None)
            plain = without_effects(fit, informative.levels[j, rows])
            levels[j, rows] = np.where(informative.seen[j, rows], plain, levels[j, rows])
            levels[j, : -design.problem.rows] = np.nan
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
    given = regressors.shared and not regressors.holidays.found
    if (regressors.shapes or given) and (left := [name for name, report in named if report is None]):
        warn(
            f"drivers and holidays need {FEWEST_VALUES} values, and were not used for "
            f"{list_names(left)}",
            FitWarning,
        )
