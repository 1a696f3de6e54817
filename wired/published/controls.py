"""Settings of the published method and of its ablations, with their valid values."""

from dataclasses import dataclass, field, fields
from typing import Any

from wired._checks import ARIMA_ENGINES, check_choice, check_whole, check_within
from wired.errors import InputError
from wired.limits import MAX_DRAWS

MODES = ("additive", "multiplicative", "log_multiplicative")
METHODS = ("plus", "paper", "bootstrap")
EXPERT_NAMES = (
    "naive_pert",
    "arima",
    "ewma",
    "bootstrap",
    "drift_bootstrap",
    "volatility_naive",
    "median_mad",
    "quantile_regression",
)
FEWEST_MOVES = 12


def rows_needed(horizon: int) -> int:
    return FEWEST_MOVES * horizon + 1


def _choice(text: str, *choices: str) -> Any:
    return field(default=choices[0], metadata={"help": text, "choices": choices, "type": str})


def _whole(text: str, default: int | None, least: int) -> Any:
    return field(default=default, metadata={"help": text, "least": least, "type": int})


def _number(text: str, default: float | None, interval: str) -> Any:
    return field(default=default, metadata={"help": text, "interval": interval, "type": float})


def _switch(text: str) -> Any:
    return field(default=False, metadata={"help": text, "type": bool})


@dataclass(frozen=True)
class Controls:
    """Each field's metadata has its `help`, its `type` and, for text, its `choices`."""

    mode: str = _choice("how a move is measured", *MODES)
    n_testing: int = _whole("backtest origins", 30, 1)
    dep_metric: str = _choice("correlation measure", "kendall", "spearman", "pearson")
    corr_adapt: str = _choice("how correlation adapts", "static", "ewma", "rolling", "regime")
    copula: str = _choice("copula family", "gaussian", "t")
    ewma_lambda: float = _number("EWMA weight of the newest row", 0.15, "(0, 1)")
    roll_window: int = _whole("rows in the rolling correlation", 60, 3)
    shrink_alpha: float = _number("shrinkage of correlation to identity", 0.05, "[0, 1]")
    t_df: float = _number("degrees of freedom of the t copula", 7, "(2, inf)")
    stress_fun: str = _choice("stress score of a row", "mean_abs", "rms")
    calm_q: float = _number("stress quantile up to which rows are calm", 0.50, "(0, 1)")
    stress_q: float = _number("stress quantile from which rows are stressed", 0.85, "(0, 1)")
    stress_smooth: int = _whole("rows in the stress score's mean", 5, 1)
    stress_blend_k: float = _number("sharpness of the regime blend", 8, "[0, inf)")
    u_eps: float = _number("distance of copula uniforms from 0 and 1", 1e-6, "(0, 0.5)")
    n_crps_mc: int | None = _whole("draws per backtest CRPS (default: exact)", None, 2)
    q_grid_size: int | None = _whole("grid for mixture quantiles (default: accurate)", None, 2)
    temperature: float | None = _number("softmax temperature (default: sd)", None, "(0, inf)")
    arima_engine: str = _choice("ARIMA implementation", *ARIMA_ENGINES)
    robust_shape: str = _choice("shape of the median/MAD expert", "laplace", "normal")
    weighting: str = _choice("rule for the experts' weights", "softmax", "equal", "stacking")
    skill: str = _choice("how backtest scores predict the next", "theil_sen", "mean")
    temperature_factor: float = _number("multiplies the temperature", 1, "(0, inf)")
    equal_shrink: float = _number("share of weight spread equally", 0, "[0, 1]")
    bootstrap_shrink: float = _number("share of weight given to the bootstrap", 0, "[0, 1]")
    stacking_prior: float = _number("pull of stacking to equal weights", 2, "(0, inf)")
    combine: str = _choice("average probabilities or quantiles", "mixture", "quantile")
    overlap: bool = _switch("learn from overlapping moves")
    standardize_stress: bool = _switch("measure stress in standard deviations")

    def __post_init__(self) -> None:
        for control in fields(self):
            name, value, rule = control.name, getattr(self, control.name), control.metadata
            if value is None and control.default is None:
                continue
            if "choices" in rule:
                check_choice(name, value, rule["choices"])
            elif "least" in rule:
                check_whole(name, value, rule["least"], MAX_DRAWS)
            elif "interval" in rule:
                check_within(name, value, rule["interval"])
            elif value not in (True, False):
                raise InputError(f"{name} must be True or False; got {value!r}")
        if self.calm_q >= self.stress_q:
            raise InputError(f"calm_q ({self.calm_q}) must be below stress_q ({self.stress_q})")
