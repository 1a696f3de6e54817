"""Exponential smoothing, with its forms judged by AICc (Hyndman and others, 2008)."""

from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import softmax
from statsmodels.tsa.exponential_smoothing.ets import ETSModel

from variants.peers.request import PeerRequest
from variants.peers.seasonal import fit_any_period, fixed_pattern
from variants.peers.univariate import Fit, forecast_each, root_mean_square
from wired._types import Floats

_WORST_AICC_GAP = 8
_START_ROWS = 10
_START_CYCLES = 10
# statsmodels starts the season's weight at 0.01, and from there often stays at 0.
_START_WEIGHTS = {
    "smoothing_level": 0.3,
    "smoothing_trend": 0.01,
    "smoothing_seasonal": 0.1,
    "damping_trend": 0.95,
}
# In units of machine precision: stop once the likelihood moves in its seventh digit.
_TOLERANCE = 1e9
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


def forecast(request: PeerRequest) -> Floats:
    fit = partial(fit_any_period, fit_ets, period=request.period)
    return forecast_each(request, fit, request.period)


def fit_ets(values: Floats, steps: int, period: int = 1) -> Fit:
    """Average the trends' paths by Akaike weights (Kolassa, 2011), around the point forecast."""
    fits = candidates(values, period)
    aicc = np.array([fit.aicc for fit in fits])
    kept = np.flatnonzero(aicc <= aicc.min() + _WORST_AICC_GAP)
    shares = softmax(-aicc[kept] / 2)

    def average(shocks: Floats) -> Floats:
        return np.tensordot(shares, [fits[i].simulate(shocks) for i in kept], axes=1)

    def simulate(shocks: Floats) -> Floats:
        paths = average(shocks)
        return paths - np.median(paths, axis=1, keepdims=True) + average(np.zeros((steps, 1)))

    return Fit(fits[aicc.argmin()].residuals, simulate)


def candidates(values: Floats, period: int) -> list[Smoothed]:
    """The error and season of the lowest AICc without a trend, under each kind of trend."""
    kinds = ["add", "mul"] if values.min() > 0 else ["add"]
    seasons = [None, *kinds] if period > 1 else [None]
    # An additive error with a multiplicative season has no finite variance.
    forms = [Form(e, None, s) for e in kinds for s in seasons if (e, s) != ("add", "mul")]
    flat = min((smooth(values, form, period) for form in forms), key=lambda fit: fit.aicc)
    trended = [
        smooth(values, flat.form._replace(trend=trend), period) for trend in ("damped", "linear")
    ]
    return [flat, *trended]


def smooth(values: Floats, form: Form, period: int = 1) -> Smoothed:
    """Fit one form by maximum likelihood."""
    # The optimiser's steps and tolerances are absolute, so it is given values of a usual size.
    unit = float(np.std(values)) or 1.0
    centre = float(values.mean()) if form.error == "add" else 0.0
    scaled = (values - centre) / unit
    initial = _initial_states(scaled, form, period)
    model = ETSModel(
        scaled,
        error=form.error,
        trend="add" if form.trend else None,
        damped_trend=form.trend == "damped",
        seasonal=form.season,
        seasonal_periods=period if form.season else None,
        # Optimising these states too is up to fifty times slower, and overfits short series.
        initialization_method="known",
        **initial,
    )
    start = [_START_WEIGHTS[name] for name in model.param_names]
    estimates = model.fit(start, disp=False, return_params=True, factr=_TOLERANCE)
    fitted, states = model.smooth(estimates, return_raw=True)
    relative = form.error == "mul"
    residuals = scaled / fitted - 1 if relative else (scaled - fitted) * unit
    weights = dict(zip(model.param_names, estimates, strict=True))
    rows = len(values)
    count = len(weights) + 1 + bool(form.trend)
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
    states: dict[str, Any] = {}
    if form.season:
        values = values[: _START_CYCLES * period]
        pattern = fixed_pattern(values, period, 0, multiplies=form.season == "mul")
        values, states["initial_seasonal"] = pattern.removed_from(values), pattern.past[:period]
    slope = 0.0
    if form.trend:
        # A linear trend may keep its first slope throughout. A damped one soon forgets it.
        line = values if form.trend == "linear" else values[:_START_ROWS]
        slope = states["initial_trend"] = np.polyfit(np.arange(len(line)), line, 1)[0]
    start = values[:_START_ROWS]
    return states | {"initial_level": np.mean(start - slope * np.arange(1, len(start) + 1))}
