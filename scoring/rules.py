"""Scoring rules for sample forecasts.

The joint rules take one step's `draws` (draw x series) and `outcomes` (outcome x series), and
average over outcomes. The others take draws, row x draw, and outcomes, row x outcome.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scoring.result_format import PIT_BINS
from wired._types import Floats
from wired.numerics.compiled import kernel

VARIOGRAM_BLOCK = 200


class Ranks(NamedTuple):
    """How many of the `draws` lie `below` each outcome, and how many are `tied` with it."""

    below: NDArray[np.int64]
    tied: NDArray[np.int64]
    draws: int


@kernel
def _count_below(ordered: Floats, outcomes: Floats, counts: NDArray[np.int64]) -> None:
    """By bisection without branches, which outcomes in random order would mispredict."""
    for row in range(len(ordered)):
        for k in range(outcomes.shape[1]):
            start, size = 0, ordered.shape[1]
            while size > 1:
                half = size // 2
                start += half * (ordered[row, start + half - 1] < outcomes[row, k])
                size -= half
            counts[row, k] = start + (ordered[row, start] < outcomes[row, k])


def ranks(ordered: Floats, outcomes: Floats) -> Ranks:
    below, up_to = np.empty((2, *outcomes.shape), np.int64)
    _count_below(ordered, outcomes, below)
    _count_below(ordered, np.nextafter(outcomes, np.inf), up_to)
    return Ranks(below, up_to - below, ordered.shape[1])


def crps(ordered: Floats, outcomes: Floats, below: NDArray[np.int64]) -> Floats:
    """E|X - y| - E|X - X'| / 2 for each outcome, with all m^2 pairs in the second term."""
    m = ordered.shape[1]
    # Centring keeps the running sums accurate when levels dwarf their spread.
    x, y = ordered - ordered[:, [m // 2]], outcomes - ordered[:, [m // 2]]
    running = np.zeros((len(x), m + 1))
    np.cumsum(x, axis=1, out=running[:, 1:])
    distance = (2 * below - m) * y + running[:, -1:] - 2 * np.take_along_axis(running, below, 1)
    return distance / m - (x @ (2.0 * np.arange(m) - m + 1))[:, None] / m**2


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
    x, y = np.array(draws.T, float, order="C"), np.array(outcomes.T, float, order="C")
    m = len(draws)
    return _total_distance(y, x, False) / (m * len(outcomes)) - _total_distance(x, x, True) / m**2


@kernel
def _pair_terms(draws: Floats, outcomes: Floats, pairs: NDArray[np.int64], terms: Floats) -> None:
    for p in range(len(terms)):
        a, b = pairs[0, p], pairs[1, p]
        expected, total = 0.0, 0.0
        for k in range(draws.shape[1]):
            expected += np.sqrt(abs(draws[a, k] - draws[b, k]))
        expected /= draws.shape[1]
        for k in range(outcomes.shape[1]):
            total += (np.sqrt(abs(outcomes[a, k] - outcomes[b, k])) - expected) ** 2
        terms[p] = total / outcomes.shape[1]


def variogram_terms(draws: Floats, outcomes: Floats, pairs: NDArray[np.int64]) -> Floats:
    """The mean of (|y_a - y_b|^0.5 - E|X_a - X_b|^0.5)^2 over outcomes, for each pair of rows.

    `draws` is row x draw, `outcomes` row x outcome, and `pairs` 2 x pair.
    """
    terms = np.empty(pairs.shape[1])
    _pair_terms(
        np.ascontiguousarray(draws, float), np.ascontiguousarray(outcomes, float), pairs, terms
    )
    return terms


@lru_cache(maxsize=4)
def _pairs_within_blocks(series: int) -> NDArray[np.int64]:
    starts = range(0, series, VARIOGRAM_BLOCK)
    blocks = (np.add(np.triu_indices(min(VARIOGRAM_BLOCK, series - s), 1), s) for s in starts)
    return np.hstack(list(blocks))


def variogram(draws: Floats, outcomes: Floats) -> float:
    """The sum of `variogram_terms` over pairs of series (Scheuerer and Hamill, 2015).

    Pairs lie within blocks of `VARIOGRAM_BLOCK` series, so that the cost grows linearly.
    """
    return float(variogram_terms(draws.T, outcomes.T, _pairs_within_blocks(draws.shape[1])).sum())


def covered(ranks: Ranks, inside: NDArray[np.bool_]) -> Floats:
    """Whether each outcome is `inside` the central 80% interval, with ties shared out.

    An outcome that equals some draws, as counts do, has a randomised PIT: uniform from P(X < y)
    to P(X <= y). It counts by the chance that this falls between 0.1 and 0.9.
    """
    below, tied, m = ranks
    overlap = np.minimum(below + tied, 0.9 * m) - np.maximum(below, 0.1 * m)
    return np.where(tied, np.maximum(overlap, 0) / np.maximum(tied, 1), inside)


def below_quantile(ranks: Ranks, probability: float) -> Floats:
    """The chance that each outcome's randomised PIT is below `probability`.

    Among m draws the PIT is (below + U (tied + 1)) / (m + 1), with U uniform from 0 to 1. If the
    outcome comes from the draws' distribution, this is uniform whatever m, and for counts too.
    """
    below, tied, m = ranks
    return np.clip((probability * (m + 1) - below) / (tied + 1), 0, 1)


def pit_bins(ranks: Ranks, uniforms: Floats) -> NDArray[np.int64]:
    """The bin of each outcome's probability integral transform.

    `uniforms` break ties, so a calibrated forecast of counts has a flat histogram too.
    """
    places = (ranks.below + uniforms * (ranks.tied + 1)) / (ranks.draws + 1)
    return np.minimum(places * PIT_BINS, PIT_BINS - 1).astype(np.int64)
