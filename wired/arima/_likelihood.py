"""The conditional and the exact Gaussian likelihood of an ARMA model, with their gradients.

A parameter vector holds p AR terms, q MA terms and, with a constant, the mean's distance from
the sample mean in units of ten standard errors. For the exact likelihood the AR terms are
inverse hyperbolic tangents of partial autocorrelations, which keeps the model stationary.
Recursions are written out for five lags so that their state stays in registers.
"""

import math
from typing import NamedTuple

from wired._types import Floats
from wired.numerics.compiled import kernel

# Offsets into `Problem.work`.
AR, MA, _AR_COV, _COV, _PSI, _GAIN = 0, 6, 12, 24, 30, 36
_SQUARES, SETTLING_ROWS, _RESIDUALS = 42, 43, 44
WORK_HEADER = _RESIDUALS
_STEP = 1e-3


class Problem(NamedTuple):
    y: Floats
    p: int
    q: int
    constant: bool
    centre: float
    mean_unit: float
    work: Floats


@kernel
def unpack(problem: Problem, parameters: Floats, exact: bool) -> float:
    """Write the AR and MA coefficients into the work array, and return the mean."""
    p, q, work = problem.p, problem.q, problem.work
    for i in range(_AR_COV):
        work[i] = 0.0
    for i in range(q):
        work[MA + i] = parameters[p + i]
    if exact:
        # Durbin-Levinson gives the pure AR part's autocovariances on the way.
        work[_AR_COV] = remaining = 1.0
        for k in range(p):
            partial = 1.0 - 2.0 / (math.exp(2.0 * parameters[k]) + 1.0)
            correlation = partial * remaining
            for i in range(k):
                correlation += work[i] * work[_AR_COV + k - i]
            work[_AR_COV + k + 1] = correlation
            for i in range((k + 1) // 2):
                low, high = work[i], work[k - 1 - i]
                work[i], work[k - 1 - i] = low - partial * high, high - partial * low
            work[k] = partial
            remaining *= 1.0 - partial * partial
        for k in range(p + 1):
            work[_AR_COV + k] /= remaining
    else:
        for i in range(p):
            work[i] = parameters[i]
    return problem.centre + problem.mean_unit * parameters[p + q] if problem.constant else 0.0


@kernel
def _start_filter(p: int, q: int, work: Floats) -> float:
    """Write the first unscaled Kalman gain, and return the process variance."""
    for k in range(p + 1, p + q + 1):
        total = 0.0
        for i in range(p):
            total += work[i] * work[_AR_COV + k - 1 - i]
        work[_AR_COV + k] = total
    for k in range(6):
        work[_COV + k] = work[_GAIN + k] = 0.0
    for lag in range(q + 1):
        ma_cov = work[MA + lag - 1] if lag else 1.0
        for i in range(q - lag):
            ma_cov += work[MA + i] * work[MA + i + lag]
        if lag == 0:
            ma_cov *= 0.5
        for k in range(p + 1):
            work[_COV + k] += ma_cov * (work[_AR_COV + k + lag] + work[_AR_COV + abs(k - lag)])
    work[_PSI] = 1.0
    for k in range(1, q):
        total = work[MA + k - 1]
        for i in range(k):
            total += work[i] * work[_PSI + k - 1 - i]
        work[_PSI + k] = total
    for k in range(max(p, q)):
        total = 0.0
        for i in range(k, p):
            total += work[i] * work[_COV + i - k]
        for i in range(k, q):
            total += work[MA + i] * work[_PSI + i - k]
        work[_GAIN + k] = total
    return work[_COV]


@kernel
def exact_filter(problem: Problem, parameters: Floats) -> tuple[float, float, float]:
    """Half the log of the generalised variance, the sum of squares, and the next value.

    A Kalman filter in the fast form of Morf, Sidhu and Kailath (1974).
    """
    y, work = problem.y, problem.work
    mean = unpack(problem, parameters, True)
    variance = _start_filter(problem.p, problem.q, work)
    f0, f1, f2, f3, f4 = work[0], work[1], work[2], work[3], work[4]
    k0, k1, k2 = work[_GAIN], work[_GAIN + 1], work[_GAIN + 2]
    k3, k4 = work[_GAIN + 3], work[_GAIN + 4]
    l0, l1, l2, l3, l4 = k0, k1, k2, k3, k4
    a0 = a1 = a2 = a3 = a4 = squares = log_determinant = 0.0
    determinant = 1.0
    n, t = len(y), 0
    while t < n and l0 * l0 + l1 * l1 + l2 * l2 + l3 * l3 + l4 * l4 > 1e-11:
        precision = 1.0 / variance
        error = y[t] - mean - a0
        scaled = error * precision
        squares += error * scaled
        determinant *= variance
        if determinant > 1e100:
            log_determinant += math.log(determinant)
            determinant = 1.0
        a0, a1, a2, a3, a4 = (
            f0 * a0 + a1 + k0 * scaled,
            f1 * a0 + a2 + k1 * scaled,
            f2 * a0 + a3 + k2 * scaled,
            f3 * a0 + a4 + k3 * scaled,
            f4 * a0 + k4 * scaled,
        )
        ratio = l0 * precision
        variance -= l0 * ratio
        m0, m1, m2, m3, m4 = f0 * l0 + l1, f1 * l0 + l2, f2 * l0 + l3, f3 * l0 + l4, f4 * l0
        l0, k0 = m0 - ratio * k0, k0 - ratio * m0
        l1, k1 = m1 - ratio * k1, k1 - ratio * m1
        l2, k2 = m2 - ratio * k2, k2 - ratio * m2
        l3, k3 = m3 - ratio * k3, k3 - ratio * m3
        l4, k4 = m4 - ratio * k4, k4 - ratio * m4
        t += 1
    # The gain has converged.
    work[SETTLING_ROWS] = t
    log_determinant += math.log(determinant) + (n - t) * math.log(variance)
    precision = 1.0 / variance
    k0, k1, k2, k3, k4 = (
        k0 * precision,
        k1 * precision,
        k2 * precision,
        k3 * precision,
        k4 * precision,
    )
    for rest in range(t, n):
        error = y[rest] - mean - a0
        squares += error * error * precision
        a0, a1, a2, a3, a4 = (
            f0 * a0 + a1 + k0 * error,
            f1 * a0 + a2 + k1 * error,
            f2 * a0 + a3 + k2 * error,
            f3 * a0 + a4 + k3 * error,
            f4 * a0 + k4 * error,
        )
    return 0.5 * (math.log(squares / n) + log_determinant / n), squares, mean + a0


@kernel
def _conditional_squares(problem: Problem, mean: float, limit: float) -> float:
    """Sum of squared residuals given the first p values, or infinity once it passes `limit`.

    The sum and the residuals stay in the work array.
    """
    y, p, work = problem.y, problem.p, problem.work
    n = len(y)
    residuals = work[_RESIDUALS:]
    offset = mean * (1.0 - work[0] - work[1] - work[2] - work[3] - work[4])
    for t in range(n - p):
        residuals[t] = y[t + p] - offset
    for lag in range(p):
        coefficient, lagged = work[lag], y[p - 1 - lag :]
        for t in range(n - p):
            residuals[t] -= coefficient * lagged[t]
    m0, m1, m2, m3, m4 = work[MA], work[MA + 1], work[MA + 2], work[MA + 3], work[MA + 4]
    s0 = s1 = s2 = s3 = s4 = squares = 0.0
    for t in range(n - p):
        e = residuals[t] - s0
        s0, s1, s2, s3, s4 = s1 + m0 * e, s2 + m1 * e, s3 + m2 * e, s4 + m3 * e, m4 * e
        residuals[t] = e
        squares += e * e
        if squares > limit:
            return math.inf
    work[_SQUARES] = squares
    return squares


@kernel
def objective(problem: Problem, parameters: Floats, exact: bool, bar: float) -> float:
    """Negative log likelihood per observation, less constants. Above `bar` it may be infinite."""
    if exact:
        return exact_filter(problem, parameters)[0]
    count, mean = len(problem.y) - problem.p, unpack(problem, parameters, exact)
    squares = _conditional_squares(problem, mean, 1.000001 * count * math.exp(2 * bar))
    return 0.5 * math.log(squares / count)


@kernel
def gradient(problem: Problem, parameters: Floats, exact: bool, out: Floats) -> None:
    """Central differences for the exact likelihood; one backward pass for the conditional one.

    That pass reads the residuals that `objective` left, so call it first at the same parameters.
    """
    if exact:
        for i in range(len(parameters)):
            kept = parameters[i]
            parameters[i] = kept + _STEP
            above = exact_filter(problem, parameters)[0]
            parameters[i] = kept - _STEP
            out[i] = (above - exact_filter(problem, parameters)[0]) / (2 * _STEP)
            parameters[i] = kept
        return
    y, p, q, work = problem.y, problem.p, problem.q, problem.work
    n = len(y) - p
    mean = unpack(problem, parameters, exact)
    squares = work[_SQUARES]
    residuals, adjoint = work[_RESIDUALS:], work[_RESIDUALS + len(y) :]
    m0, m1, m2, m3, m4 = work[MA], work[MA + 1], work[MA + 2], work[MA + 3], work[MA + 4]
    s0 = s1 = s2 = s3 = s4 = adjoint_sum = 0.0
    for t in range(n - 1, -1, -1):
        a = residuals[t] - s0
        s0, s1, s2, s3, s4 = s1 + m0 * a, s2 + m1 * a, s3 + m2 * a, s4 + m3 * a, m4 * a
        adjoint[t] = a
        adjoint_sum += a
    for lag in range(p):
        total, lagged = 0.0, y[p - 1 - lag :]
        for t in range(n):
            total += adjoint[t] * lagged[t]
        out[lag] = (mean * adjoint_sum - total) / squares
    for lag in range(q):
        total, later = 0.0, adjoint[lag + 1 :]
        for t in range(n - lag - 1):
            total += later[t] * residuals[t]
        out[p + lag] = -total / squares
    if problem.constant:
        ar_sum = work[0] + work[1] + work[2] + work[3] + work[4]
        out[p + q] = (ar_sum - 1.0) * problem.mean_unit * adjoint_sum / squares
