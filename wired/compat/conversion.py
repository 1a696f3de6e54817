"""Convert the attributes in a pickle of release 0.1.0 or 0.2.0 into today's `Contents`."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from wired.compat.first_release import FirstPaths
from wired.compat.resampled_shocks import ResampledShocks
from wired.data.gaps import first_and_last
from wired.distributions import Distribution, Mixture
from wired.distributions.quantiles import WIRED_PLUS, Quantiles
from wired.distributions.support import Support
from wired.distributions.wrapped import wrap_frozen
from wired.forecasts.contents import Contents, ExpertWeights, Past
from wired.forecasts.periods import Periods
from wired.scenario.coherent import CoherentPaths
from wired.scenario.cointegration import Cointegration, Spread
from wired.scenario.conditioned import CellLimits, Condition, Conditioned
from wired.scenario.copula import Copula, CopulaScenarios
from wired.scenario.identities import Identities
from wired.scenario.protocol import Scenarios
from wired.scenario.ranked_paths import RankedPaths
from wired.scenario.sums import SeriesSums, StepSums


def _as(cls: Any, old: Any, **changed: Any) -> Any:
    """Today's dataclass, with those of the old object's attributes that it still has."""
    names = {field.name for field in fields(cls)}
    return cls(**{name: value for name, value in vars(old).items() if name in names} | changed)


def _marginal(old: Distribution) -> Distribution:
    """Users' scipy.stats distributions are now held by name, so that they can be saved."""
    if isinstance(old, Mixture):
        old.parts = [(weight, _marginal(part)) for weight, part in old.parts]
    return wrap_frozen(old.frozen) if hasattr(old, "frozen") else old


def _copula(old: Any) -> Scenarios:
    marginals = [list(map(_marginal, step)) for step in old.marginals]
    copula = Copula(old.controls.copula, old.controls.t_df, old.controls.u_eps)
    return _as(CopulaScenarios, old, marginals=marginals, copula=copula, mode=old.controls.mode)


def _ranked_paths(old: Any) -> Scenarios:
    if hasattr(old, "support"):
        support = _as(Support, old.support, resolutions=old.support.ticks)
    else:  # the earliest knew only floors and counts
        unlimited = Support.unlimited(old.last, old.knots.shape[1])
        support = replace(unlimited, floors=old.floors, resolutions=old.ticks)
    dependence = ResampledShocks(
        shocks=old.pool.rows,
        ladder=old.pool.ladder,
        states=old.pool.states,
        sizes=old.dynamics.sizes,
        response=old.dynamics.response,
        carried=old.dynamics.carried,
        cross_responses=getattr(old.dynamics, "echoes", None),
        leading_shocks=getattr(old.dynamics, "sources", ()),
    )
    marginals = Quantiles(
        scores=old.scores, knots=old.knots, support=support, sources=(WIRED_PLUS,)
    )
    return _as(RankedPaths, old, marginals=marginals, dependence=dependence)


def _coherent(old: Any) -> Scenarios:
    spreads = tuple(Spread(*spread) for spread in old.ties.spreads)
    none = Identities.of({}, [""] * len(old.ranks))
    return CoherentPaths(
        _scenarios(old.base),  # type: ignore[arg-type]
        _as(Cointegration, old.ties, spreads=spreads),
        none if old.identities is None else _as(Identities, old.identities),
        old.ranks,
    )


def _conditioned(old: Any) -> Scenarios:
    return Conditioned(
        base=_scenarios(old.base),
        conditions=tuple(Condition(*condition) for condition in old.conditions),
        limits=CellLimits(*(getattr(old.event, name) for name in CellLimits._fields)),
    )


def _scenarios(old: Any) -> Scenarios:
    name = type(old).__name__
    if name in ("SeriesSums", "StepSums"):
        return _as(SeriesSums if name == "SeriesSums" else StepSums, old, base=_scenarios(old.base))
    return {
        "CopulaScenarios": _copula,
        "PathScenarios": FirstPaths.of_pickled,
        "RankedPaths": _ranked_paths,
        "CoherentPaths": _coherent,
        "Conditioned": _conditioned,
    }[name](old)


def _past(panel: Any, periods: Any, own_ends: bool) -> Past:
    levels = panel.levels
    if "observed" in vars(panel):  # 0.1.0 stored interpolated levels and a mask
        levels = np.where(panel.observed, levels, np.nan)
    origins = np.full(levels.shape[1], len(levels) - 1)
    if periods is not None:
        origins = periods.origins
    elif own_ends:
        origins = first_and_last(~np.isnan(levels))[1]
    return Past(levels, panel.dates, origins)


def contents_from(state: dict[str, Any]) -> Contents:
    """`state` has the attributes of a `Forecast` of release 0.1.0 or 0.2.0."""
    meta, series, periods = state["meta"], state["series"], state.get("_periods")
    if (weights := state.get("_weights")) is None:  # 0.1.0 stored only the table
        table = state["weights"]
        weights = tuple(table.columns), table.to_numpy().reshape(len(series), state["horizon"], -1)
    return Contents(
        meta["method"],
        series,
        _past(state["_panel"], periods, meta.get("align") == "ends"),
        state.get("_own_dates", state["dates"]),
        _scenarios(state["_scenarios"]),
        ExpertWeights(*weights),
        meta,
        state.get("_effects"),
        meta.get("holidays") if periods is None else None,
        None if periods is None else _as(Periods, periods),
    )
