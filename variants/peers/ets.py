"""Exponential smoothing, with its form chosen by AICc (Hyndman and others, 2008)."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from variants.peers.request import Request
from variants.peers.seasonal import fit_any_period, fixed_pattern
from variants.peers.univariate import Fit, forecast_each, root_mean_square
from wired._types import Floats

_START_ROWS = 10
# Normal relative errors larger than this would often turn the level negative.
_LARGEST_RELATIVE_ERROR = 0.5


class Form(NamedTuple):
    error: str = "add"
    trend: str | None = None  # or "linear", "damped"
    season: str | None = None  # or "add", "mul"


@dataclass(frozen=True)
class Smoothed:
    """A fitted form, with its last states. `cycle` starts at the first future step."""

    form: Form
    weights: dict[str, float]
    level: float
    slope: float
    cycle: Floats
    residuals: Floats
    deviation: float
    aicc: float

    def simulate(self, shocks: Floats) -> Floats:
        """Levels, step x draw. With the error e = y - mean and an additive season s:

        mean = l + phi b + s,  l <- l + phi b + alpha e,  b <- phi b + beta e,  s <- s + gamma e.
        A multiplicative season has mean = (l + phi b) s, and divides e by s for l and b, and by
        l + phi b for s. A multiplicative error has e = mean * deviation * shock.
        """
        alpha, beta, gamma = (
            self.weights.get(f"smoothing_{state}", 0.0) for state in ("level", "trend", "seasonal")
        )
        phi = self.weights.get("damping_trend", 1.0)
        level, slope = (np.full(shocks.shape[1], state) for state in (self.level, self.slope))
        cycle = np.repeat(self.cycle[:, None], shocks.shape[1], axis=1)
        paths = np.empty_like(shocks)
        for step, shock in enumerate(self.deviation * shocks):
            season, slope = cycle[step % len(cycle)], phi * slope
            level = level + slope
            if self.form.season == "mul":  # only ever with a multiplicative error
                paths[step] = level * season * (1 + shock)
                error = level * shock
                season *= 1 + gamma * shock
            else:
                error = (level + season) * shock if self.form.error == "mul" else shock
                paths[step] = level + season + error
                season += gamma * error
            level, slope = level + alpha * error, slope + beta * error
        return paths


def forecast(request: Request) -> Floats:
    fit = partial(fit_any_period, fit_ets, period=request.period)
    return forecast_each(request, fit, request.period)


def fit_ets(values: Floats, steps: int, period: int = 1) -> Fit:
    best = select(values, period)
    return Fit(best.residuals, best.simulate)


def select(values: Floats, period: int) -> Smoothed:
    """Choose the error and season without a trend, and then the trend: at most 6 fits of 15."""
    forms = [Form()]
    if period > 1:
        forms.append(Form(season="add"))
    if values.min() > 0:
        forms.append(Form("mul"))
        if period > 1:
            forms.append(Form("mul", season="mul"))
    flat = min((smooth(values, form, period) for form in forms), key=lambda fit: fit.aicc)
    trended = [
        smooth(values, flat.form._replace(trend=trend), period) for trend in ("damped", "linear")
    ]
    return min([flat, *trended], key=lambda fit: fit.aicc)


def smooth(values: Floats, form: Form, period: int = 1) -> Smoothed:
    """Fit one form by maximum likelihood."""
    # The optimiser's steps and tolerances are absolute, so it is given values of a usual size.
    unit = float(np.std(values)) or 1.0
    centre = float(values.mean()) if form.error == "add" else 0.0
    scaled = (values - centre) / unit
    model = ETSModel(
        scaled,
        error=form.error,
        trend="add" if form.trend else None,
        damped_trend=form.trend == "damped",
        seasonal=form.season,
        seasonal_periods=period if form.season else None,
        **_initial_states(scaled, form, period),
    )
    estimates = model.fit(disp=False, return_params=True)
    fitted, states = model.smooth(estimates, return_raw=True)
    relative = form.error == "mul"
    residuals = scaled / fitted - 1 if relative else (scaled - fitted) * unit
    weights = dict(zip(model.param_names, estimates, strict=True))
    rows = len(values)
    count = sum(not name.startswith("initial") for name in weights) + 1 + bool(form.trend)
    count += period - 1 if form.season else 0
    size = root_mean_square(residuals)
    aicc = np.inf
    usable = not relative or (fitted.min() > 0 and size < _LARGEST_RELATIVE_ERROR)
    if usable and rows > count + 2 and np.isfinite(size):
        jacobian = np.log(fitted * unit).sum() if relative else 0.0
        misfit = 2 * (rows * np.log(max(size, 1e-9 * (1 if relative else unit))) + jacobian)
        aicc = misfit + 2 * (count + 1) * rows / (rows - count - 2)
    cycle = states[-period:, -1] if form.season else np.zeros(1)
    return Smoothed(
        form,
        weights,
        level=states[-1, 0] * unit + centre,
        slope=states[-1, 1] * unit if form.trend else 0.0,
        cycle=cycle * (1 if form.season == "mul" else unit),
        residuals=residuals,
        deviation=size * np.sqrt(rows / max(rows - count, 1)),
        aicc=aicc,
    )


def _initial_states(values: Floats, form: Form, period: int) -> dict[str, Any]:
    """Optimising a season's states is fifty times slower than taking them from a decomposition."""
    if not form.season:
        return {"initialization_method": "estimated"}
    pattern = fixed_pattern(values, period, 0, multiplies=form.season == "mul")
    adjusted = pattern.removed_from(values)
    states = {"initialization_method": "known", "initial_seasonal": pattern.past[:period]}
    start = adjusted[:_START_ROWS]
    slope = 0.0
    if form.trend:
        slope = states["initial_trend"] = np.polyfit(np.arange(len(adjusted)), adjusted, 1)[0]
    return states | {"initial_level": np.mean(start - slope * np.arange(1, len(start) + 1))}
