"""The optimised Theta method (Fiorucci and others, 2016): smoothing, with a fitted drift."""

from functools import partial

import numpy as np

from variants.peers.ets import Form, smooth
from variants.peers.request import PeerRequest
from variants.peers.seasonal import fixed_pattern, is_seasonal
from variants.peers.univariate import Fit, forecast_each, normal_fit
from wired._types import Floats


def forecast(request: PeerRequest) -> Floats:
    return forecast_each(request, partial(_fit, period=request.period), request.period)


def _fit(values: Floats, steps: int, period: int) -> Fit:
    if not is_seasonal(values, period):
        return _fit_adjusted(values, steps)
    pattern = fixed_pattern(values, period, steps, multiplies=values.min() > 0)
    return pattern.around(_fit_adjusted, values)


def _fit_adjusted(values: Floats, steps: int) -> Fit:
    """Smoothing lags behind a slope b by b c(t), where c(t) = (1 - (1 - alpha)^t) / alpha.

    From n values with the smoothed level l and the least-squares slope b, step h has
    mean = l + w b (h - 1 + c(n)),  variance = s^2 (1 + (h - 1) alpha^2).
    The share w = 1 - 1 / theta, from 0 to 1, best explains the smoothing's errors by w b c(t).
    """
    smoothed = smooth(values, Form())
    alpha = smoothed.weights["smoothing_level"]
    slope = np.polyfit(np.arange(len(values)), values, 1)[0]
    lagging = slope * (1 - (1 - alpha) ** np.arange(len(values) + 1)) / alpha
    past = lagging[:-1]
    share = np.clip(past @ smoothed.residuals / (past @ past or 1), 0, 1)
    earlier = np.arange(steps)
    mean = smoothed.level + share * (slope * earlier + lagging[-1])
    deviation = smoothed.deviation * np.sqrt(1 + earlier * alpha**2)
    return normal_fit(smoothed.residuals - share * past, mean, deviation)
