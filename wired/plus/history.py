"""What every expert is fitted to, and what it hands back. Arrays are series x row."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from wired._jit import kernel
from wired._types import Floats

Mask: TypeAlias = NDArray[np.bool_]

# Steps ahead over which experts are judged and the spread is calibrated.
LEADS = 8
HALF_LIFE = 300.0
TINY = 1e-9


@dataclass(frozen=True)
class History:
    values: Floats  # on the working scale, where a typical change is about 1
    usable: Mask  # whether a row's one-step error is real, not made by a gap or the start
    spread: Floats  # local size of the errors, so that wild spells do not steer a fit
    recency: Floats  # weight of each row
    seasons: tuple[int, ...]


@dataclass(frozen=True)
class Expert:
    name: str
    errors: Floats  # one step ahead
    absorbed: Floats  # the part of each error that the expert carried forward
    complexity: Floats  # fitted parameters, for each series
    # (horizon, shock) -> series x step: the path after one error of `shock` and no others.
    project: Callable[[int, float], Floats]

    def path_and_response(self, horizon: int) -> tuple[Floats, Floats]:
        path = self.project(horizon, 0.0)
        return path, self.project(horizon, 1.0) - path


@kernel
def running_mean(values: Floats, usable: Mask, start: Floats, decay: float) -> Floats:
    """Column t is the exponentially weighted mean before row t; the last follows all rows."""
    series, rows = values.shape
    means = np.empty((series, rows + 1))
    for j in range(series):
        mean = start[j]
        for t in range(rows):
            means[j, t] = mean
            if usable[j, t]:
                mean += (1 - decay) * (values[j, t] - mean)
        means[j, rows] = mean
    return means


def masked_mean(values: Floats, weights: Floats | Mask) -> Floats:
    return (values * weights).sum(axis=-1) / np.maximum(weights.sum(axis=-1), TINY)


def capped_sizes(errors: Floats, usable: Mask) -> tuple[Floats, Floats]:
    """Absolute errors with freak values capped, and their mean for each series."""
    sizes = np.abs(errors) * usable
    ordered = np.sort(sizes, axis=1)
    rows = sizes.shape[1]
    # Counting among the non-zero errors keeps the cap above zero for intermittent series.
    moving = (ordered > TINY).sum(axis=1)
    high = ordered[np.arange(len(sizes)), rows - 1 - np.minimum(moving // 10 + 2, moving // 2)]
    sizes = np.minimum(sizes, 6 * high[:, None])
    return sizes, np.maximum(masked_mean(sizes, usable), TINY)


def local_spread(errors: Floats, usable: Mask) -> Floats:
    """Mean absolute error around each row, leaving that row out."""
    sizes, mean = capped_sizes(errors, usable)
    before = running_mean(sizes, usable, mean, 0.95)[:, :-1]
    after = running_mean(sizes[:, ::-1].copy(), usable[:, ::-1].copy(), mean, 0.95)[:, -2::-1]
    return 0.45 * (before + after) + 0.1 * mean[:, None]


def recency_weights(rows: int, half_life: float) -> Floats:
    return 0.5 ** (np.arange(rows)[::-1] / half_life)
