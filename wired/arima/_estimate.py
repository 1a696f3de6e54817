"""Fit one candidate ARMA model, by conditional sum of squares or by maximum likelihood."""

import math

import numpy as np

from wired._types import Floats
from wired.arima._likelihood import AR, MA, WORK_HEADER, Problem, exact_filter, unpack
from wired.arima._optimise import is_minimum, minimise
from wired.arima._polynomials import make_invertible, to_partials
from wired.numerics.compiled import kernel

_SMALLEST_ROOT = 1.01
_REJECTED = (math.inf, math.nan, math.nan)


@kernel
def estimate(
    y: Floats, centre: float, spread: float, p: int, q: int, constant: bool, exact: bool, bar: float
) -> tuple[float, float, float]:
    """AICc up to a constant, the one-step mean and the residual sd; infinite AICc if rejected.

    Without `exact` the fit is by conditional sum of squares and gives only the AICc.
    The costly check of the optimum is made only when the AICc is below `bar`.
    """
    n, k = len(y), p + q + constant
    if n - k - 2 <= 0:
        return _REJECTED
    work = np.empty(WORK_HEADER + 2 * n)
    problem = Problem(y, p, q, constant, centre, 10.0 * spread / math.sqrt(n), work)
    point, partials = np.zeros(k), np.empty(5)
    # A bool computed at run time spares Numba a second compilation for the literal.
    conditional = n < 0
    value, converged = minimise(problem, point, conditional)
    if exact:
        if not converged:
            for i in range(k):
                point[i] = 0.0
        if not to_partials(point[:p], 1.0, 1.0, partials):
            return _REJECTED
        for i in range(p):
            point[i] = math.atanh(partials[i])
        make_invertible(point[p : p + q])
        value, _ = minimise(problem, point, exact)
        make_invertible(point[p : p + q])
    unpack(problem, point, exact)
    if not (
        math.isfinite(value)
        and to_partials(work[AR : AR + p], 1.0, _SMALLEST_ROOT, partials)
        and to_partials(work[MA : MA + q], -1.0, _SMALLEST_ROOT, partials)
    ):
        return _REJECTED
    aicc = 2.0 * n * value + 2.0 * (k + 1) * n / (n - k - 2)
    if aicc < bar and not is_minimum(problem, point, exact):
        return _REJECTED
    if not exact:
        return aicc, math.nan, math.nan
    _, squares, forecast = exact_filter(problem, point)
    return aicc, forecast, math.sqrt(squares / (n - k))
