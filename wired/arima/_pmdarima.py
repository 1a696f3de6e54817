"""The ARIMA order search of the pmdarima package, set as close to R's defaults as it allows."""

import warnings

import numpy as np
import pmdarima

from wired._types import Floats
from wired.arima._fit import MAX_ORDER, ArimaFit


def search(x: Floats) -> ArimaFit:
    with warnings.catch_warnings():
        # Rejected candidates warn as a matter of course.
        warnings.simplefilter("ignore")
        model = pmdarima.auto_arima(
            x,
            seasonal=False,
            information_criterion="aicc",
            max_p=MAX_ORDER,
            max_q=MAX_ORDER,
            error_action="ignore",
            suppress_warnings=True,
        )
        mean = float(model.predict(1)[0])
    p, d, q = model.order
    constant = bool(model.with_intercept)
    residuals = model.arima_res_.standardized_forecasts_error[0, d:]
    squares = np.sum(residuals**2) * model.params()[-1]
    sd = float(np.sqrt(squares / max(len(residuals) - p - q - constant, 1)))
    return ArimaFit((int(p), int(d), int(q)), constant, mean, sd)
