"""Linear models of exponential smoothing: a damped trend, seasons, and ARMA(1,1) errors.

They are the additive models of Hyndman and others (2008), written for the changes of a series.
They pay on series whose level, trend or season changes slowly.
"""

from functools import partial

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


# Each row's forecast needs the row before, so one series cannot keep a processor busy. This many
# are smoothed side by side, as the lanes of its vector instructions.
_LANES = 32
# The lanes' state is one flat array, so that the compiler can tell that its parts do not overlap.
# It starts with the parameters, and these parts follow.
_LEVEL, _SLOPE, _ARMA, _SIZE, _SHORT, _LONG, _RATE, _RATE2, _REACH, _ROWS, _PATH, _ERROR, _LOSS = (
    _LANES * k for k in range(len(_RANGES), len(_RANGES) + 13)
)
_STATE = _LOSS + _LANES
# For each row, the lanes' data are their values, the precisions of their errors, and their weights.
_PRECISION, _WEIGHT = _LANES, 2 * _LANES
# What each lane's search keeps: its series, best loss, step, move, failures in a row, and trials.
_SERIES, _BEST, _STEP, _MOVE, _FAILURES, _TRIALS = range(6)
# A trial must lower the loss, which is like a negative log likelihood, by this much.
_LEAST_GAIN = 0.05
# A search starts with the first of these steps, and ends below the second.
_STEPS = (0.25, 0.015)


@kernel
def _smooth(
    data: Floats, s: Floats, lanes: int, first: int, second: int, shock: float, record: Floats
) -> None:
    """Sum the pseudo-Huber loss of each lane's one-step forecasts into its state `s`.

    If `record` has rows, it gets those forecasts and their absorbed errors instead. Past the end of
    a lane's values, it gets the level after `shock`.

    The forecast of the change d_t is s_t + S_t + b_t + a_t. With its error e_t clipped,
        s_{t+first}  = KEEP s_t + GAIN (d_t - s_t)
        S_{t+second} = KEEP2 S_t + GAIN2 (d_t - s_t - S_t)
        b_{t+1}      = DAMPING b_t + TREND (d_t - s_t - S_t - b_t)
        a_{t+1}      = AR (d_t - s_t - S_t - b_t) - MA e_t.
    """
    short, long = np.zeros((first, _LANES)), np.zeros((second, _LANES))
    lanes, start, i, j = min(lanes, _LANES), first if first > 1 else 0, 0, 0
    for k in range(lanes):
        s[_LEVEL + k], s[_SIZE + k] = data[0, k], 1.0
        s[_SLOPE + k] = s[_ARMA + k] = s[_RATE + k] = s[_RATE2 + k] = s[_LOSS + k] = 0.0
        s[_REACH + k] = 1 / max(s[CLIP * _LANES + k], 1e-30)
    for t in range(1, len(data)):
        # Early cycles are averaged; SHRINK counts as that many earlier cycles without a season.
        if i == 0 and first > 1:
            for k in range(lanes):
                cycles = 1 + t // first + 30 * s[SHRINK * _LANES + k] ** 2
                s[_RATE + k] = max(s[GAIN * _LANES + k] * (t > 1), 1 / cycles)
        if j == 0 and second > 1 and t > start:
            for k in range(lanes):
                cycles = 1 + (t - start) // second + 30 * s[SHRINK2 * _LANES + k] ** 2
                s[_RATE2 + k] = max(s[GAIN2 * _LANES + k], 1 / cycles)
        for k in range(lanes):
            s[_SHORT + k], s[_LONG + k] = short[i, k], long[j, k]
        learns = 1.0 if t > start else 0.0
        undone, unclipped = 1 - 1 / max(t - start + 1, 1), (1 - learns) * 1e300
        for k in range(lanes):
            season, season2, slope, size = s[_SHORT + k], s[_LONG + k], s[_SLOPE + k], s[_SIZE + k]
            change = season + season2 + slope + s[_ARMA + k]
            path, limit = s[_LEVEL + k] + change, size * s[_REACH + k] + unclipped
            error, left = data[t, k] - path, s[_ROWS + k] - t
            s[_SIZE + k] = size + learns * (0.1 * (min(abs(error), 3 * limit) - size) + 1e-3)
            error = min(max(error, -limit), limit) if left > 0 else shock if left == 0 else 0.0
            change += error
            s[_PATH + k], s[_ERROR + k] = path, error
            s[_LEVEL + k] += change
            change -= season
            s[_SHORT + k] = s[KEEP * _LANES + k] * season + s[_RATE + k] * change
            change = learns * (change - season2)
            s[_LONG + k] = s[KEEP2 * _LANES + k] * season2 + s[_RATE2 + k] * change
            change -= slope
            s[_SLOPE + k] = s[DAMPING * _LANES + k] * slope + s[TREND * _LANES + k] * change
            error *= learns * min(s[MA * _LANES + k], undone)
            s[_ARMA + k] = s[AR * _LANES + k] * change - error
        for k in range(lanes):
            short[i, k], long[j, k] = s[_SHORT + k], s[_LONG + k]
        if len(record):
            for k in range(lanes):
                record[t, k] = s[(_PATH if t < s[_ROWS + k] else _LEVEL) + k]
                record[t, _LANES + k] = s[_ERROR + k]
        else:
            for k in range(lanes):
                miss = (data[t, k] - s[_PATH + k]) * data[t, _PRECISION + k]
                s[_LOSS + k] += data[t, _WEIGHT + k] * np.sqrt(1 + miss * miss)
        i = i + 1 if i + 1 < first else 0
        j = j + 1 if j + 1 < second and t > start else 0


