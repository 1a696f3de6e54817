"""Experts that regress the next change on summaries of past changes, with a ridge."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from wired._jit import kernel
from wired._types import Floats
from wired.plus.averages import TINY, weighted_mean
from wired.plus.stack.members import LEADS, Expert, History

CONSTANT, LEVEL, RECENT = 0, 1, 2
# A channel gives its value now, three lags and three fading sums.
WIDTH = 7
_FADES = (0.6, 0.9, 0.98)
# Each season has a slow and a fast channel.
GAINS = (0.1, 0.5)
HUBER = 2.0
# An error in a slow feature's slope adds up over the steps ahead, so it counts as several
# parameters. In order: the constant, the level, then the changes' channel.
_COSTS = (3.0, 4.0, 1.0, 1.0, 1.0, 1.0, 1.0, 3.0, 5.0)
# Steps over which a regression must show that it is stable.
PROBE = 1000


@kernel
def _roll(
    y: Floats,
    periods: NDArray[np.int64],
    gains: Floats,
    slopes: Floats,
    brake: float,
    shock: float,
    path: Floats,
    features: Floats,
) -> None:
    """Fill `features` over the rows of `y`, and `path` with `y` and its continuation.

    Channel 0 is the change itself. Each other one is a running mean of the changes one, two, ...
    periods earlier. Changes beyond the judged leads are multiplied by `brake`.
    """
    channels = np.zeros((len(periods), len(path)))
    x = np.zeros(len(slopes))
    x[CONSTANT] = 1.0
    path[0] = y[0]
    for t in range(1, len(path)):
        x[LEVEL] = path[t - 1]
        for c in range(len(periods)):
            at, back, previous = RECENT + WIDTH * c, t - periods[c], channels[c, t - 1]
            if c > 0 and back > 0:
                gain = max(gains[c], 1 / ((t - 1) // periods[c]))
                channels[c, t] = channels[c, back] + gain * (channels[0, back] - channels[c, back])
            elif periods[c] > periods[min(1, c)]:
                channels[c, t] = channels[1, t]  # the short season stands in during a first cycle
            x[at], x[at + 1], x[at + 2], x[at + 3] = channels[c, t], previous, x[at + 1], x[at + 2]
            for k in range(3):
                x[at + 4 + k] = _FADES[k] * x[at + 4 + k] + previous
        if t < len(y):
            path[t] = y[t]
            for k in range(len(x)):
                features[t, k] = x[k]
        else:
            change = shock if t == len(y) else 0.0
            for k in range(len(x)):
                change += slopes[k] * x[k]
            path[t] = path[t - 1] + (change if t < len(y) + LEADS else brake * change)
        channels[0, t] = path[t] - path[t - 1]


def _channels(seasons: tuple[int, ...]) -> tuple[NDArray[np.int64], Floats]:
    periods = [1, *(period for period in seasons for _ in GAINS)]
    return np.array(periods, dtype=np.int64), np.array([0.0, *GAINS * len(seasons)])


def _continue(
    y: Floats, slopes: Floats, seasons: tuple[int, ...], brake: float, horizon: int
) -> Floats:
    paths, features = np.empty((2, len(y) + horizon)), np.empty((len(y), len(slopes)))
    for shock, path in enumerate(paths):
        _roll(y, *_channels(seasons), slopes, brake, float(shock), path, features)
    paths[1] -= paths[0]
    return paths[:, len(y) :]


def _brake(y: Floats, slopes: Floats, seasons: tuple[int, ...]) -> float:
    """The lightest brake under which the response to an error stops accelerating."""
    steps = max(PROBE, 4 * max(seasons, default=0))
    for brake in 1 - np.append(0, 0.5 ** np.arange(8, 0, -1)):
        with np.errstate(over="ignore", invalid="ignore"):
            pace = np.abs(np.diff(_continue(y, slopes, seasons, brake, steps)[1]))
        if pace[-steps // 4 :].max() < min(pace[-steps // 2 : -steps // 4].max() + 1e-6, 1.0):
            return brake
    return 0.0


def _project(
    values: Floats, slopes: Floats, seasons: tuple[int, ...], series: int, horizon: int
) -> Floats:
    regression = values[series], slopes[series], seasons
    return _continue(*regression, _brake(*regression) if horizon > LEADS else 1.0, horizon)


def _menu(seasons: tuple[int, ...]) -> dict[str, tuple[list[int], float]]:
    """Each expert's features and ridge."""
    lags = [RECENT + 1, RECENT + 2, RECENT + 3]
    sums = [RECENT + 4, RECENT + 5, RECENT + 6]
    menu = {
        "drift": ([CONSTANT], 0.0),
        "autoregression": ([CONSTANT, *lags, *sums], 10.0),
        "mean reversion": ([CONSTANT, LEVEL, *lags[:2], sums[0]], 1.0),
    }
    if seasons:
        seasonal = list(range(RECENT + WIDTH, RECENT + WIDTH * (1 + len(GAINS) * len(seasons))))
        menu["seasonal regression"] = ([*lags, *sums, *seasonal], 3.0)
        reverting = [CONSTANT, LEVEL, *lags, *sums[:2], *seasonal[: WIDTH - 1]]
        menu["seasonal mean reversion"] = (reverting, 1.0)
    return menu


