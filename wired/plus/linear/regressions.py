"""Ridge autoregressions of the next change on lags and fading sums of past changes.

They pay on series with momentum, mean reversion or a season that the smoothers do not capture.
"""

import numpy as np

from wired._types import Floats, Ints
from wired.numerics.averages import REGRESSION_HUBER, TINY, weighted_mean
from wired.numerics.compiled import kernel
from wired.numerics.regression import ridge_inverse
from wired.plus.linear.members import Member, WorkingSeries

# The positions of the constant, the level, and the first channel among the features.
CONSTANT, LEVEL, RECENT = 0, 1, 2
# A channel gives its value now, three lags and three fading sums.
WIDTH = 7
# The decays of those sums, for memories of a few rows, ten rows and fifty.
_FADES = (0.6, 0.9, 0.98)
# Each season has a slow and a fast channel.
GAINS = (0.1, 0.5)
# An error in a slow feature's slope adds up over the steps ahead, so it counts as several
# parameters. In order: the constant, the level, then the changes' channel.
_COSTS = (3.0, 4.0, 1.0, 1.0, 1.0, 1.0, 1.0, 3.0, 5.0)
# Feature matrices of about this many values stay in the processor's cache.
_FEATURE_VALUES = 300_000


@kernel
def _advance(
    t: int, path: Floats, periods: Ints, gains: Floats, channels: Floats, x: Floats
) -> None:
    """Move the features `x` on to those that forecast the change into row t of `path`.

    Channel 0 is the change itself. Each other one is a running mean of the changes one, two, ...
    periods earlier.
    """
    channels[0, t - 1] = path[t - 1] - path[max(t - 2, 0)]
    x[CONSTANT], x[LEVEL] = 1.0, path[t - 1]
    for c in range(len(periods)):
        at, back, previous = RECENT + WIDTH * c, t - periods[c], channels[c, t - 1]
        now = 0.0
        if c > 0 and back > 0:
            gain = max(gains[c], 1 / ((t - 1) // periods[c]))
            now = channels[c, back] + gain * (channels[0, back] - channels[c, back])
        elif periods[c] > periods[min(1, c)]:
            now = channels[1, t]  # the short season stands in during a first cycle
        channels[c, t] = now
        x[at], x[at + 1], x[at + 2], x[at + 3] = now, previous, x[at + 1], x[at + 2]
        for k in range(3):
            x[at + 4 + k] = _FADES[k] * x[at + 4 + k] + previous


@kernel
def _features(values: Floats, starts: Ints, periods: Ints, gains: Floats, features: Floats) -> None:
    """Fill `features`, series x row x feature."""
    for j in range(len(values)):
        y = values[j, starts[j] :]
        channels, x = np.zeros((len(periods), len(y))), np.zeros(features.shape[2])
        for t in range(1, len(y)):
            _advance(t, y, periods, gains, channels, x)
            for k in range(len(x)):
                features[j, starts[j] + t, k] = x[k]


@kernel
def _continue(
    values: Floats,
    starts: Ints,
    periods: Ints,
    gains: Floats,
    slopes: Floats,
    dampings: Floats,
    ahead: Floats,
) -> None:
    """Fill `ahead`, shock x series x member x step, with the paths after a first error of 0, 1."""
    width = slopes.shape[2]
    for j in range(len(values)):
        rows = values.shape[1] - starts[j]
        path = np.zeros(rows + len(dampings))
        channels, last, x = np.zeros((len(periods), len(path))), np.zeros(width), np.zeros(width)
        for t in range(rows):
            path[t] = values[j, starts[j] + t]
            if t > 0:
                _advance(t, path, periods, gains, channels, last)
        for member in range(slopes.shape[1]):
            for shock in range(2):
                for k in range(width):
                    x[k] = last[k]
                for step in range(len(dampings)):
                    _advance(rows + step, path, periods, gains, channels, x)
                    change = float(shock) if step == 0 else 0.0
                    for k in range(width):
                        change += slopes[j, member, k] * x[k]
                    path[rows + step] = path[rows + step - 1] + dampings[step] * change
                    ahead[shock, j, member, step] = path[rows + step]


def _channels(seasons: tuple[int, ...]) -> tuple[Ints, Floats]:
    periods = [1, *(period for period in seasons for _ in GAINS)]
    return np.array(periods, dtype=np.int64), np.array([0.0, *GAINS * len(seasons)])


def project_regressions(
    values: Floats, starts: Ints, slopes: Floats, seasons: tuple[int, ...], dampings: Floats
) -> Floats:
    """2 x series x member x step: the path without further errors, and its response to a unit one.

    `slopes` is series x member x feature. `dampings` multiply the change at each step.
    """
    ahead = np.empty((2, *slopes.shape[:2], len(dampings)))
    _continue(values, starts, *_channels(seasons), slopes, dampings, ahead)
    with np.errstate(invalid="ignore", over="ignore"):
        ahead[1] -= ahead[0]
    return ahead


def _menu(seasons: tuple[int, ...]) -> dict[str, tuple[list[int], float]]:
    """Each member's features and ridge."""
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


def _solve(
    gram: Floats, moments: Floats, ridge: Floats, columns: list[int]
) -> tuple[Floats, Floats]:
    """Slopes (G + ridge)^-1 m on `columns`, series x feature, and each one's degrees of freedom."""
    chosen = gram[:, columns][:, :, columns]
    inverse = ridge_inverse(chosen, ridge[:, None] * (np.array(columns) >= RECENT))
    slopes, freedom = np.zeros((2, *moments.shape))
    slopes[:, columns] = (inverse * moments[:, None, columns]).sum(axis=2)
    freedom[:, columns] = (inverse * chosen).sum(axis=2)
    return slopes, freedom


def _regress(
    features: Floats, changes: Floats, weights: Floats, noise: Floats, seasons: tuple[int, ...]
) -> tuple[Floats, Floats]:
    """Each member's slopes, series x member x feature, and its effective number of parameters."""
    weighted = (features * weights[:, :, None]).transpose(0, 2, 1)
    gram, moments = weighted @ features, (weighted @ changes[:, :, None])[:, :, 0]
    costs = np.pad(_COSTS, (0, features.shape[2] - len(_COSTS)), constant_values=1.0)
    slopes, complexity = [], []
    for columns, ridge in _menu(seasons).values():
        fitted, freedom = _solve(gram, moments, ridge * noise, columns)
        # A level that pushes the series away from its mean would explode.
        if (repelled := fitted[:, LEVEL] > 0).any():
            kept = [column for column in columns if column != LEVEL]
            fitted[repelled] = _solve(
                gram[repelled], moments[repelled], ridge * noise[repelled], kept
            )[0]
        slopes.append(fitted)
        complexity.append(freedom @ costs)
    return np.stack(slopes, axis=1), np.stack(complexity, axis=1)


def regression_members(working: WorkingSeries, initial_errors: Floats) -> dict[str, Member]:
    """Rows with large `initial_errors` weigh less, as under a Huber loss."""
    values, starts, seasons = working.values, working.starts, working.seasons
    series, rows = values.shape
    periods, gains = _channels(seasons)
    width, names = RECENT + WIDTH * len(periods), list(_menu(seasons))
    weights = working.usable * working.recency / working.spread**2
    weights /= np.sqrt(1 + (initial_errors / (REGRESSION_HUBER * working.spread)) ** 2)
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), TINY)
    noise = weighted_mean(initial_errors**2, weights) / working.effective_rows
    changes = np.diff(values, prepend=values[:, :1])

    slopes, complexity = np.empty((series, len(names), width)), np.empty((series, len(names)))
    errors = np.empty((series, len(names), rows))
    size = max(_FEATURE_VALUES // (rows * width), 4)
    for part in (slice(first, first + size) for first in range(0, series, size)):
        features = np.zeros((len(starts[part]), rows, width))
        _features(values[part], starts[part], periods, gains, features)
        fitted = _regress(features, changes[part], weights[part], noise[part], seasons)
        slopes[part], complexity[part] = fitted
        errors[part] = changes[part, None] - slopes[part] @ features.transpose(0, 2, 1)
    ahead = project_regressions(values, starts, slopes, seasons, np.ones(working.horizon))
    return {
        name: Member(errors[:, k], errors[:, k], complexity[:, k], *ahead[:, :, k])
        for k, name in enumerate(names)
    }


def random_walk(working: WorkingSeries) -> Member:
    changes = np.diff(working.values, prepend=working.values[:, :1])
    flat = np.zeros((len(changes), working.horizon))
    return Member(changes, changes, np.zeros(len(changes)), flat, flat + 1)
