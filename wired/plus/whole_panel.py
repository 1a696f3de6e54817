"""WIRED+'s quantiles and dependence for a whole panel, put together from those of its chunks."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from wired.distributions.quantiles import WIRED_PLUS, Quantiles
from wired.effects.notices import check_future_drivers
from wired.plus.chunks import (
    FittedSeries,
    Layers,
    Shared,
    forecast_chunk,
    forecast_reference,
    forecast_short_series,
)
from wired.plus.dependence.series_shocks import panel_dependence
from wired.plus.diagnostics import DependenceDiagnostics, QuantileDiagnostics
from wired.plus.plan import Plan
from wired.plus.report import effects_of_all
from wired.plus.revisions.jumps import with_knots_at_jumps
from wired.plus.revisions.nowcast import nowcast
from wired.plus.revisions.ties import ties_to_keep
from wired.scenario.shocks import Dependence
from wired.structure.search import Structure


@dataclass(frozen=True)
class PanelForecast:
    """The quantiles and the dependence are those of the plan's series, then of the kept spreads."""

    quantiles: Quantiles
    dependence: Dependence
    structure: Structure  # with only the ties that paid
    quantile_diagnostics: QuantileDiagnostics
    dependence_diagnostics: DependenceDiagnostics


def _with_nowcast(fitted: FittedSeries, plan: Plan) -> tuple[Layers, dict[int, list[int]]]:
    """Revise the series that are published late. Also returns the predictors of each."""
    marginals, shocks, numbers = fitted.layers.marginals, fitted.layers.shocks, plan.fitted
    knots, dynamics, predictors = nowcast(
        knots=marginals.knots,
        dynamics=shocks.dynamics,
        edge=fitted.edge,
        gaps=plan.gaps[numbers],
        sources=int((numbers < plan.width).sum()),
    )
    if predictors:
        rising = marginals.support.rising
        knots[rising] = np.sort(knots[rising], axis=1)
    layers = Layers(
        marginals=replace(marginals, knots=knots), shocks=replace(shocks, dynamics=dynamics)
    )
    return layers, {int(numbers[j]): numbers[others].tolist() for j, others in predictors.items()}


def _leading_series(shared: Shared, plan: Plan) -> dict[int, dict[int, int]]:
    leading: dict[int, dict[int, int]] = {}
    if (delays := shared.series_delays) is not None:
        numbers = plan.reference.series.tolist()
        for follower, leader in np.argwhere(delays):
            by_leader = leading.setdefault(numbers[follower], {})
            by_leader[numbers[leader]] = int(delays[follower, leader])
    return leading


def forecast_panel(plan: Plan) -> PanelForecast:
    """Forecast the reference chunk, then each other chunk from its own history and that result."""
    shared, fitted, layers = Shared.without_reference(plan.setup), None, None
    predictors: dict[int, list[int]] = {}
    if len(plan.fitted):
        reference, shared = forecast_reference(plan.setup, plan.cut(plan.reference))
        fitted = plan.over_fitted_series(reference, partial(forecast_chunk, shared))
        layers, predictors = _with_nowcast(fitted, plan)
    findings = fitted.quantile_findings if fitted else None
    check_future_drivers(plan.names, effects_of_all(plan, findings), plan.known)
    layers = plan.with_short_series(layers, partial(forecast_short_series, shared))

    scores, knots = with_knots_at_jumps(layers.marginals.knots, layers.marginals.jump_shares)
    support = replace(layers.marginals.support, last=plan.panel.last_levels)
    dependence = panel_dependence(layers.shocks, shared.calendar)
    if shared.cross_responses is not None:
        dependence = dependence.with_cross_responses(plan.reference.series, shared.cross_responses)
    quantiles = Quantiles(scores=scores, knots=knots, support=support, sources=(WIRED_PLUS,))

    structure, leading_series = plan.structure, _leading_series(shared, plan)
    if fitted is not None and (ties := structure.cointegration).spreads:
        kept = ties_to_keep(ties, fitted.past_errors, plan.fitted, leading_series)
        structure = replace(structure, cointegration=ties.only(kept))
        series = np.append(np.arange(plan.width), plan.width + np.flatnonzero(kept))
        quantiles, dependence = quantiles.select(series), dependence.select(series)
    return PanelForecast(
        quantiles=quantiles,
        dependence=dependence,
        structure=structure,
        quantile_diagnostics=QuantileDiagnostics(
            findings=findings,
            leading_series=leading_series,
            nowcast_predictors=predictors,
        ),
        dependence_diagnostics=DependenceDiagnostics(
            linear=fitted.linear_findings if fitted else None,
            regimes=len(shared.calendar.regimes.transition),
        ),
    )
