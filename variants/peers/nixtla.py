"""statsforecast's models, with their own means and normal intervals."""

from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri
from statsforecast import models

from variants.peers.mstl import usable_periods
from variants.peers.request import PeerRequest
from variants.peers.seasonal import fit_any_period
from variants.peers.univariate import Fit, forecast_each, normal_fit
from wired._types import Floats


def forecast(request: PeerRequest, name: str) -> Floats:
    if name == "MSTL":
        fit = partial(_fit_mstl, periods=request.periods)
        return forecast_each(request, fit, max(request.periods, default=1))

    def fit_named(values: Floats, steps: int, period: int) -> Fit:
        return _fit(getattr(models, name)(season_length=period), values, steps)

    fit = partial(fit_any_period, fit_named, period=request.period)
    return forecast_each(request, fit, request.period)


def _fit_mstl(values: Floats, steps: int, periods: tuple[int, ...]) -> Fit:
    usable = usable_periods(values, periods)
    return _fit(models.MSTL(usable) if usable else models.AutoETS(), values, steps)


def _fit(model: Any, values: Floats, steps: int) -> Fit:
    result = model.forecast(y=values.copy(), h=steps, level=[80], fitted=True)
    mean, low, high = (np.asarray(result[key], float) for key in ("mean", "lo-80", "hi-80"))
    if not np.isfinite([mean, low, high]).all():
        raise ValueError(f"{model} gave forecasts that are not finite")
    return normal_fit(values - result["fitted"], mean, np.abs(high - low) / (2 * ndtri(0.9)))
