"""Make the most of a short record of shocks: mirror its rows and steady its correlations."""

import numpy as np
from numpy.typing import NDArray

from wired._types import Floats

# Skewness is dropped below this squared t statistic, and shrunk above it.
SKEW_THRESHOLD = 4.0
# Shocks count towards the centre up to this many mean sizes.
CENTRING_LIMIT = 4.0


def ranking(values: Floats) -> NDArray[np.intp]:
    """An argsort that rounding error does not disturb, so that units and order do not matter."""
    return np.argsort(values.round(6), kind="stable")


def mirror(shocks: Floats) -> Floats:
    """The rows with every series' ranks reversed, skewed as far as that series evidently is."""
    order = ranking(shocks)
    ordered = np.take_along_axis(shocks, order, axis=1)
    opposite = np.empty_like(shocks)
    np.put_along_axis(opposite, order, ordered[:, ::-1], axis=1)
    # Under symmetry, mean less median over the mean deviation has a variance near 1 / rows.
    centred = shocks - np.median(ordered, axis=1, keepdims=True)
    evidence = shocks.shape[1] * (centred.mean(axis=1) / (np.abs(centred).mean(axis=1) + 1e-6)) ** 2
    symmetry = (SKEW_THRESHOLD / np.maximum(evidence, SKEW_THRESHOLD))[:, None]
    return (1 - symmetry) * opposite + symmetry * (2 * shocks.mean(axis=1, keepdims=True) - shocks)


def centre(shocks: Floats, chances: Floats) -> Floats:
    """Take out the mean, or the drift that stacking rejected would come back with the shocks."""
    limit = CENTRING_LIMIT * (np.abs(shocks) @ chances)[:, None]
    return shocks - (np.clip(shocks, -limit, limit) @ chances)[:, None]


def _power(matrix: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return vectors * values**exponent @ vectors.T


def shrink_correlations(shocks: Floats, chances: Floats, rows: float) -> Floats:
    """Mix the series so that their correlations move towards the mean correlation.

    They move by the share of their scatter that is sampling noise in `rows` effective rows.
    """
    covariance = shocks * chances @ shocks.T
    sizes = np.sqrt(covariance.diagonal())[:, None]
    if len(shocks) < 3 or sizes.min() < 1e-3:
        return shocks
    correlation = covariance / sizes / sizes.T
    if np.linalg.eigvalsh(correlation)[0] < 1e-3:
        return shocks  # some series are tied to each other, and must stay so
    pairs = ~np.eye(len(shocks), dtype=bool)
    share = 1 / max(rows * np.arctanh(correlation[pairs]).var(), 1.0)
    target = correlation + share * pairs * (correlation[pairs].mean() - correlation)
    return sizes * (_power(target, 0.5) @ _power(correlation, -0.5) @ (shocks / sizes))