@kernel
def _load(series: Floats, start: int, data: Floats, s: Floats, lane: int) -> None:
    """Put the (values, precisions, weights) x row `series` at the top of a lane."""
    rows = s[_ROWS + lane] = series.shape[1] - start
    for t in range(len(data)):
        for part in range(3):
            data[t, part * _LANES + lane] = series[part, start + t] if t < rows else 0.0


@kernel
def _search(
    series: Floats,
    starts: Ints,
    parameters: Floats,
    moves: Floats,
    ranges: Floats,
    first: int,
    second: int,
) -> None:
    """Compass search from each series' `parameters`, in place, for the least loss.

    Each lane follows the search of one series, and takes the next series when that ends.
    """
    data, s = np.zeros((series.shape[2] - starts.min(), 3 * _LANES)), np.zeros(_STATE)
    searches, lanes, waiting = np.zeros((_LANES, _TRIALS + 1)), 0, 0
    while lanes or waiting < len(series):
        while lanes < _LANES and waiting < len(series):
            _load(series[waiting], starts[waiting], data, s, lanes)
            for k in range(_TRIALS + 1):
                searches[lanes, k] = waiting if k == _SERIES else np.inf if k == _BEST else 0.0
            for k in range(len(ranges)):
                s[k * _LANES + lanes] = parameters[waiting, k]
            lanes, waiting = lanes + 1, waiting + 1
        # Whole vectors are quicker than a few single lanes, although some lanes are then idle.
        busy = (lanes + 7) // 8 * 8 if lanes > 1 else 1
        _smooth(data, s, busy, first, second, 0.0, data[:0])
        for lane in range(lanes - 1, -1, -1):
            p = parameters[int(searches[lane, _SERIES])]
            if not _next_trial(searches[lane], p, s[lane:], moves, ranges):
                lanes -= 1
                j = int(searches[lanes, _SERIES])
                _load(series[j], starts[j], data, s, lane)
                for k in range(_TRIALS + 1):
                    searches[lane, k] = searches[lanes, k]
                for k in range(len(ranges)):
                    s[k * _LANES + lane] = s[k * _LANES + lanes]


