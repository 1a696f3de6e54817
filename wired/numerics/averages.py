"""Weighted means, running means and robust measures of spread, along the last axis (time)."""

import numpy as np

from wired._types import Floats, Mask
from wired.numerics.compiled import kernel

# Anything smaller is rounding error.
TINY = 1e-9
# A row's weight in a fit halves over this many rows.
_HALF_LIFE = 300.0
# Errors beyond this many local mean sizes count in proportion, not squared.
REGRESSION_HUBER = 2.0
# Shocks count towards a mean or a slope up to this many mean sizes.
WINSOR = 4.0


@kernel
def running_mean(values: Floats, usable: Mask, start: Floats, decay: float) -> Floats:
    """Column t is the exponentially weighted mean before row t; the last follows all rows."""
    series, rows = values.shape
    means = np.zeros((series, rows + 1))
    for j in range(series):
        mean = start[j]
        for t in range(rows):
            means[j, t] = mean
            if usable[j, t]:
                mean += (1 - decay) * (values[j, t] - mean)
        means[j, rows] = mean
    return means


def weighted_mean(values: Floats, weights: Floats | Mask) -> Floats:
    """Zero where nothing has weight."""
    return (values * weights).sum(axis=-1) / np.maximum(weights.sum(axis=-1), TINY)


def masked_median(values: Floats, usable: Mask) -> Floats:
    """The upper median; zero where nothing is usable."""
    ordered = np.sort(np.where(usable, values, np.inf), axis=-1)
    count = usable.sum(axis=-1, keepdims=True)
    return np.where(count, np.take_along_axis(ordered, count // 2, axis=-1), 0.0)[..., 0]


def phase_means(values: Floats, usable: Mask, period: int) -> Floats:
    """Each cell's mean over the usable rows that share its phase."""
    series, rows = values.shape
    if period == 1:
        return np.repeat(weighted_mean(values, usable)[:, None], rows, axis=1)
    cells = np.zeros((2, series, rows + -rows % period))
    cells[0, :, :rows], cells[1, :, :rows] = values * usable, usable
    cycles = cells.shape[2] // period
    totals, counts = np.ones(cycles) @ cells.reshape(2, series, cycles, period)
    return np.tile(totals / np.maximum(counts, 1), cycles)[:, :rows]


def carry_forward(levels: Floats) -> Floats:
    """NaN replaced by the value before it, or at the start by the first value."""
    seen = ~np.isnan(levels)
    if seen.all():
        return levels
    rows = np.where(seen, np.arange(levels.shape[1]), seen.argmax(axis=1)[:, None])
    return np.take_along_axis(levels, np.maximum.accumulate(rows, axis=1), axis=1)


def capped_sizes(errors: Floats, usable: Mask) -> tuple[Floats, Floats]:
    """Absolute errors, capped at six times their upper decile, and each series' mean of them."""
    sizes = np.abs(errors) * usable
    ordered = np.sort(sizes, axis=1)
    # Counting among the non-zero errors keeps the cap above zero for intermittent series.
    moving = (ordered > TINY).sum(axis=1)
    decile = ordered[np.arange(len(sizes)), -1 - np.minimum(moving // 10 + 2, moving // 2)]
    sizes = np.minimum(sizes, 6 * decile[:, None])
    return sizes, np.maximum(weighted_mean(sizes, usable), TINY)


def local_spread(errors: Floats, usable: Mask) -> Floats:
    """Mean absolute error around each row, leaving that row out."""
    sizes, mean = capped_sizes(errors, usable)
    before = running_mean(sizes, usable, mean, 0.95)[:, :-1]
    after = running_mean(sizes[:, ::-1].copy(), usable[:, ::-1].copy(), mean, 0.95)[:, -2::-1]
    return 0.45 * (before + after) + 0.1 * mean[:, None]


def recency_weights(rows: int) -> Floats:
    return 0.5 ** (np.arange(rows)[::-1] / _HALF_LIFE)
