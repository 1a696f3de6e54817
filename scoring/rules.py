"""Scoring rules for a sample forecast of one step.

Each takes `draws` (draw x series) and `outcomes` (outcome x series) and averages over outcomes.
"""

import numpy as np
from numpy.typing import NDArray

from scoring.result_format import PIT_BINS
from wired._jit import kernel
from wired._types import Floats

VARIOGRAM_BLOCK = 200


def _check(draws: Floats, outcomes: Floats) -> None:
    if draws.ndim != 2 or outcomes.ndim != 2 or draws.shape[1] != outcomes.shape[1]:
        raise ValueError(
            "draws and outcomes must be matrices with a column for each series, "
            f"not of shapes {draws.shape} and {outcomes.shape}"
        )


def crps(draws: Floats, outcomes: Floats) -> float:
    """Mean over series of E|X - y| - E|X - X'| / 2, with all m^2 pairs in the second term."""
    _check(draws, outcomes)
    m = len(draws)
    ranks = 2 * np.arange(m) - m + 1
    total = 0.0
    for column, truth in zip(np.sort(draws, axis=0).T, outcomes.T, strict=True):
        # Centring keeps the running sums accurate when levels dwarf their spread.
        x, y = column - column[m // 2], truth - column[m // 2]
        running = np.concatenate([[0.0], np.cumsum(x)])
        below = np.searchsorted(x, y)
        distance = (2 * below - m) * y + running[-1] - 2 * running[below]
        total += distance.mean() / m - np.sum(ranks * x) / m**2
    return total / draws.shape[1]


@kernel
def _total_distance(points: Floats, others: Floats, earlier_only: bool) -> float:
    """Over all pairs, or each pair once. Both are series x point, so the inner loops vectorise."""
    squares = np.empty(others.shape[1])
    total = 0.0
    for i in range(points.shape[1]):
        count = i if earlier_only else len(squares)
        for k in range(count):
            squares[k] = 0.0
        for j in range(len(points)):
            value, row = points[j, i], others[j]
            for k in range(count):
                squares[k] += (row[k] - value) ** 2
        for k in range(count):
            total += np.sqrt(squares[k])
    return total


def energy(draws: Floats, outcomes: Floats) -> float:
    """E||X - y|| - E||X - X'|| / 2 (Gneiting and others, 2008)."""
    _check(draws, outcomes)
    x, y = np.array(draws.T, float, order="C"), np.array(outcomes.T, float, order="C")
    m = len(draws)
    return _total_distance(y, x, False) / (m * len(outcomes)) - _total_distance(x, x, True) / m**2


def variogram_terms(draws: Floats, outcomes: Floats) -> Floats:
    """(|y|^0.5 - E|X|^0.5)^2 of differences X and y, for each column."""
    expected = np.sqrt(np.abs(draws)).mean(axis=0)
    return np.square(np.sqrt(np.abs(outcomes)) - expected).mean(axis=0)


def variogram(draws: Floats, outcomes: Floats) -> float:
    """Sum over pairs a < b of (|y_a - y_b|^0.5 - E|X_a - X_b|^0.5)^2 (Scheuerer, Hamill, 2015).

    Pairs lie within blocks of `VARIOGRAM_BLOCK` series, so that the cost grows linearly.
    """
    _check(draws, outcomes)
    total = 0.0
    for a in range(draws.shape[1] - 1):
        later = slice(a + 1, (a // VARIOGRAM_BLOCK + 1) * VARIOGRAM_BLOCK)
        differences = (values[:, later] - values[:, [a]] for values in (draws, outcomes))
        total += variogram_terms(*differences).sum()
    return total


def _ranks(draws: Floats, outcomes: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """How many draws lie below each outcome, and how many equal it."""
    _check(draws, outcomes)
    below, up_to = np.empty((2, *outcomes.shape), np.intp)
    for j, column in enumerate(np.sort(draws, axis=0).T):
        below[:, j] = column.searchsorted(outcomes[:, j], side="left")
        up_to[:, j] = column.searchsorted(outcomes[:, j], side="right")
    return below, up_to - below


def covered(draws: Floats, outcomes: Floats, low: Floats, high: Floats) -> Floats:
    """Whether each outcome is in the central 80% interval, from `low` to `high`.

    An outcome that equals some draws, as counts do, has a randomised PIT: uniform from P(X < y)
    to P(X <= y). It counts by the chance that this falls between 0.1 and 0.9.
    """
    below, tied = _ranks(draws, outcomes)
    m = len(draws)
    overlap = np.minimum(below + tied, 0.9 * m) - np.maximum(below, 0.1 * m)
    inside = (outcomes >= low) & (outcomes <= high)
    return np.where(tied, np.maximum(overlap, 0) / np.maximum(tied, 1), inside)


def pit_counts(draws: Floats, outcomes: Floats, uniforms: Floats) -> NDArray[np.int64]:
    """Histogram of the probability integral transform over outcomes and series.

    `uniforms`, shaped like `outcomes`, break ties, so a calibrated forecast of counts is flat too.
    """
    below, tied = _ranks(draws, outcomes)
    ranks = below + uniforms * (tied + 1)
    bins = np.minimum(ranks / (len(draws) + 1) * PIT_BINS, PIT_BINS - 1).astype(np.int64)
    return np.bincount(bins.ravel(), minlength=PIT_BINS)
