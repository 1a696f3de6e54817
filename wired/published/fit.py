"""Fitting the published method, and the copula bootstrap that is its one-expert case."""

from collections import Counter
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from wired._types import Floats
from wired.data.calendar import future_dates
from wired.data.gaps import fill_gaps
from wired.data.panel import Panel
from wired.distributions import Distribution, Empirical
from wired.distributions.moves import past_moves
from wired.errors import FitWarning, InputError, warn
from wired.forecasts.contents import Contents, ExpertWeights, Past
from wired.limits import MAX_SCENARIO_VALUES, check_limit
from wired.numerics.parallel import progress
from wired.published.backtest import backtest_origins, run_backtest
from wired.published.controls import FEWEST_MOVES, Controls, rows_needed
from wired.published.dependence import chosen_copula, estimate_dependence
from wired.published.experts import ExpertChoice, expert_library
from wired.published.trimming import shared_span
from wired.published.weighting import combine, expert_weights
from wired.scenario.copula import CopulaScenarios


def _check_feasible(panel: Panel, horizon: int, controls: Controls) -> None:
    rows, series = panel.levels.shape
    if rows < rows_needed(horizon):
        longest = (rows - 1) // FEWEST_MOVES
        raise InputError(
            f"horizon {horizon} needs {rows_needed(horizon)} rows ({FEWEST_MOVES} moves that do "
            f"not overlap) and the series have {rows}; the longest possible horizon is {longest}. "
            "Give more rows, or use method 'plus'"
        )
    fewer, grid = "choose fewer series or a shorter horizon", controls.q_grid_size or 0
    for what, size, remedy in (
        ("horizon x series x series", horizon * series**2, fewer),
        ("horizon x series x q_grid_size", horizon * series * grid, "lower q_grid_size"),
        ("rows x n_testing", rows * min(controls.n_testing, rows), "lower n_testing"),
    ):
        check_limit(what, size, MAX_SCENARIO_VALUES, remedy)
    panel.check_mode(controls.mode)


def _join(
    panel: Panel,
    levels: Floats,
    marginals: list[list[Distribution]],
    weights: list[list[dict[str, float]]],
    controls: Controls,
    meta: dict[str, Any],
) -> Contents:
    horizons = range(1, len(marginals) + 1)
    fits = [
        estimate_dependence(past_moves(levels, h, controls.mode, controls.overlap), controls)
        for h in horizons
    ]
    dependence = [
        {"horizon": h, "adaptation": fit.adaptation, "stress_weight": fit.stress_weight}
        for h, fit in zip(horizons, fits, strict=True)
    ]
    correlations = [fit.correlation for fit in fits]
    scenarios = CopulaScenarios(
        marginals, correlations, chosen_copula(controls), levels[-1], controls.mode
    )
    filled = int(np.isnan(panel.levels).sum())
    meta = {**meta, **asdict(controls), "dependence": dependence, "filled": filled}
    table = pd.DataFrame([step[j] for j in range(len(panel.names)) for step in weights]).fillna(0.0)
    shares = table.to_numpy().reshape(len(panel.names), len(horizons), -1)
    dates = None if panel.dates is None else future_dates(panel.dates, len(horizons))
    past = Past(panel.levels, panel.dates, np.full(len(panel.names), len(levels) - 1))
    shown = ExpertWeights(tuple(table.columns), shares)
    return Contents(meta["method"], panel.names, past, dates, scenarios, shown, meta)


def _warn_of_departures(
    dropped: list[dict[str, Any]], rows: int, horizon: int, series: int, controls: Controls
) -> None:
    for name, count in Counter(drop["expert"] for drop in dropped).items():
        first = next(drop for drop in dropped if drop["expert"] == name)
        warn(
            f"expert {name!r} failed and was dropped from {count} of {horizon * series} mixtures, "
            f"first for series {first['series']!r} at horizon {first['horizon']}: {first['error']}",
            FitWarning,
        )
    untested = [h for h in range(1, horizon + 1) if not len(backtest_origins(rows, h, 1))]
    if untested and controls.weighting != "equal":
        warn(
            f"{rows} rows leave no room for a backtest from horizon {untested[0]} on, so the "
            "experts get equal weights at those horizons",
            FitWarning,
        )


def fit_paper(
    panel: Panel, horizon: int, controls: Controls, experts: ExpertChoice, rng: np.random.Generator
) -> Contents:
    panel = shared_span(panel)
    _check_feasible(panel, horizon, controls)
    levels = fill_gaps(panel.levels)
    rows, series = panel.levels.shape
    seed = int(rng.integers(2**63))
    marginals: list[list[Distribution]] = [[] for _ in range(horizon)]
    weights: list[list[dict[str, float]]] = [[] for _ in range(horizon)]
    dropped: list[dict[str, Any]] = []
    libraries = [expert_library(experts, controls, h) for h in range(1, horizon + 1)]
    tasks = [(j, h) for j in range(series) for h in range(1, horizon + 1)]
    for j, h in progress(tasks, len(tasks), "fitting"):
        backtest = run_backtest(levels[:, j], h, libraries[h - 1], controls, seed)
        if not backtest.records:
            raise InputError(
                f"every expert failed for series {panel.names[j]!r} at horizon {h} "
                f"({backtest.failures}); add 'bootstrap' to the experts"
            )
        dropped += [
            {"series": panel.names[j], "horizon": h, "expert": name, "error": error}
            for name, error in backtest.failures.items()
        ]
        shares = expert_weights(backtest, controls)
        marginals[h - 1].append(combine(backtest, shares, controls))
        weights[h - 1].append(dict.fromkeys(libraries[h - 1], 0.0) | shares)
    _warn_of_departures(dropped, rows, horizon, series, controls)
    return _join(
        panel, levels, marginals, weights, controls, {"method": "paper", "dropped": dropped}
    )


def fit_bootstrap(panel: Panel, horizon: int, controls: Controls) -> Contents:
    panel = shared_span(panel)
    _check_feasible(panel, horizon, controls)
    levels = fill_gaps(panel.levels)
    marginals: list[list[Distribution]] = [
        [Empirical(x) for x in past_moves(levels, h, controls.mode, controls.overlap).T]
        for h in range(1, horizon + 1)
    ]
    weights = [[{"bootstrap": 1.0}] * len(panel.names)] * horizon
    return _join(panel, levels, marginals, weights, controls, {"method": "bootstrap"})
