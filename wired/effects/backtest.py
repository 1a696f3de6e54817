"""Check the drivers' effects by forecasts over the horizon, from many past origins.

One step ahead shows most sharply which drivers matter. But a slow or roughly measured driver says
more about the change over a day than over an hour, and a fit to hourly changes may harm a forecast
of tomorrow. So the coefficients are corrected by what the errors of such forecasts show.
"""

from dataclasses import replace

import numpy as np

from wired._types import Floats
from wired.effects.selection import Moments, select
from wired.effects.series_fit import SeriesFit, T
from wired.numerics.averages import local_spread

_FEWEST_ORIGINS = 20
_HUBER = T("BH", 1.5)
_ROUNDS = 8


def _overlap(errors: Floats, span: int) -> float:
    """How many rows say as much as one independent row: 1 + 2 sum of squared autocorrelations."""
    lagged = np.fft.irfft(np.abs(np.fft.rfft(errors, 2 * len(errors))) ** 2)[:span]
    return 1 + 2 * float((np.maximum(lagged[1:] / (lagged[0] + 1e-300), 0) ** T("OP", 2)).sum())


def corrected(fit: SeriesFit, horizon: int) -> SeriesFit:
    rows, drivers = fit.problem.rows, fit.columns.of_kind("driver")
    span = min(horizon, rows // _FEWEST_ORIGINS, int(T("SPAN", 100)))
    if span < 2 or not fit.coefficients[drivers].any():
        return fit
    places, seen = np.arange(len(fit.problem.seen)) - rows, fit.problem.seen.copy()
    seen[: seen.argmax() + span] = False
    columns, origins = fit.columns.kept(drivers), places % span == 0
    values = np.column_stack([columns.values, np.nan_to_num(fit.residuals)])
    white = fit.filter.innovations(values, seen * np.sqrt(fit.ordinary), origins)
    errors = white[:, -1]
    if (overlap := _overlap(errors, span)) < T("MINO", 1.5):
        return fit
    spreads = local_spread(errors[None], seen[None])[0]
    spreads = spreads ** T("BS", 1) * np.exp(np.log(spreads).mean() * (1 - T("BS", 1)))
    weights = np.minimum(_HUBER * spreads / (np.abs(errors) + 1e-300), 1) / spreads**2
    weights /= np.mean((weights * errors**2)[seen]) * overlap * T("BT", 1)
    weights *= 0.5 ** (-places / max(rows * T("HL", 0.5), _FEWEST_ORIGINS * span))
    white *= np.sqrt(weights)[:, None]
    moments, used = Moments.of(white[:, :-1], white[:, -1], len(columns) > 150), fit.coefficients[drivers]
    start = fit.variances[drivers] * T("BV", 0)
    if T("RIDGE", 0):
        from wired.effects.selection import Posterior
        change = Posterior.of(moments, fit.variances[drivers] * T("RIDGE", 0))
    else:
        change = select(moments, columns, start, used, fit.unit, _ROUNDS)[0]
    coefficients = fit.coefficients.copy()
    coefficients[drivers] = change.with_signs(columns.traits["sign"], used)
    return replace(fit, coefficients=coefficients, noise=fit.filter.noise)
