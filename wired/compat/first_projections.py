"""The linear models of release 0.1.0, whose pickles name these functions.

Each gives two rows of `horizon` steps: the path without further errors, and its response to a unit
error. They run once, when a pickle is opened. Today's models are free to change.
"""

import numpy as np

from wired._types import Floats

# An explosive regression was damped only after this many steps.
_UNDAMPED_STEPS = 8
# Whether it explodes was judged over at least this many steps.
_PROBE = 1000


def random_walk(series: int, horizon: int) -> Floats:
    return np.array([np.zeros(horizon), np.ones(horizon)])


def _smoothed(y: list[float], p: list[float], periods: tuple[int, int], errors: Floats) -> Floats:
    """The levels that follow `y` when their one-step errors are `errors`."""
    ar, ma, learning, damping, gain, keep, shrink, long_gain, long_keep, long_shrink, clip = p
    first, second = periods
    short, long, ahead = [0.0] * first, [0.0] * second, []
    level, trend, arma, size, start = y[0], 0.0, 0.0, 1.0, first * (first > 1)
    for t in range(1, len(y) + len(errors)):
        (cycle, i), (long_cycle, j) = divmod(t - 1, first), divmod(max(t - start - 1, 0), second)
        change = short[i] + long[j] + trend + arma
        error = y[t] - (level + change) if t < len(y) else errors[t - len(y)]
        if t < len(y) and clip > 0 and t > start:
            limit = size / clip
            size += 0.1 * (min(abs(error), 3 * limit) - size) + 1e-3
            error = min(max(error, -limit), limit)
        change += error
        level += change
        ahead.append(level)
        change -= short[i]
        rate = max(gain * (cycle > 0), 1 / (cycle + 1 + 30 * shrink**2)) * (first > 1)
        short[i] = keep * short[i] + rate * change
        if t <= start:
            continue
        if second > 1:
            change -= long[j]
            rate = max(long_gain, 1 / (long_cycle + 1 + 30 * long_shrink**2))
            long[j] = long_keep * long[j] + rate * change
        change -= trend
        trend = damping * trend + learning * change
        arma = ar * change - min(ma, 1 - 1 / (t - start + 1)) * error
    return np.array(ahead[-len(errors) :])


def smoother(
    values: Floats, parameters: Floats, periods: tuple[int, int], series: int, horizon: int
) -> Floats:
    model = values[series].tolist(), parameters[series].tolist(), periods
    unshocked, shocked = (_smoothed(*model, size * np.eye(1, horizon)[0]) for size in (0, 1))
    return np.array([unshocked, shocked - unshocked])


def _regressed(y: Floats, slopes: Floats, seasons: tuple[int, ...], dampings: Floats) -> Floats:
    """2 x step: the levels that follow `y` after a first error of zero, and of one.

    The features are a constant, the level, and for each channel its value, three lags and three
    fading sums. Channel 0 is the change, and each other one a running mean of it in one phase.
    """
    periods, gains = [1, *np.repeat(seasons, 2).tolist()], [0.0, *[0.1, 0.5] * len(seasons)]
    path = np.pad(np.array([y, y]).T, ((0, len(dampings)), (0, 0)))
    channels, x = np.zeros((len(path), len(periods), 2)), np.zeros((len(periods), 7, 2))
    fades = np.array([[0.6], [0.9], [0.98]])
    for t in range(1, len(path)):
        channels[t - 1, 0] = path[t - 1] - path[max(t - 2, 0)]
        for c, period in enumerate(periods[1:], 1):
            if (back := t - period) > 0:
                gain, earlier = max(gains[c], 1 / ((t - 1) // period)), channels[back, c]
                channels[t, c] = earlier + gain * (channels[back, 0] - earlier)
            elif period > periods[1]:
                channels[t, c] = channels[t, 1]
        x[:, 2:4], x[:, 0], x[:, 1] = x[:, 1:3].copy(), channels[t], channels[t - 1]
        x[:, 4:] = fades * x[:, 4:] + channels[t - 1, :, None]
        if t >= len(y):
            change = slopes[0] + slopes[1] * path[t - 1] + slopes[2:] @ x.reshape(-1, 2)
            change[1] += t == len(y)
            path[t] = path[t - 1] + dampings[t - len(y)] * change
    return path[len(y) :].T


def regression(
    values: Floats, slopes: Floats, seasons: tuple[int, ...], series: int, horizon: int
) -> Floats:
    """With the lightest damping under which the response stops accelerating."""

    def project(damping: float, steps: int) -> Floats:
        dampings = np.where(np.arange(steps) < _UNDAMPED_STEPS, 1.0, damping)
        with np.errstate(over="ignore", invalid="ignore"):
            unshocked, shocked = _regressed(values[series], slopes[series], seasons, dampings)
            return np.array([unshocked, shocked - unshocked])

    if horizon <= _UNDAMPED_STEPS:
        return project(1.0, horizon)
    steps = max(_PROBE, 4 * max(seasons, default=0))
    for damping in 1 - np.append(0, 0.5 ** np.arange(8, 0, -1)):
        with np.errstate(invalid="ignore"):
            pace = np.abs(np.diff(project(damping, steps)[1]))
        if pace[-steps // 4 :].max() < min(pace[-steps // 2 : -steps // 4].max() + 1e-6, 1.0):
            return project(damping, horizon)
    return project(0.0, horizon)
