"""The Theta method, as smoothing with drift (Hyndman and Billah, 2003)."""

from functools import partial

import numpy as np

from variants.peers.ets import Form, smooth
from variants.peers.request import Request
from variants.peers.seasonal import fixed_pattern, is_seasonal
from variants.peers.univariate import Fit, forecast_each, normal_fit
from wired._types import Floats


def forecast(request: Request) -> Floats:
    return forecast_each(request, partial(_fit, period=request.period), request.period)


def _fit(values: Floats, steps: int, period: int) -> Fit:
    if not is_seasonal(values, period):
        return _fit_adjusted(values, steps)
    pattern = fixed_pattern(values, period, steps, multiplies=values.min() > 0)
    return pattern.around(_fit_adjusted, values)


def _fit_adjusted(values: Floats, steps: int) -> Fit:
    """From n values with the smoothed level l and the least-squares slope b, step h has

    mean = l + b / 2 (h - 1 + (1 - (1 - alpha)^n) / alpha),  variance = s^2 (1 + (h - 1) alpha^2).
    """
    smoothed = smooth(values, Form())
    alpha = smoothed.weights["smoothing_level"]
    slope = np.polyfit(np.arange(len(values)), values, 1)[0]
    earlier = np.arange(steps)
    mean = smoothed.level + slope / 2 * (earlier + (1 - (1 - alpha) ** len(values)) / alpha)
    return normal_fit(
        smoothed.residuals, mean, smoothed.deviation * np.sqrt(1 + earlier * alpha**2)
    )
