"""Regression with ARIMA errors on seasons, drivers and holidays, series by series."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from variants.peers.arima_errors import Arima, fit_arima, needs_difference
from variants.peers.regressors import regressors
from variants.peers.request import PeerRequest, Stretch
from variants.peers.univariate import Fit, fit_each, joined_and_bounded
from wired._types import Floats

# The errors' seasonal part is slow to fit beyond this period, and left to the regressors.
_LONGEST_ERROR_PERIOD = 48
_FEWEST_ERROR_CYCLES = 4
_FEWEST_RESAMPLED = 100
_RIDGE_ROUNDS = 8
_PENALTIES = 1e-6, 1e8
_SMALLEST_VARIANCE = 1e-12
# Errors of this kind whiten a random walk and pure noise about equally well.
_FIRST_ERRORS = Arima(np.array([1, -0.95]), np.array([1, -0.5]))


@dataclass(frozen=True)
class Ridge:
    coefficients: Floats
    covariance: Floats
    variance: float  # of the residuals


@dataclass(frozen=True)
class Transform:
    """Standardised levels, or standardised logs of the levels plus a `shift`.

    `log_jacobian` is the mean log of the levels' change for a unit of the transform.
    """

    shift: float | None
    centre: float
    unit: float
    log_jacobian: float

    def applied(self, levels: Floats) -> Floats:
        values = levels if self.shift is None else np.log(levels + self.shift)
        return (values - self.centre) / self.unit

    def undone(self, standard: Floats) -> Floats:
        values = self.centre + self.unit * standard
        with np.errstate(over="ignore"):
            return values if self.shift is None else np.exp(values) - self.shift


def forecast(request: PeerRequest) -> Floats:
    request, closed = request.when_open()
    longest = max((round(season.rows) for season in request.known.seasons.values()), default=1)
    stretches = request.stretches(longest)
    fits = fit_each(request, stretches, partial(_fit, request))
    return np.where(closed, 0, joined_and_bounded(request, stretches, fits))


def ridge(columns: Floats, target: Floats, sizes: list[int]) -> Ridge:
    """b = (X'X + L)^-1 X'y, with a penalty in L for each group of `sizes` columns.

    The first group is left free. The others' penalties maximise the marginal likelihood, by the
    updates of MacKay (1992), so a group that explains nothing is shrunk to nothing.
    """
    gram, products = columns.T @ columns, columns.T @ target
    group = np.repeat(np.arange(len(sizes)), sizes)
    penalties = np.full(len(sizes), 0.1)
    for _ in range(_RIDGE_ROUNDS):
        penalties[0] = _PENALTIES[0]
        inverse = np.linalg.inv(gram + np.diag(penalties[group]))
        coefficients = inverse @ products
        freedom = np.bincount(group, 1 - penalties[group] * np.diag(inverse))
        squares = np.sum((target - columns @ coefficients) ** 2)
        variance = max(squares / max(len(target) - freedom.sum(), 1), _SMALLEST_VARIANCE)
        lengths = np.bincount(group, coefficients**2) + _SMALLEST_VARIANCE
        penalties = np.clip(variance * freedom / lengths, *_PENALTIES)
    return Ridge(coefficients, variance * inverse, variance)


def _regress(
    target: Floats, groups: list[Floats], seen: NDArray[np.bool_], errors: Arima
) -> tuple[Ridge, Floats]:
    """Generalised least squares: the fit, and the filtered target and columns that it rests on."""
    white = errors.filtered(np.column_stack([target, *groups]), seen)
    return ridge(white[seen, 1:], white[seen, 0], [group.shape[1] for group in groups]), white


def _transforms(values: Floats) -> Iterator[Transform]:
    yield Transform(None, values.mean(), values.std(), np.log(values.std()))
    if values.min() >= 0:
        # Zeros need a shift, and one as large as the mean keeps them near the other values.
        shift = 0.0 if values.min() > 0 else values.mean()
        logs = np.log(values + shift)
        yield Transform(shift, logs.mean(), logs.std(), np.log(logs.std()) + logs.mean())


def _fit(request: PeerRequest, series: int, stretch: Stretch, steps: int) -> Fit:
    """y = X b + u, in the likelier of levels and logs: first b, then u's ARIMA, then b again."""
    past, seen = len(stretch.values), np.pad(stretch.observed, (0, steps))
    values = np.pad(stretch.values, (0, steps), mode="edge")
    groups = [np.ones((len(seen), 1))]
    groups += regressors(request.known, series, slice(-len(seen), None), seen)
    firsts = {
        each: _regress(each.applied(values), groups, seen, _FIRST_ERRORS)[0]
        for each in _transforms(values[seen])
    }
    transform = min(firsts, key=lambda each: np.log(firsts[each].variance) / 2 + each.log_jacobian)
    target = transform.applied(values)

    errors = target - np.hstack(groups) @ firsts[transform].coefficients
    d = int(needs_difference(errors[seen]))
    errors -= errors[seen][0] if d else errors[seen].mean()
    has_season = request.period <= min(_LONGEST_ERROR_PERIOD, past / _FEWEST_ERROR_CYCLES)
    arima = fit_arima(errors, seen, d, request.period if has_season else 1)
    if d:  # the constant is then the first level, and a trend is the drift
        groups.append(np.arange(len(seen))[:, None] / past)
    fitted, white = _regress(target, groups, seen, arima)

    # The filter gives the target less its prediction, in the future's rows too.
    misses = white[:, 0] - white[:, 1:] @ fitted.coefficients
    mean, ahead = (target - misses)[past:], white[past:, 1:]
    of_shocks = fitted.variance * np.cumsum(arima.shock_weights(steps) ** 2)
    of_coefficients = np.maximum(np.sum(ahead @ fitted.covariance * ahead, axis=1), 0)
    deviation = np.sqrt(of_shocks + of_coefficients)
    if not np.isfinite([mean, deviation]).all():
        raise ArithmeticError("the regression's forecast is not finite")
    residuals = np.where(seen, misses, np.nan)[:past]

    def simulate(shocks: Floats) -> Floats:
        noise = arima.simulate(_shaped_like(misses[seen], shocks))
        noise -= noise.mean(axis=1, keepdims=True)
        spreads = noise.std(axis=1)
        noise *= (deviation / np.where(spreads > 0, spreads, 1))[:, None]
        return transform.undone(mean[:, None] + noise)

    return Fit(residuals, simulate)


def _shaped_like(residuals: Floats, normals: Floats) -> Floats:
    """The residuals' own quantiles in the order of the `normals`, if there are enough of them."""
    if len(residuals) < _FEWEST_RESAMPLED:
        return normals
    draws = normals.shape[1]
    quantiles = np.quantile(residuals, (np.arange(draws) + 0.5) / draws)
    return quantiles[normals.argsort(axis=1, kind="stable").argsort(axis=1, kind="stable")]
