"""A joint forecast whose quantiles come, wholly or in part, from other sources than WIRED+.

docs/marginals.md states its rules. `forecast_blend` shows all of the stages.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from wired.data.panel import Panel
from wired.data.ragged import list_names
from wired.distributions.quantiles import WIRED_PLUS, Quantiles
from wired.errors import DataWarning, warn
from wired.forecasts.contents import Contents
from wired.numerics.blas import single_threaded_blas
from wired.plus.blend_report import explain_blend
from wired.plus.dependence_alone import PanelDependence, estimate_dependence, parts_of_dependence
from wired.plus.pipeline import own_scenarios
from wired.plus.plan import Options, Plan, plan_forecast
from wired.plus.report import Explanation, contents, explain, warn_of_series
from wired.plus.whole_panel import forecast_panel
from wired.scenario.joining import join
from wired.sources.averaging import all_probabilities, averaged
from wired.sources.blend import Blend
from wired.sources.question import Answer, QuantileSource, Question
from wired.structure.search import Structure


def forecast_blend(
    panel: Panel, options: Options, blend: Blend, rng: np.random.Generator
) -> Contents:
    """Ask each source for its quantiles, average them, and join them by WIRED+'s dependence."""
    seed = int(rng.integers(2**63))
    if not blend.has_wired_plus:
        options = replace(options, parts=parts_of_dependence(options.parts))
        _warn_of_inputs_not_taken(panel, blend)
    with single_threaded_blas():
        plan = plan_forecast(panel, options)
    # The other sources come first, so that a fault in a table shows before any long fit.
    others = [_ask(source, plan) for source in blend.others]
    with single_threaded_blas():
        if blend.has_wired_plus:
            own, own_explanation, found = _ask_wired_plus(plan, others, seed)
            others.insert(blend.sources.index(None), own)
        else:
            spreads = np.average([each.spreads for each in others], axis=0, weights=blend.weights)
            own_explanation, found = None, estimate_dependence(plan, spreads)
    answers = [
        answer._replace(source=answer.source._replace(weight=weight))
        for answer, weight in zip(others, blend.weights, strict=True)
    ]
    bounds = plan.panel.known.bounds
    quantiles = averaged(answers, found.support, None if bounds is None else bounds[: plan.width])
    _warn_of_negative_quantiles(plan, quantiles, answers)

    structure = _structure_to_keep(plan, quantiles)
    scenarios = join(
        quantiles,
        found.dependence,
        names=plan.names,
        identities=structure.identities,
        cointegration=structure.cointegration,
        mode=options.mode,
        seed=seed,
        threads=options.workers.threads,
    )
    explanation = explain_blend(answers, own_explanation, quantiles.absent, structure.identities)
    return contents(plan, structure, scenarios, quantiles, explanation, found.diagnostics)


def _ask(source: QuantileSource, plan: Plan) -> Answer:
    """Get a source's quantiles. It may leave out the totals and the discontinued parts."""
    structure = plan.structure
    question = Question(
        names=plan.names,
        optional=np.isin(np.arange(plan.width), [*structure.sums, *structure.discontinued]),
        panel=plan.panel,
        grid=plan.grid,
        known=plan.known,
        align=plan.options.align,
        threads=plan.options.workers.threads,
    )
    answer = source.predict(question)
    answer.values[structure.discontinued] = 0.0
    return answer


def _ask_wired_plus(
    plan: Plan, others: list[Answer], seed: int
) -> tuple[Answer, Explanation, PanelDependence]:
    """Get the quantiles that WIRED+ alone would give, at its own probabilities and the others'."""
    forecast = forecast_panel(plan)
    warn_of_series(plan, forecast.quantile_diagnostics)
    scenarios = own_scenarios(plan, forecast, seed)
    probabilities = all_probabilities(
        *(answer.probabilities for answer in others), ndtr(forecast.quantiles.scores)
    )
    series = np.arange(plan.width)
    values = scenarios.quantiles(probabilities, series.tolist(), plan.options.horizon, "level")
    found = PanelDependence(
        dependence=forecast.dependence.select(series),
        support=forecast.quantiles.support.select(series),
        diagnostics=forecast.dependence_diagnostics,
    )
    answer = Answer(source=WIRED_PLUS, probabilities=probabilities, values=values)
    return answer, explain(plan, forecast.quantile_diagnostics), found


def _structure_to_keep(plan: Plan, quantiles: Quantiles) -> Structure:
    """Keep the stated totals, and the sums without quantiles. Others would move what was given."""
    structure, names = plan.structure, plan.names
    kept = structure.stated.union(quantiles.absent.tolist())
    if unasked := [j for j in sorted(structure.sums) if j not in kept]:
        sums = list_names((f"{names[j]} = {structure.sums[j].describe(names)}" for j in unasked), 3)
        warn(
            f"the history shows the sums {sums}, but each of those series keeps its own quantiles, "
            "so the paths need not add up. State the sums in `totals` to reconcile them",
            DataWarning,
        )
    return structure.with_only_sums(kept)


def _warn_of_inputs_not_taken(panel: Panel, blend: Blend) -> None:
    known = panel.known
    given = {"drivers": known.drivers, "holidays": known.events, "indicators": known.indicators}
    for kind, value in given.items():
        if value is not None and kind not in blend.takes:
            use = "are not used" if kind == "indicators" else "inform only the dependence"
            warn(
                f"no source of marginals takes the {kind}, so they change no quantile, and {use}",
                DataWarning,
            )


def _warn_of_negative_quantiles(plan: Plan, quantiles: Quantiles, answers: list[Answer]) -> None:
    negative = np.any([(answer.values < 0).any(axis=(1, 2)) for answer in answers], axis=0)
    unlimited = np.isinf(quantiles.support.floors) & ~(plan.visible.levels < 0).any(axis=0)
    if len(series := np.flatnonzero(negative & unlimited)):
        warn(
            f"the series {list_names(plan.names[j] for j in series)} have never been negative, but "
            "some of their given quantiles are, and so are some paths. To cut them off at zero, "
            "pass bounds=(0, None) (--bounds 0..)",
            DataWarning,
        )
