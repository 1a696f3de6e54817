"""Experts that smooth: seasonal means of the changes, a damped trend and ARMA(1,1) errors."""

from functools import partial

import numpy as np

from wired._jit import kernel
from wired._types import Floats
from wired.plus.averages import TINY
from wired.plus.stack.members import Expert, History

AR, MA, TREND, DAMPING, GAIN, KEEP, DOUBT, GAIN2, KEEP2, DOUBT2, CLIP = range(11)
# Start, lowest and highest value of each parameter.
_RANGES = np.array(
    [
        (0.0, -0.6, 0.98),  # AR: share of the last change that recurs
        (0.0, -0.8, 0.995),  # MA: share of the last error that is undone
        (0.0, 0.0, 0.6),  # TREND: how fast the trend learns
        (0.95, 0.6, 0.99),  # DAMPING: share of the trend that survives a step
        (0.15, 0.0, 0.9),  # GAIN: how fast the first season learns
        (1.0, 0.7, 1.0),  # KEEP: share of it that survives a cycle
        (0.0, 0.0, 1.0),  # DOUBT: how far its early cycles are shrunk to zero
        (0.1, 0.0, 0.9),  # GAIN2, KEEP2, DOUBT2: the same for the second season
        (0.98, 0.5, 0.98),
        (0.2, 0.0, 1.0),
        (0.0, 0.0, 0.6),  # CLIP: errors are absorbed up to 1 / CLIP mean sizes
    ]
)
HUBER = 1.5
ROBUST = "robust ARIMA"


@kernel
def _smooth(
    y: Floats, p: Floats, first: int, second: int, shock: float, path: Floats, absorbed: Floats
) -> None:
    """Fill `path` with one-step forecasts; past the end of `y`, with the level after `shock`."""
    short, long = np.zeros(first), np.zeros(second)
    level, trend, arma, size = y[0], 0.0, 0.0, 1.0
    i = j = 0
    cycles = cycles2 = 1.0
    # Early cycles are averaged; DOUBT counts as that many earlier cycles without a season.
    doubt, doubt2 = 30 * p[DOUBT] ** 2, 30 * p[DOUBT2] ** 2
    gain = 1 / (1 + doubt) if first > 1 else 0.0
    gain2 = 0.0
    start = first if first > 1 else 0
    path[0], absorbed[0] = level, 0.0
    for t in range(1, len(path)):
        change = short[i] + long[j] + trend + arma
        path[t] = level + change
        if t < len(y):
            error = y[t] - path[t]
            if p[CLIP] > 0 and t > start:
                limit = size / p[CLIP]
                size += 0.1 * (min(abs(error), 3 * limit) - size) + 1e-3
                error = min(max(error, -limit), limit)
            absorbed[t] = error
        else:
            error = shock if t == len(y) else 0.0
            path[t] += error
        change += error
        level += change
        change -= short[i]
        short[i] = p[KEEP] * short[i] + gain * change
        i += 1
        if i == first:
            i, cycles = 0, cycles + 1
            if first > 1:
                gain = max(p[GAIN], 1 / (cycles + doubt))
        if t <= start:
            continue
        if second > 1:
            if j == 0:
                gain2 = max(p[GAIN2], 1 / (cycles2 + doubt2))
                cycles2 += 1
            change -= long[j]
            long[j] = p[KEEP2] * long[j] + gain2 * change
            j = j + 1 if j + 1 < second else 0
        change -= trend
        trend = p[DAMPING] * trend + p[TREND] * change
        arma = p[AR] * change - min(p[MA], 1 - 1 / (t - start + 1)) * error


@kernel
def _search(
    y: Floats,
    precision: Floats,
    recency: Floats,
    p: Floats,
    moves: Floats,
    ranges: Floats,
    first: int,
    second: int,
    path: Floats,
    absorbed: Floats,
) -> None:
    """Compass search from `p`, in place, for the least pseudo-Huber loss."""
    trial = p.copy()
    best, step, move, failures = np.inf, 0.0, 0, 0
    for _ in range(40 * len(moves)):
        moved = step == 0
        for k in range(len(p)):
            trial[k] = min(max(p[k] + step * moves[move, k], ranges[k, 1]), ranges[k, 2])
            moved = moved or trial[k] != p[k]
        loss = np.inf
        if moved:
            _smooth(y, trial, first, second, 0.0, path, absorbed)
            loss = 0.0
            for t in range(len(y)):
                loss += recency[t] * np.sqrt(1 + ((y[t] - path[t]) * precision[t]) ** 2)
        if loss < best - 0.01:
            best, failures = loss, 0
            for k in range(len(p)):
                p[k] = trial[k]
            step = step if step else 0.25
        else:
            move, failures = (move + 1) % len(moves), failures + 1
            if failures == len(moves):
                step, failures = step / 2.5, 0
                if step < 0.01:
                    break
    _smooth(y, p, first, second, 0.0, path, absorbed)


def _project(
    values: Floats, parameters: Floats, periods: tuple[int, int], series: int, horizon: int
) -> Floats:
    rows = values.shape[1]
    paths, absorbed = np.empty((2, rows + horizon)), np.empty(rows)
    for shock, path in enumerate(paths):
        _smooth(values[series], parameters[series], *periods, float(shock), path, absorbed)
    paths[1] -= paths[0]
    return paths[:, rows:]


def _fit(
    name: str, history: History, free: list[int], start: dict[int, float], seasons: tuple[int, ...]
) -> Expert:
    """Search the `free` parameters and those of the seasons; the rest stay at their start."""
    values = history.values
    first, second = (*seasons, 1, 1)[:2]
    free = free + [GAIN, KEEP, DOUBT, GAIN2, KEEP2, DOUBT2][: 3 * len(seasons)]
    axes = np.eye(len(_RANGES))
    directions = [axes[k] for k in free]
    if AR in free and MA in free:
        directions.append(axes[AR] + axes[MA])  # the valley along which the two nearly cancel
    moves = np.array([sign * direction for direction in directions for sign in (1, -1)])
    parameters = np.tile(_RANGES[:, 0], (len(values), 1))
    parameters[:, list(start)] = list(start.values())
    precision = history.usable / (HUBER * history.spread)
    path, absorbed = np.empty_like(values), np.empty_like(values)
    for y, weight, p, *out in zip(values, precision, parameters, path, absorbed, strict=True):
        _search(y, weight, history.recency, p, moves, _RANGES, first, second, *out)
    project = partial(_project, values, parameters, (first, second))
    complexity = np.full(len(values), float(len(free)))
    tolerance = 1 / np.maximum(parameters[:, CLIP], TINY)
    return Expert(name, values - path, absorbed, complexity, project, tolerance)


def smoothing_experts(history: History) -> list[Expert]:
    seasons = history.seasons
    experts = [
        _fit("damped trend", history, [MA, TREND, DAMPING], {TREND: 0.1}, ()),
        _fit(ROBUST, history, [AR, MA, CLIP], {AR: 0.5, MA: 0.7, CLIP: 0.3}, seasons),
    ]
    if seasons:
        experts += [
            _fit("airline", history, [MA], {MA: 0.3}, seasons[:1]),
            _fit("seasonal ARIMA", history, [AR, MA, TREND], {AR: 0.5, MA: 0.5}, seasons),
        ]
    return experts
