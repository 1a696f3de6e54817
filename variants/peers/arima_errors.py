"""ARIMA errors of a regression, by conditional least squares, in a series with gaps.

The errors u follow a(B) u = m(B) e, where the polynomial a includes any difference.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dtbtrs
from scipy.optimize import leastsq
from scipy.signal import lfilter
from statsmodels.tsa.statespace.tools import constrain_stationary_univariate
from statsmodels.tsa.stattools import kpss

from wired._types import Floats

_TOLERANCE = 1e-3
_START = 0.5


class Order(NamedTuple):
    """ARIMA(p, d, q), times a seasonal ARMA(1, 1) if it has a `period`."""

    p: int
    d: int
    q: int
    period: int = 0

    @property
    def size(self) -> int:
        return self.p + self.q + 2 * bool(self.period)

    def polynomials(self, free: Floats) -> "Arima":
        """Any `size` real numbers give a stationary and invertible ARMA part."""

        def factor(numbers: Floats, lag: int = 1) -> Floats:
            polynomial = np.zeros(lag * len(numbers) + 1)
            polynomial[0] = 1
            if len(numbers):
                polynomial[lag::lag] = -constrain_stationary_univariate(-numbers)
            return polynomial

        ar, ma = factor(free[: self.p]), factor(free[self.p : self.p + self.q])
        if self.period:
            ar = np.convolve(ar, factor(free[-2:-1], self.period))
            ma = np.convolve(ma, factor(free[-1:], self.period))
        return Arima(np.convolve(ar, [1, -1]) if self.d else ar, ma)


@dataclass(frozen=True)
class Arima:
    ar: Floats
    ma: Floats

    def filtered(self, columns: Floats, observed: NDArray[np.bool_]) -> Floats:
        """Each column, row x column, less its prediction from the earlier observed rows.

        A row that is not observed has no shock, so its unknown is the prediction of u and not e.
        With both kinds of unknown, a(B) u = m(B) e is one banded triangular system.
        """
        width = max(len(self.ar), len(self.ma))
        bands = np.zeros((2, width))
        bands[0, : len(self.ar)], bands[1, : len(self.ma)] = -self.ar, self.ma
        seen = observed[:, None]
        given = lfilter(self.ar, 1, np.where(seen, columns, 0), axis=0)
        solved = dtbtrs(bands[observed.astype(int)].T, given, uplo="L")[0]
        return np.where(seen, solved, columns - solved)

    def simulate(self, shocks: Floats) -> Floats:
        """u from e, both step x draw, with no earlier shocks."""
        return lfilter(self.ma, self.ar, shocks, axis=0)

    def shock_weights(self, steps: int) -> Floats:
        """psi, in u(t) = psi[0] e(t) + psi[1] e(t - 1) + ..."""
        return self.simulate(np.eye(1, steps)[0])


def needs_difference(errors: Floats) -> bool:
    """By the KPSS test at 5%, with the lags that Hyndman and Khandakar's search uses."""
    test = kpss(errors, nlags=int(3 * np.sqrt(len(errors)) / 13))
    return bool(test[0] > test[3]["5%"])


def fit_arima(errors: Floats, observed: NDArray[np.bool_], d: int, period: int) -> Arima:
    """The lowest AICc among a few orders, and then with or without a seasonal part."""
    count, column = int(observed.sum()), errors[:, None]

    def fitted(order: Order, start: Floats) -> tuple[float, Order, Floats]:
        def shocks(free: Floats) -> Floats:
            return order.polynomials(free).filtered(column, observed)[observed, 0]

        if count <= order.size + 2:
            return np.inf, order, start
        free = leastsq(shocks, start, ftol=_TOLERANCE)[0] if order.size else start
        penalty = 2 * (order.size + 1) * count / (count - order.size - 2)
        return count * np.log(np.mean(shocks(free) ** 2)) + penalty, order, free

    orders = [Order(p, d, q) for p, q in ((0, 0), (1 - d, d), (1, 1), (2, 1))]
    starts = [[_START, 0][: order.p] + [_START * d] * order.q for order in orders]
    fits = list(map(fitted, orders, map(np.array, starts)))
    _, order, free = min(fits, key=lambda fit: fit[0])
    if period > 1:
        fits.append(fitted(order._replace(period=period), np.append(free, [2 * _START] * 2)))
    _, order, free = min(fits, key=lambda fit: fit[0])
    return order.polynomials(free)
