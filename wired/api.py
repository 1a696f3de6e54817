"""The two entry points."""

from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from wired._checks import check_choice, check_whole, generator
from wired._types import Seed
from wired.data.panel import Panel, as_panel
from wired.errors import InputError
from wired.limits import MAX_HORIZON, MAX_ROWS, check_scenario_size
from wired.published.controls import METHODS, Controls
from wired.published.experts import ExpertChoice
from wired.published.fit import fit_bootstrap, fit_paper
from wired.result import Forecast
from wired.scenarios import PathScenarios

_CONTROL_NAMES = tuple(control.name for control in fields(Controls))
_OPTIONS = {
    "plus": ("mode",),
    "paper": (*_CONTROL_NAMES, "experts"),
    "bootstrap": (
        *("mode", "dep_metric", "corr_adapt", "copula", "ewma_lambda", "roll_window"),
        *("shrink_alpha", "t_df", "stress_fun", "calm_q", "stress_q", "stress_smooth"),
        *("stress_blend_k", "u_eps", "overlap", "standardize_stress"),
    ),
}


def wired(
    ts_set: Any,
    future: int,
    dates: Any = None,
    mode: str = "additive",
    n_testing: int = 30,
    dep_metric: str = "kendall",
    corr_adapt: str = "static",
    *,
    copula: str = "gaussian",
    ewma_lambda: float = 0.15,
    roll_window: int = 60,
    shrink_alpha: float = 0.05,
    t_df: float = 7,
    stress_fun: str = "mean_abs",
    calm_q: float = 0.50,
    stress_q: float = 0.85,
    stress_smooth: int = 5,
    stress_blend_k: float = 8,
    seed: Seed = 123,
    u_eps: float = 1e-6,
    n_crps_mc: int | None = None,
    q_grid_size: int | None = None,
    temperature: float | None = None,
    arima_engine: str = "native",
    robust_shape: str = "laplace",
    experts: ExpertChoice = None,
    weighting: str = "softmax",
    skill: str = "theil_sen",
    temperature_factor: float = 1,
    equal_shrink: float = 0,
    bootstrap_shrink: float = 0,
    stacking_prior: float = 2,
    combine: str = "mixture",
    overlap: bool = False,
    standardize_stress: bool = False,
) -> Forecast:
    """Fit WIRED as published (Vercellino, 2026), with the R package's argument names.

    For each series and horizon, eight experts forecast the next move. They are mixed with
    weights exp(-s / tau), where s is the CRPS that a backtest predicts, and a Gaussian or t
    copula joins the mixtures. docs/library.md describes each control.

    Parameters
    ----------
    ts_set : DataFrame, array or dict of series
        Levels, oldest first. A DataFrame is wide, or long with `unique_id`, `ds` and `y`.
    future : int
        The longest horizon. It needs `12 * future + 1` rows.
    dates : array_like, optional
        A date for each row, where the data have none.
    experts : list or dict, optional
        Names from `wired.EXPERTS`, and functions from past moves to a frozen scipy.stats
        distribution or to draws.
    seed : int, numpy.random.Generator or None
        Starts the forecast's own random stream.

    Raises
    ------
    wired.InputError
        A ValueError that names the argument or series at fault.
    """
    arguments = locals()
    controls = Controls(**{name: arguments[name] for name in _CONTROL_NAMES})
    horizon, rng = check_whole("future", future, 1, MAX_HORIZON), generator(seed)
    return fit_paper(as_panel(ts_set, dates), horizon, controls, experts, rng)


def _periods(season: Any) -> tuple[int, ...] | None:
    if season is None:
        return None
    periods = season if isinstance(season, Iterable) and not isinstance(season, str) else [season]
    return tuple(check_whole("season", period, 1, MAX_ROWS) for period in periods) or (1,)


def _fit_plus(
    panel: Panel, horizon: int, season: tuple[int, ...] | None, mode: str, rng: np.random.Generator
) -> Forecast:
    from wired.plus import fit_plus
    from wired.plus.ablation import switched_off

    panel.check_mode(mode)
    # Quantiles come from at least this many paths.
    check_scenario_size(horizon, 1_000, len(panel.names))
    model = fit_plus(
        panel.levels,
        dates=panel.dates,
        season=season,
        observed=panel.observed,
        without=switched_off(),
    )
    seed = int(rng.integers(2**63))
    scenarios = PathScenarios(model.simulate, horizon, panel.levels[-1], mode, seed)
    meta = {**model.meta, "method": "plus", "mode": mode}
    return Forecast(panel, scenarios, [model.weights] * horizon, meta, rng)


def forecast(
    data: Any,
    horizon: int = 6,
    *,
    method: str = "plus",
    season: int | Sequence[int] | None = None,
    dates: Any = None,
    seed: Seed = 123,
    **controls: Any,
) -> Forecast:
    """Forecast related series jointly, by default with WIRED+.

    Parameters
    ----------
    data : DataFrame, array or dict of series
        Levels, as for `wired.wired`.
    horizon : int
        Steps ahead.
    method : {"plus", "paper", "bootstrap"}
        WIRED+, the published method, or the Gaussian copula bootstrap.
    season : int or sequence of int, optional
        Seasonal periods in rows for WIRED+, or 1 for none. By default they come from the
        dates and the data.
    dates, seed
        As for `wired.wired`.
    **controls
        "paper" takes the controls of `wired.wired`, and "bootstrap" those of moves and
        dependence. WIRED+ takes `mode`, which only sets the meaning of `scale="move"`.
    """
    check_choice("method", method, METHODS)
    for name in controls:
        if name not in _OPTIONS[method]:
            hint = "; it belongs to method 'paper'" if name in _OPTIONS["paper"] else ""
            raise InputError(
                f"method {method!r} has no option {name!r}{hint}. "
                f"Its options are {', '.join(_OPTIONS[method])}"
            )
    if season is not None and method != "plus":
        raise InputError(f"method {method!r} has no seasons; drop season or use method 'plus'")
    experts = controls.pop("experts", None)
    checked, periods, rng = Controls(**controls), _periods(season), generator(seed)
    horizon = check_whole("horizon", horizon, 1, MAX_HORIZON)
    panel = as_panel(data, dates)
    if method == "plus":
        return _fit_plus(panel, horizon, periods, checked.mode, rng)
    if method == "paper":
        return fit_paper(panel, horizon, checked, experts, rng)
    return fit_bootstrap(panel, horizon, checked, rng)
