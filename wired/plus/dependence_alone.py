"""Estimate the dependence of a panel whose quantiles all come from other sources.

It needs only the errors of the linear models. The experts, their backtests and the network are
not run, and neither is any search for holidays, calendar days, leads or cointegration.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from wired._types import Floats
from wired.distributions.support import Support
from wired.plus.candidates import LinearFit, PooledCandidates, fit_linear_models
from wired.plus.dependence.persistence import matched_to_spreads, response_of_best_members
from wired.plus.dependence.resampling import ShockCalendar
from wired.plus.dependence.series_shocks import SeriesShocks, panel_dependence
from wired.plus.diagnostics import DependenceDiagnostics, LinearFindings
from wired.plus.fitting import Pooled, parts_for, pooled_for_reference, without_effects
from wired.plus.parts import Parts
from wired.plus.plan import Chunk, Plan, Setup
from wired.plus.support import find_support
from wired.scenario.shocks import Dependence


class PanelDependence(NamedTuple):
    dependence: Dependence
    support: Support  # as the history shows it
    diagnostics: DependenceDiagnostics


@dataclass(frozen=True)
class _Series:
    shocks: SeriesShocks
    best_response: Floats  # series x lag: that of the best linear models
    support: Support


@dataclass(frozen=True)
class _FittedSeries:
    series: _Series
    findings: LinearFindings


def parts_of_dependence(parts: Parts) -> Parts:
    """Switch off the parts of the plan that serve only WIRED+'s own quantiles."""
    off = ("calendar_search", "calendar_days", "trading_days", "cointegration", "nowcast")
    return replace(parts, **dict.fromkeys(off, False))  # type: ignore[arg-type]


def _fit(chunk: Chunk, setup: Setup, pooled: Pooled | None) -> tuple[LinearFit, Pooled]:
    """Fit the linear models, after taking out the effects of any stated drivers and holidays."""
    history, measured = chunk.history, Pooled()
    if setup.regressors.in_use:
        removed = without_effects(chunk, setup, pooled)
        history, measured = removed.history, Pooled(effects=removed.pooled)
    given = pooled.candidates.linear if pooled else None
    fitted = fit_linear_models(history, given, parts_for(chunk, setup.parts))
    return fitted, replace(measured, candidates=PooledCandidates(linear=fitted.pooled_linear))


def _kept(chunk: Chunk, fitted: LinearFit, pool_rows: Floats) -> _FittedSeries:
    linear = fitted.linear
    shocks = SeriesShocks(
        rows=pool_rows.astype(np.float32),
        is_count=fitted.resolutions > 0,
        dynamics=linear.dynamics,
        effect_errors=np.zeros(linear.sizes.shape),
    )
    series = _Series(
        shocks=shocks,
        best_response=response_of_best_members(linear),
        support=find_support(chunk.history, chunk.bounds),
    )
    return _FittedSeries(series=series, findings=LinearFindings.of(fitted))


def _of_chunk(setup: Setup, pooled: Pooled, calendar: ShockCalendar, chunk: Chunk) -> _FittedSeries:
    fitted, _ = _fit(chunk, setup, pooled)
    return _kept(chunk, fitted, calendar.rows(fitted, chunk.series))


def _of_short_series(calendar: ShockCalendar, chunk: Chunk) -> _Series:
    """Without a record, errors may last for good or not at all, so the given spreads decide."""
    steps = chunk.history.horizons.shape[1]
    return _Series(
        shocks=SeriesShocks.of_short_series(chunk.history, chunk.series, calendar),
        best_response=np.eye(1, steps).repeat(len(chunk.series), axis=0),
        support=find_support(chunk.history, chunk.bounds),
    )


def estimate_dependence(plan: Plan, spreads: Floats) -> PanelDependence:
    """Fit the reference chunk's linear models, and then those of the other chunks.

    `spreads` is series x step: the standard deviations that the given quantiles imply, or NaN.
    """
    setup, fitted = plan.setup, None
    calendar = ShockCalendar.empty()
    if len(plan.fitted):
        chunk = plan.cut(plan.reference)
        reference, pooled = _fit(chunk, setup, pooled_for_reference(chunk, setup.parts))
        calendar = ShockCalendar.of(reference, setup.width, setup.parts)
        first = _kept(chunk, reference, calendar.reference)
        fitted = plan.over_fitted_series(first, partial(_of_chunk, setup, pooled, calendar))
    series = plan.with_short_series(
        fitted.series if fitted else None, partial(_of_short_series, calendar)
    )
    dynamics = matched_to_spreads(series.shocks.dynamics, series.best_response, spreads)
    shocks = replace(series.shocks, dynamics=dynamics)
    return PanelDependence(
        dependence=panel_dependence(shocks, calendar),
        support=replace(series.support, last=plan.panel.last_levels),
        diagnostics=DependenceDiagnostics(
            linear=fitted.findings if fitted else None, regimes=len(calendar.regimes.transition)
        ),
    )
