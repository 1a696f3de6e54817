"""WIRED+ from a checked panel to a finished forecast. docs/wired-plus.md describes the method.

`forecast_plus` shows all of the stages. Each takes values and returns new ones.
"""

import numpy as np

from wired.data.panel import Panel
from wired.forecasts.contents import Contents
from wired.numerics.blas import single_threaded_blas
from wired.plus.plan import Options, Plan, plan_forecast
from wired.plus.report import contents, explain, warn_of_series
from wired.plus.whole_panel import PanelForecast, forecast_panel
from wired.scenario.joining import join
from wired.scenario.protocol import Scenarios


def forecast_plus(panel: Panel, options: Options, rng: np.random.Generator) -> Contents:
    """Run every stage of WIRED+."""
    with single_threaded_blas():
        # Find identities and cointegration, choose the seasons, and divide the series into chunks.
        plan = plan_forecast(panel, options)
        # Fit and predict each chunk, which gives the two layers: quantiles and their dependence.
        forecast = forecast_panel(plan)
    # Join them into paths that keep the identities and the cointegration.
    scenarios = own_scenarios(plan, forecast, seed=int(rng.integers(2**63)))

    warn_of_series(plan, forecast.quantile_diagnostics)
    return contents(
        plan,
        structure=forecast.structure,
        scenarios=scenarios,
        quantiles=forecast.quantiles,
        explanation=explain(plan, forecast.quantile_diagnostics),
        diagnostics=forecast.dependence_diagnostics,
    )


def own_scenarios(plan: Plan, forecast: PanelForecast, seed: int) -> Scenarios:
    """Join WIRED+'s own two layers."""
    return join(
        forecast.quantiles,
        forecast.dependence,
        names=plan.names,
        identities=forecast.structure.identities,
        cointegration=forecast.structure.cointegration,
        mode=plan.options.mode,
        seed=seed,
        threads=plan.options.workers.threads,
    )
