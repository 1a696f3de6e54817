"""WIRED+ from a checked panel to a finished forecast. docs/wired-plus.md describes the method.

`forecast_plus` shows all of the stages. Each takes values and returns new ones, and the stages
that run on each chunk of series are in `marginals`.
"""

from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from wired.data.history import gather
from wired.data.panel import Panel
from wired.effects.notices import check_future_drivers
from wired.effects.table import effects_table
from wired.forecasts.contents import Contents, Past
from wired.numerics.blas import single_threaded_blas
from wired.numerics.parallel import map_chunks
from wired.plus.dependence.nowcast import nowcast
from wired.plus.jumps import with_knots_at_jumps
from wired.plus.marginals import Marginals, Shared, forecast_chunk, forecast_reference
from wired.plus.plan import Options, Plan, plan_forecast
from wired.plus.report import components, describe, expert_weights, warn_of_series
from wired.scenario.coherent import CoherentPaths
from wired.scenario.protocol import Scenarios
from wired.scenario.ranked_paths import RankedPaths
from wired.structure.search import Structure, find_structure


def forecast_plus(panel: Panel, options: Options, rng: np.random.Generator) -> Contents:
    """Run every stage of WIRED+."""
    sought = options.parts.reconciliation, options.parts.cointegration
    with single_threaded_blas():
        # Find identities and cointegration, and widen the panel by their totals and spreads.
        structure = find_structure(
            panel, options.align, options.totals, options.bounds, *sought, options.gaps
        )
        # Place the rows in time, choose the seasons, and divide the series into chunks.
        plan = plan_forecast(structure, options)
        # Forecast the reference chunk, and keep what all series learn from it.
        reference, shared = forecast_reference(plan.setup, plan.reference_chunk())
        # Forecast each other chunk from its own history and that one value.
        work, chunks = partial(forecast_chunk, shared), map(plan.cut, plan.others)
        others = map_chunks(work, chunks, len(plan.others), options.workers, "fitting")
        marginals = gather(plan.numbers, chain(reference, others))
        check_future_drivers(plan.names, marginals.effects, plan.known)
        # Revise the series that are published late by the latest values of the others.
        marginals, informants = _with_nowcast(marginals, plan)
    # Join the marginals into paths that keep the identities and the cointegration.
    paths = _paths(marginals, shared, plan, int(rng.integers(2**63)))
    scenarios, structure = _coherent(paths, shared, plan, structure)

    warn_of_series(plan, marginals, structure.discontinued)
    meta = describe(plan, structure, marginals, informants, shared)
    return _contents(plan, marginals, scenarios, meta)


def _with_nowcast(marginals: Marginals, plan: Plan) -> tuple[Marginals, dict[int, list[int]]]:
    knots, dynamics, informants = nowcast(
        marginals.knots, marginals.dynamics, marginals.edge, plan.gaps, len(plan.names)
    )
    if informants:
        rising = marginals.support.rising
        knots[rising] = np.sort(knots[rising], axis=1)
    return replace(marginals, knots=knots, dynamics=dynamics), informants


def _paths(marginals: Marginals, shared: Shared, plan: Plan, seed: int) -> RankedPaths:
    dynamics, rows = marginals.dynamics, marginals.shocks
    # An error in the level or in an effect lasts, like that of a late series' missing rows.
    late, common = dynamics.carried, marginals.common_errors
    dynamics = replace(dynamics, carried=np.where(late > 0, np.hypot(late, common), common))
    if shared.cross_responses is not None:
        series = plan.reference.series
        dynamics = dynamics.with_cross_responses(series, shared.cross_responses, rows[series])
    return RankedPaths(
        *with_knots_at_jumps(marginals.knots, marginals.jump_shares),
        replace(marginals.support, last=plan.panel.last_levels),
        plan.options.mode,
        shared.shocks.pool(rows),
        dynamics,
        seed,
        plan.options.workers.threads,
    )


def _coherent(
    paths: RankedPaths, shared: Shared, plan: Plan, structure: Structure
) -> tuple[Scenarios, Structure]:
    """Also returns the structure that the paths keep."""
    if shared.series_delays is not None and (led := shared.series_delays > 1).any():
        # A follower already moves with its leader. Their spread knows nothing of the delay.
        structure, kept = structure.without_ties_between(plan.reference.series[np.argwhere(led)])
        paths = paths.select(kept)
    if not (structure.sums or structure.cointegration.spreads):
        return paths, structure
    ranks = np.unique(plan.names, return_inverse=True)[1]
    return CoherentPaths(paths, structure.cointegration, structure.identities, ranks), structure


def _contents(
    plan: Plan, marginals: Marginals, scenarios: Scenarios, meta: dict[str, Any]
) -> Contents:
    panel, shown = plan.visible, len(plan.names)
    own_ends = plan.options.align == "ends"
    origins = panel.last_rows if own_ends else np.full(shown, len(panel.levels) - 1)
    return Contents(
        "plus",
        plan.names,
        Past(panel.levels, panel.dates, origins),
        None if plan.grid.dates is None else plan.grid.dates[: shown * plan.options.horizon],
        scenarios,
        expert_weights(plan, marginals),
        meta,
        effects_table(plan.names, marginals.effects[:shown]),
        dict(meta["holidays"]),
        components=components(plan, marginals),
    )
