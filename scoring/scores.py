"""Scores of a sample forecast.

Each takes `draws` (draw x series) and `outcomes` (outcome x series) and averages over outcomes.
"""

import numpy as np
from numpy.typing import NDArray

from scoring.result_format import PIT_BINS
from wired._jit import kernel
from wired._types import Floats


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


def variogram(draws: Floats, outcomes: Floats) -> float:
    """Sum over pairs a < b of (|y_a - y_b|^0.5 - E|X_a - X_b|^0.5)^2 (Scheuerer, Hamill, 2015)."""
    _check(draws, outcomes)
    total = 0.0
    for a in range(draws.shape[1] - 1):
        expected = np.sqrt(np.abs(draws[:, a + 1 :] - draws[:, [a]])).mean(axis=0)
        observed = np.sqrt(np.abs(outcomes[:, a + 1 :] - outcomes[:, [a]]))
        total += np.square(observed - expected).sum() / len(outcomes)
    return total


def coverage_and_width(draws: Floats, outcomes: Floats) -> tuple[float, float]:
    """Share of outcomes inside the central 80% intervals, and the intervals' mean width."""
    _check(draws, outcomes)
    low, high = np.quantile(draws, [0.1, 0.9], axis=0)
    return float(np.mean((outcomes >= low) & (outcomes <= high))), float(np.mean(high - low))


def pit_counts(draws: Floats, outcomes: Floats, uniforms: Floats) -> NDArray[np.int64]:
    """Histogram of the probability integral transform over outcomes and series.

    `uniforms`, shaped like `outcomes`, break ties, so a calibrated forecast of counts is flat too.
    """
    _check(draws, outcomes)
    ranks = np.empty(outcomes.shape)
    for j, column in enumerate(np.sort(draws, axis=0).T):
        below = np.searchsorted(column, outcomes[:, j], side="left")
        tied = np.searchsorted(column, outcomes[:, j], side="right") - below
        ranks[:, j] = below + uniforms[:, j] * (tied + 1)
    bins = np.minimum(ranks / (len(draws) + 1) * PIT_BINS, PIT_BINS - 1).astype(np.int64)
    return np.bincount(bins.ravel(), minlength=PIT_BINS)


def score_all(draws: Floats, outcomes: Floats) -> dict[str, float]:
    coverage, width = coverage_and_width(draws, outcomes)
    return {
        "crps": crps(draws, outcomes),
        "energy": energy(draws, outcomes),
        "variogram": variogram(draws, outcomes),
        "coverage": coverage,
        "width": width,
    }
