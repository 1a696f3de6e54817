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
    import os
    rows, drivers = fit.problem.rows, fit.columns.of_kind("driver")
    if not fit.coefficients[drivers].any() or rows < T("MR", 600):
        return fit
    columns, used, offsets = fit.columns.kept(drivers), fit.coefficients[drivers], fit.offsets[drivers]
    places = np.arange(len(fit.problem.seen)) - rows
    values = np.column_stack([columns.values, np.nan_to_num(fit.residuals)])
    one = fit.filter.innovations(values, fit.scales)
    span = min(horizon, rows // _FEWEST_ORIGINS, int(T("SPAN", 24)))
    seen = fit.problem.seen.copy()
    seen[: seen.argmax() + span] = False
    lead = fit.filter.innovations(values, seen * np.sqrt(fit.ordinary), places % span == 0)
    errors = lead[:, -1]
    spreads = local_spread(errors[None], seen[None])[0]
    weights = np.minimum(_HUBER * spreads / (np.abs(errors) + 1e-300), 1) / spreads**2
    weights /= np.mean((weights * errors**2)[seen]) * _overlap(errors, span) * T("BT", 1)
    lead *= np.sqrt(weights)[:, None]
    fits = [used]
    for member in os.environ.get("MEM", "").split("_"):
        if member:
            white = {"o": one, "l": lead}[member[0]]
            white = white * 0.5 ** (-places[:, None] / (2 * max(rows / int(member[1:]), 200)))
            moments = Moments.of(white[:, :-1], white[:, -1] + white[:, :-1] @ (used - offsets), len(columns) > 150)
            if T("RIDGE", 0):
                from wired.effects.selection import Posterior
                change = Posterior.of(moments, fit.variances[drivers])
            else:
                change = select(moments, columns, fit.variances[drivers], offsets, fit.unit, _ROUNDS)[0]
            fits.append(change.with_signs(columns.traits["sign"], offsets))
    coefficients = fit.coefficients.copy()
    coefficients[drivers] = np.mean(fits, axis=0)
    return replace(fit, coefficients=coefficients, noise=fit.filter.noise)
