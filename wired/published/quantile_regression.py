"""Exact linear quantile regression on time (Koenker and Bassett, 1978)."""

import numpy as np

from wired._types import Floats
from wired.numerics.compiled import kernel


@kernel
def _weighted_select(values: Floats, weights: Floats, target: float) -> float:
    """The smallest value at which the running weight reaches `target`. Reorders its inputs."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot = values[(low + high) // 2]
        less, scan, more = low, low, high
        lighter = tied = 0.0
        while scan <= more:
            value, weight = values[scan], weights[scan]
            if value < pivot:
                values[scan], weights[scan] = values[less], weights[less]
                values[less], weights[less] = value, weight
                lighter += weight
                less += 1
                scan += 1
            elif value > pivot:
                values[scan], weights[scan] = values[more], weights[more]
                values[more], weights[more] = value, weight
                more -= 1
            else:
                tied += weight
                scan += 1
        if target <= lighter and less > low:
            high = less - 1
        elif target <= lighter + tied or more == high:
            return pivot
        else:
            target -= lighter + tied
            low = more + 1
    return values[low]


@kernel
def _best_slope(x: Floats, anchor: int, tau: float, slopes: Floats, weights: Floats) -> float:
    """The best line through one point has a weighted quantile of the slopes to the others."""
    target = 0.0
    for other in range(len(x) - 1):
        t = other + (other >= anchor)
        slopes[other] = (x[t] - x[anchor]) / (t - anchor)
        weights[other] = abs(t - anchor)
        target += weights[other] * (tau if t > anchor else 1.0 - tau)
    return _weighted_select(slopes, weights, target)


@kernel
def _next_anchor(x: Floats, anchor: int, slope: float, tau: float, tolerance: float) -> int:
    """A point on the line about which turning it lowers the loss fastest, or -1 at the optimum."""
    n = len(x)
    on_line = np.empty(n, np.int64)
    count = 0
    pull = moment = line_total = 0.0
    for t in range(n):
        residual = x[t] - x[anchor] - slope * (t - anchor)
        if abs(residual) <= tolerance:
            on_line[count] = t
            count += 1
            line_total += t
        else:
            side = tau if residual > 0 else tau - 1.0
            pull += side
            moment += side * t
    best, steepest, before = -1, -1e-9, 0.0
    for rank in range(count):
        t = on_line[rank]
        left = rank * t - before
        right = line_total - before - (count - rank) * t
        turn = moment - pull * t
        rate = min(tau * left + (1.0 - tau) * right - turn, (1.0 - tau) * left + tau * right + turn)
        if rate < steepest:
            best, steepest = t, rate
        before += t
    return best


@kernel
def quantile_line(x: Floats, tau: float) -> tuple[float, float]:
    """The `tau` quantile line of x on 1..n: its value at n + 1, and its slope.

    An optimal line passes through two points, so the search turns the line about one point
    after another (Wesolowsky, 1981) until no turn lowers the loss.
    """
    n = len(x)
    slopes, weights = np.empty(n - 1), np.empty(n - 1)
    size = 0.0
    for t in range(n):
        size = max(size, abs(x[t]))
    anchor = turn_at = n // 2
    slope = 0.0
    for _ in range(n + 50):
        anchor = turn_at
        slope = _best_slope(x, anchor, tau, slopes, weights)
        turn_at = _next_anchor(x, anchor, slope, tau, 1e-14 * size)
        if turn_at < 0 or turn_at == anchor:
            break
    return x[anchor] + slope * (n - anchor), slope
