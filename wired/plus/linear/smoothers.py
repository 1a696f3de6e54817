"""Linear models of exponential smoothing: a damped trend, seasons, and ARMA(1,1) errors.

They are the additive models of Hyndman and others (2008), written for the changes of a series.
They pay on series whose level, trend or season changes slowly.
"""

import numpy as np

from wired._types import Floats, Ints
from wired.numerics.compiled import kernel
from wired.plus.linear.members import HUBER, Member, WorkingSeries

AR, MA, TREND, DAMPING, GAIN, KEEP, SHRINK, GAIN2, KEEP2, SHRINK2, CLIP = range(11)
# Start, lowest and highest value of each parameter.
_RANGES = np.array(
    [
        (0.0, -0.6, 0.98),  # AR: share of the last change that recurs
        (0.0, -0.8, 0.995),  # MA: share of the last error that is undone
        (0.0, 0.0, 0.6),  # TREND: how fast the trend learns
        (0.95, 0.6, 0.99),  # DAMPING: share of the trend that survives a step
        (0.15, 0.0, 0.9),  # GAIN: how fast the first season learns
        (1.0, 0.7, 1.0),  # KEEP: share of it that survives a cycle
        (0.0, 0.0, 1.0),  # SHRINK: how far its early cycles are shrunk to zero
        (0.1, 0.0, 0.9),  # GAIN2, KEEP2, SHRINK2: the same for the second season
        (0.98, 0.5, 0.98),
        (0.2, 0.0, 1.0),
        (0.0, 0.0, 0.6),  # CLIP: errors are absorbed up to 1 / CLIP mean sizes
    ]
)


@kernel
def _smooth(
    y: Floats, p: Floats, first: int, second: int, shock: float, path: Floats, absorbed: Floats
) -> None:
    """Fill `path` with one-step forecasts; past the end of `y`, with the level after `shock`.

    The forecast of the change d_t is s_t + S_t + b_t + a_t. With its error e_t clipped,
        s_{t+first}  = KEEP s_t + GAIN (d_t - s_t)
        S_{t+second} = KEEP2 S_t + GAIN2 (d_t - s_t - S_t)
        b_{t+1}      = DAMPING b_t + TREND (d_t - s_t - S_t - b_t)
        a_{t+1}      = AR (d_t - s_t - S_t - b_t) - MA e_t.
    """
    short, long = np.zeros(first), np.zeros(second)
    level, trend, arma, size = y[0], 0.0, 0.0, 1.0
    i = j = 0
    cycles = cycles2 = 1.0
    # Early cycles are averaged; SHRINK counts as that many earlier cycles without a season.
    prior, prior2 = 30 * p[SHRINK] ** 2, 30 * p[SHRINK2] ** 2
    gain = 1 / (1 + prior) if first > 1 else 0.0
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
                gain = max(p[GAIN], 1 / (cycles + prior))
        if t <= start:
            continue
        if second > 1:
            if j == 0:
                gain2 = max(p[GAIN2], 1 / (cycles2 + prior2))
                cycles2 += 1
            change -= long[j]
            long[j] = p[KEEP2] * long[j] + gain2 * change
            j = j + 1 if j + 1 < second else 0
        change -= trend
        trend = p[DAMPING] * trend + p[TREND] * change
        arma = p[AR] * change - min(p[MA], 1 - 1 / (t - start + 1)) * error


@kernel
def _search(
    values: Floats,
    starts: Ints,
    precision: Floats,
    recency: Floats,
    parameters: Floats,
    moves: Floats,
    ranges: Floats,
    first: int,
    second: int,
) -> None:
    """Compass search from each series' `parameters`, in place, for the least pseudo-Huber loss."""
    trial = np.zeros(len(ranges))
    for j in range(len(values)):
        start, p = starts[j], parameters[j]
        y, scales, weights = values[j, start:], precision[j, start:], recency[start:]
        path, absorbed = np.zeros(len(y)), np.zeros(len(y))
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
                    loss += weights[t] * np.sqrt(1 + ((y[t] - path[t]) * scales[t]) ** 2)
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


@kernel
def _smooth_each(
    values: Floats,
    starts: Ints,
    parameters: Floats,
    first: int,
    second: int,
    shock: float,
    paths: Floats,
    absorbed: Floats,
) -> None:
    for j in range(len(values)):
        t = starts[j]
        _smooth(values[j, t:], parameters[j], first, second, shock, paths[j, t:], absorbed[j, t:])


def _run(
    values: Floats, starts: Ints, parameters: Floats, periods: tuple[int, int], horizon: int
) -> tuple[Floats, Floats, Floats]:
    """The one-step errors and their absorbed parts, series x row, and the projection."""
    rows, absorbed = values.shape[1], np.zeros(values.shape)
    paths = np.zeros((2, len(values), rows + horizon))
    paths[0, :, :rows] = values
    for shock, path in enumerate(paths):
        _smooth_each(values, starts, parameters, *periods, float(shock), path, absorbed)
    paths[1] -= paths[0]
    return values - paths[0, :, :rows], absorbed, paths[:, :, rows:]


def _fit(
    working: WorkingSeries, free: list[int], start: dict[int, float], seasons: tuple[int, ...]
) -> Member:
    """Search the `free` parameters and those of the seasons; the rest stay at their start."""
    values, starts = working.values, working.starts
    first, second = (*seasons, 1, 1)[:2]
    free = free + [GAIN, KEEP, SHRINK, GAIN2, KEEP2, SHRINK2][: 3 * len(seasons)]
    axes = np.eye(len(_RANGES))
    directions = [axes[k] for k in free]
    if AR in free and MA in free:
        directions.append(axes[AR] + axes[MA])  # the valley along which the two nearly cancel
    moves = np.array([sign * direction for direction in directions for sign in (1, -1)])
    parameters = np.tile(_RANGES[:, 0], (len(values), 1))
    parameters[:, list(start)] = list(start.values())
    precision = working.usable / (HUBER * working.spread)
    _search(values, starts, precision, working.recency, parameters, moves, _RANGES, first, second)
    errors, absorbed, ahead = _run(values, starts, parameters, (first, second), working.horizon)
    return Member(errors, absorbed, np.full(len(values), float(len(free))), *ahead)


def smoothing_members(working: WorkingSeries) -> dict[str, Member]:
    seasons = working.seasons
    members = {
        "damped trend": _fit(working, [MA, TREND, DAMPING], {TREND: 0.1}, ()),
        "robust ARIMA": _fit(working, [AR, MA, CLIP], {AR: 0.5, MA: 0.7, CLIP: 0.3}, seasons),
    }
    if seasons:
        members["airline"] = _fit(working, [MA], {MA: 0.3}, seasons[:1])
        members["seasonal ARIMA"] = _fit(working, [AR, MA, TREND], {AR: 0.5, MA: 0.5}, seasons)
    return members