@kernel
def _next_trial(search: Floats, p: Floats, s: Floats, moves: Floats, ranges: Floats) -> bool:
    """Judge the first lane's trial against the best `p`, and set up another unless it is done."""
    loss, best, step = s[_LOSS], search[_BEST], search[_STEP]
    move, failures = int(search[_MOVE]), search[_FAILURES]
    while True:
        if loss < best - _LEAST_GAIN:
            best, failures, step = loss, 0.0, step if step else _STEPS[0]
            for k in range(len(p)):
                p[k] = s[k * _LANES]
        else:
            move, failures = (move + 1) % len(moves), failures + 1
            if failures == len(moves):
                step, failures = step / 3.5, 0.0
        search[_BEST], search[_STEP], search[_MOVE], search[_FAILURES] = best, step, move, failures
        search[_TRIALS] += 1
        if step < _STEPS[1] or search[_TRIALS] == 40 * len(moves):
            return False
        moved, loss = False, np.inf
        for k in range(len(p)):
            s[k * _LANES] = min(max(p[k] + step * moves[move, k], ranges[k, 1]), ranges[k, 2])
            moved = moved or s[k * _LANES] != p[k]
        if moved:
            return True


@kernel
def _smooth_each(
    series: Floats,
    starts: Ints,
    parameters: Floats,
    first: int,
    second: int,
    paths: Floats,
    absorbed: Floats,
) -> None:
    """Fill `paths`, (without a shock, with one) x series x row, and `absorbed`."""
    data, s = np.zeros((paths.shape[2] - starts.min(), 3 * _LANES)), np.zeros(_STATE)
    record = np.zeros((len(data), 2 * _LANES))
    for block in range(0, len(series), _LANES):
        lanes = min(len(series) - block, _LANES)
        for lane in range(lanes):
            _load(series[block + lane], starts[block + lane], data, s, lane)
            for k in range(parameters.shape[1]):
                s[k * _LANES + lane] = parameters[block + lane, k]
        for shock in range(2):
            _smooth(data, s, lanes, first, second, float(shock), record)
            for j in range(block, block + lanes):
                for t in range(starts[j] + 1, paths.shape[2]):
                    paths[shock, j, t] = record[t - starts[j], j - block]
                    if t < absorbed.shape[1]:
                        absorbed[j, t] = record[t - starts[j], _LANES + j - block]


def _run(
    series: Floats, starts: Ints, parameters: Floats, periods: tuple[int, int], horizon: int
) -> tuple[Floats, Floats, Floats]:
    """The one-step errors and their absorbed parts, series x row, and the projection."""
    values = series[:, 0]
    rows, absorbed = values.shape[1], np.zeros(values.shape)
    paths = np.zeros((2, len(values), rows + horizon))
    paths[0, :, :rows] = values
    _smooth_each(series, starts, parameters, *periods, paths, absorbed)
    paths[1] -= paths[0]
    return values - paths[0, :, :rows], absorbed, paths[:, :, rows:]


def _fit(
    working: WorkingSeries,
    series: Floats,
    free: list[int],
    start: dict[int, float],
    seasons: tuple[int, ...],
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
    _search(series, starts, parameters, moves, _RANGES, first, second)
    errors, absorbed, ahead = _run(series, starts, parameters, (first, second), working.horizon)
    return Member(errors, absorbed, np.full(len(values), float(len(free))), *ahead)


def smoothing_members(working: WorkingSeries) -> dict[str, Member]:
    precision = working.usable / (HUBER * working.spread)
    series = np.stack(np.broadcast_arrays(working.values, precision, working.recency), axis=1)
    fit, seasons = partial(_fit, working, series), working.seasons
    members = {
        "damped trend": fit([MA, TREND, DAMPING], {TREND: 0.1}, ()),
        "robust ARIMA": fit([AR, MA, CLIP], {AR: 0.5, MA: 0.7, CLIP: 0.3}, seasons),
    }
    if seasons:
        members["airline"] = fit([MA], {MA: 0.3}, seasons[:1])
        members["seasonal ARIMA"] = fit([AR, MA, TREND], {AR: 0.5, MA: 0.5}, seasons)
    return members
