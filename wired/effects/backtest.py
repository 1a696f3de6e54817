"""Refit the drivers' coefficients to recent rows, and to past forecasts over the horizon.

One step ahead shows most sharply which drivers matter. But an effect may have changed, and a slow
or roughly measured driver says more about the change over a day than over an hour. The forecast
uses the mean of these fits, which pays on long hourly histories such as electricity prices.
"""

from dataclasses import replace

import numpy as np

from wired._types import Floats
from wired.effects.selection import Moments, Posterior
from wired.effects.series_fit import SeriesFit
from wired.numerics.averages import local_spread

# A shorter history has too few rows to spare any.
_FEWEST_ROWS = 600
# The past forecasts span the horizon, or this many rows if that is less.
_LONGEST_SPAN = 24
# Their errors count in proportion, not squared, beyond this many local mean sizes.
_HUBER = 1.5
# Whether each further fit is to those forecasts, and the share of the rows in which a row's weight
# halves. That half-life stays within the limits, in rows.
_FITS = ((False, 1 / 16), (True, 1.0), (True, 1 / 8))
_HALF_LIVES = (200, 9_000)


def _overlap(errors: Floats, span: int) -> float:
    """How many rows say as much as one independent row: 1 + 2 sum of squared autocorrelations."""
    lagged = np.array([errors[lag:] @ errors[:-lag] for lag in range(1, span)])
    return 1 + 2 * float((np.maximum(lagged / (errors @ errors + 1e-300), 0) ** 2).sum())


def _over_the_horizon(fit: SeriesFit, values: Floats, span: int) -> Floats:
    """Row x column errors of forecasts from every `span` rows, whitened by the last column's."""
    seen, places = fit.problem.seen.copy(), np.arange(len(values)) - fit.problem.rows
    seen[: seen.argmax() + span] = False
    errors = fit.filter.innovations(values, np.sqrt(fit.ordinary) * seen, places % span == 0)
    misses = errors[:, -1]
    spreads = local_spread(misses[None], seen[None])[0]
    weights = np.minimum(_HUBER * spreads / (np.abs(misses) + 1e-300), 1) / spreads**2
    weights /= (np.mean((weights * misses**2)[seen]) + 1e-3) * _overlap(misses, span)
    return errors * np.sqrt(weights)[:, None]


def backtested(fit: SeriesFit, horizon: int) -> SeriesFit:
    rows, refitted = fit.problem.rows, fit.columns.of_kind("driver") & (fit.variances > 0)
    if fit.problem.seen.sum() < _FEWEST_ROWS or not refitted.any():
        return fit
    columns, offsets, fits = fit.columns.kept(refitted), fit.offsets[refitted], []
    values = np.column_stack([columns.values, np.nan_to_num(fit.residuals)])
    whitened = {
        False: fit.filter.innovations(values, fit.scales),
        True: _over_the_horizon(fit, values, min(horizon, _LONGEST_SPAN)),
    }
    ages, own = rows - np.arange(rows)[:, None], fit.coefficients[refitted] - offsets
    for over_horizon, share in _FITS:
        half_life = max(share * min(rows, _HALF_LIVES[1]), _HALF_LIVES[0])
        white = whitened[over_horizon][:rows] * 0.5 ** (ages / half_life / 2)
        moments = Moments.of(white[:, :-1], white @ np.append(own, 1))
        posterior = Posterior.of(moments, fit.variances[refitted])
        fits.append(posterior.with_signs(columns.traits["sign"], offsets))
    coefficients = fit.coefficients.copy()
    coefficients[refitted] = np.mean([coefficients[refitted], *fits], axis=0)
    return replace(fit, coefficients=coefficients, noise=fit.filter.noise, settled=True)
