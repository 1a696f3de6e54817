"""Experts that regress the next change on summaries of past changes, with a ridge."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from wired._jit import kernel
from wired._types import Floats
from wired.plus.history import TINY, Expert, History, masked_mean

CONSTANT, LEVEL, RECENT = 0, 1, 2
# A channel gives its value now, three lags and three fading sums.
WIDTH = 7
_FADES = (0.6, 0.9, 0.98)
GAINS = (0.1, 0.5)
RIDGE = 10.0
SRIDGE = 3.0
HUBER = 2.0
SET = "abcde"


@kernel
def _roll(
    y: Floats,
    periods: NDArray[np.int64],
    gains: Floats,
    slopes: Floats,
    shock: float,
    path: Floats,
    features: Floats,
) -> None:
    """Fill `features` over the rows of `y`, and `path` with `y` and its continuation.

    Channel 0 is the change itself. Each other one is a running mean of the changes one, two, ...
    periods earlier.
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
            elif c > len(GAINS):
                channels[c, t] = channels[1, t]
            x[at], x[at + 1], x[at + 2], x[at + 3] = channels[c, t], previous, x[at + 1], x[at + 2]
            for k in range(3):
                x[at + 4 + k] = _FADES[k] * x[at + 4 + k] + previous
        if t < len(y):
            path[t] = y[t]
            for k in range(len(x)):
                features[t, k] = x[k]
        else:
            path[t] = path[t - 1] + (shock if t == len(y) else 0.0)
            for k in range(len(x)):
                path[t] += slopes[k] * x[k]
        channels[0, t] = path[t] - path[t - 1]


def _channels(seasons: tuple[int, ...]) -> tuple[NDArray[np.int64], Floats]:
    periods = [1, *(period for period in seasons for _ in GAINS)]
    return np.array(periods, dtype=np.int64), np.array([0.0, *GAINS * len(seasons)])


def _project(
    values: Floats, slopes: Floats, seasons: tuple[int, ...], horizon: int, shock: float
) -> Floats:
    rows = values.shape[1]
    periods, gains = _channels(seasons)
    path, features = np.empty(rows + horizon), np.empty((rows, slopes.shape[1]))
    paths = np.empty((len(values), horizon))
    for j, (y, slope) in enumerate(zip(values, slopes, strict=True)):
        _roll(y, periods, gains, slope, shock, path, features)
        paths[j] = path[rows:]
    return paths


def _menu(seasons: tuple[int, ...]) -> dict[str, tuple[list[int], float]]:
    """Each expert's features and ridge."""
    lags = [RECENT + 1, RECENT + 2, RECENT + 3]
    sums = [RECENT + 4, RECENT + 5, RECENT + 6]
    menu = {
        "a": ("drift", [CONSTANT], 0.0),
        "b": ("autoregression", [CONSTANT, *lags, *sums], RIDGE),
        "c": ("mean reversion", [CONSTANT, LEVEL, *lags[:2], sums[0]], RIDGE / 10),
    }
    if seasons:
        seasonal = list(range(RECENT + WIDTH, RECENT + WIDTH * (1 + len(GAINS) * len(seasons))))
        menu["d"] = ("seasonal regression", [*lags, *sums, *seasonal], SRIDGE)
        menu["e"] = (
            "short seasonal regression",
            [CONSTANT, LEVEL, *lags, *sums[:2], *seasonal[: WIDTH - 1]],
            SRIDGE / 3,
        )
    return {name: rest for k, (name, *rest) in menu.items() if k in SET}


def regression_experts(history: History, guide: Expert) -> list[Expert]:
    """`guide` marks the outliers: they weigh less, and its cleaned values feed the features."""
    values = history.values - (guide.errors - guide.absorbed) * CLEAN
    series, rows = values.shape
    periods, gains = _channels(history.seasons)
    width = RECENT + WIDTH * len(periods)
    menu = _menu(history.seasons)
    chosen = np.zeros((len(menu), width))
    for row, (columns, _) in zip(chosen, menu.values(), strict=True):
        row[columns] = 1.0
    ridges = np.array([ridge for _, ridge in menu.values()])
    weights = history.usable * history.recency / history.spread**2
    weights /= np.sqrt(1 + (guide.errors / (HUBER * history.spread)) ** 2)
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), TINY)
    counts = np.maximum(history.usable @ history.recency, 1.0)
    noise = masked_mean(guide.errors**2, weights)

    slopes = np.empty((len(menu), series, width))
    absorbed = np.empty((len(menu), series, rows))
    complexity = np.empty((len(menu), series))
    features, path = np.zeros((rows, width)), np.empty(rows)
    for j, y in enumerate(values):
        _roll(y, periods, gains, np.zeros(width), 0.0, path, features)
        changes = np.diff(y, prepend=y[0])
        weighted = features.T * weights[j]
        gram = weighted @ features * chosen[:, :, None] * chosen[:, None, :]
        penalty = np.full(width, noise[j] / counts[j])
        penalty[:RECENT] = 0.0
        diagonal = ridges[:, None] * penalty + TINY + (1 - chosen)
        inverse = np.linalg.inv(gram + diagonal[:, :, None] * np.eye(width))
        slopes[:, j] = np.einsum("kab,kb->ka", inverse, weighted @ changes * chosen)
        complexity[:, j] = np.einsum("kab,kab->k", inverse, gram)
        absorbed[:, j] = changes - slopes[:, j] @ features.T
    removed = history.values - values
    return [
        Expert(name, kept + removed, kept, size, partial(_project, values, slope, history.seasons))
        for name, kept, size, slope in zip(menu, absorbed, complexity, slopes, strict=True)
    ]


CLEAN = 0.0


def _stay(series: int, horizon: int, shock: float) -> Floats:
    return np.full((series, horizon), shock)


def random_walk(history: History) -> Expert:
    values = history.values
    changes = np.diff(values, axis=1, prepend=values[:, :1])
    return Expert(
        "random walk", changes, changes, np.zeros(len(values)), partial(_stay, len(values))
    )
