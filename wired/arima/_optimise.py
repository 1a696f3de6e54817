"""The variable metric minimiser of Nash (1990, algorithm 21), and a check of its answer.

ARMA likelihoods have several optima. Agreeing with R takes the same kind of steps as its
BFGS, which is this algorithm, and not merely a good optimiser.
"""

import math

import numpy as np

from wired._types import Floats
from wired.arima._likelihood import SETTLING_ROWS, Problem, gradient, objective
from wired.numerics.compiled import kernel

_MAX_ITERATIONS = 100
_TOLERANCE = 4e-8
_SUFFICIENT_DECREASE = 1e-4
_BACKTRACK = 0.2
# A filter whose gain takes this many rows to settle has an MA root too near the unit circle to be
# accepted. A search that stays there for this many iterations is given up: each is slow, and on
# long overdifferenced series they would take most of the time.
_UNSETTLED_ROWS = 2_000
_UNSETTLED_ITERATIONS = 4


@kernel
def _update_metric(metric: Floats, step: Floats, change: Floats, scratch: Floats) -> bool:
    """The BFGS update of the inverse Hessian; False where the curvature is not positive."""
    k = len(step)
    curvature = stretch = 0.0
    for i in range(k):
        curvature += step[i] * change[i]
        scratch[i] = 0.0
        for j in range(k):
            scratch[i] += metric[i, j] * change[j]
        stretch += scratch[i] * change[i]
    if not curvature > 0.0:
        return False
    weight = 1.0 + stretch / curvature
    for i in range(k):
        for j in range(k):
            cross = scratch[i] * step[j] + step[i] * scratch[j]
            metric[i, j] += (weight * step[i] * step[j] - cross) / curvature
    return True


@kernel
def minimise(problem: Problem, point: Floats, exact: bool) -> tuple[float, bool]:
    """Move `point` to a local minimum. Returns the value there, and whether it converged."""
    k = len(point)
    value = objective(problem, point, exact, math.inf)
    if k == 0 or not math.isfinite(value):
        return value, k == 0
    metric = np.empty((k, k))
    slope, change, step, trial = np.empty(k), np.empty(k), np.empty(k), np.empty(k)
    gradient(problem, point, exact, slope)
    iterations, since_restart, unsettled = 1, 0, 0
    while iterations < _MAX_ITERATIONS:
        descent = 0.0
        for i in range(k):
            step[i] = 0.0
            for j in range(k):
                if since_restart == 0:
                    metric[i, j] = 1.0 if i == j else 0.0
                step[i] -= metric[i, j] * slope[j]
            descent += step[i] * slope[i]
        length, gain = 1.0, 0.0
        while -1e100 < descent * length < -1e-14:
            for i in range(k):
                trial[i] = point[i] + length * step[i]
            tried = objective(problem, trial, exact, value)
            if math.isfinite(tried) and tried <= value + _SUFFICIENT_DECREASE * length * descent:
                gain, value = value - tried, tried
                for i in range(k):
                    point[i] = trial[i]
                break
            length *= _BACKTRACK
        if gain <= _TOLERANCE:
            if since_restart == 0:
                return value, True
            since_restart = 0
            continue
        unsettled = unsettled + 1 if exact and problem.work[SETTLING_ROWS] > _UNSETTLED_ROWS else 0
        if unsettled == _UNSETTLED_ITERATIONS:
            return math.inf, False
        gradient(problem, point, exact, trial)
        for i in range(k):
            step[i] *= length
            change[i], slope[i] = trial[i] - slope[i], trial[i]
        iterations += 1
        since_restart += 1
        if not _update_metric(metric, step, change, trial) or since_restart > 2 * k:
            since_restart = 0
    return value, False


@kernel
def is_minimum(problem: Problem, point: Floats, exact: bool) -> bool:
    """Whether the Hessian is positive definite, so that the estimates have standard errors."""
    k = len(point)
    hessian = np.empty((k, k))
    above, below = np.empty(k), np.empty(k)
    for i in range(k):
        kept = point[i]
        for shift, slope in ((1e-3, above), (-1e-3, below)):
            point[i] = kept + shift
            if not exact:
                objective(problem, point, exact, math.inf)
            gradient(problem, point, exact, slope)
        point[i] = kept
        for j in range(k):
            hessian[i, j] = above[j] - below[j]
    for i in range(k):
        for j in range(i):
            hessian[i, j] = hessian[j, i] = 0.5 * (hessian[i, j] + hessian[j, i])
    for pivot in range(k):
        if not hessian[pivot, pivot] > 0.0:
            return False
        for i in range(pivot + 1, k):
            for j in range(pivot + 1, k):
                hessian[i, j] -= hessian[i, pivot] * hessian[pivot, j] / hessian[pivot, pivot]
    return True