def _solve(gram: Floats, moments: Floats, ridges: Floats, chosen: Floats) -> tuple[Floats, Floats]:
    """Ridge slopes on each expert's chosen features, and each slope's degrees of freedom."""
    gram = gram * chosen[:, :, None] * chosen[:, None, :]
    inverse = np.linalg.inv(gram + (ridges + 1 - chosen)[:, :, None] * np.eye(len(moments)))
    return np.einsum("kab,kb->ka", inverse, moments * chosen), (inverse * gram).sum(axis=2)


def regression_experts(history: History, pilot_errors: Floats) -> list[Expert]:
    """Rows with large `pilot_errors` weigh less, as under a Huber loss."""
    values, seasons = history.values, history.seasons
    series, rows = values.shape
    periods, gains = _channels(seasons)
    width = RECENT + WIDTH * len(periods)
    menu = _menu(seasons)
    chosen, ridges = np.zeros((2, len(menu), width))
    for k, (columns, ridge) in enumerate(menu.values()):
        chosen[k, columns], ridges[k, RECENT:] = 1.0, ridge
    costs = np.ones(width)
    costs[: len(_COSTS)] = _COSTS
    weights = history.usable * history.recency / history.spread**2
    weights /= np.sqrt(1 + (pilot_errors / (HUBER * history.spread)) ** 2)
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), TINY)
    noise = weighted_mean(pilot_errors**2, weights) / history.effective_rows

    slopes = np.empty((len(menu), series, width))
    errors = np.empty((len(menu), series, rows))
    complexity = np.empty((len(menu), series))
    features, path = np.zeros((rows, width)), np.empty(rows)
    for j, changes in enumerate(np.diff(values, prepend=values[:, :1])):
        _roll(values[j], periods, gains, np.zeros(width), 1.0, 0.0, path, features)
        weighted = features.T * weights[j]
        system = weighted @ features, weighted @ changes, ridges * noise[j] + TINY
        slopes[:, j], freedom = _solve(*system, chosen)
        if (repelled := slopes[:, j, LEVEL] > 0).any():
            # A level that pushes the series away from its mean would explode.
            kept = chosen.copy()
            kept[repelled, LEVEL] = 0.0
            slopes[:, j] = _solve(*system, kept)[0]
        complexity[:, j] = freedom @ costs
        errors[:, j] = changes - slopes[:, j] @ features.T
    return [
        Expert(name, missed, missed, size, partial(_project, values, slope, seasons))
        for name, missed, size, slope in zip(menu, errors, complexity, slopes, strict=True)
    ]


def _stay(series: int, horizon: int) -> Floats:
    return np.array([np.zeros(horizon), np.ones(horizon)])


def random_walk(history: History) -> Expert:
    changes = np.diff(history.values, prepend=history.values[:, :1])
    return Expert("random walk", changes, changes, np.zeros(len(changes)), _stay)
