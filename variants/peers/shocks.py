"""Future shocks that keep the dependence between the series' residuals.

Residuals are row x series, with NaN where a series has none. Shocks are series x step x draw,
and independent from step to step.
"""

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from wired._types import Floats

_LATEST_ROWS = 1000


def side_by_side(residuals: list[Floats], late: list[int]) -> Floats:
    """The latest rows of residuals that each end `late` rows before the panel does."""
    rows = min(max(len(own) + age for own, age in zip(residuals, late, strict=True)), _LATEST_ROWS)
    table = np.full((max(rows, 1), len(residuals)), np.nan)
    for column, own, age in zip(table.T, residuals, late, strict=True):
        count = min(len(own), rows - age)
        if count > 0:
            column[rows - age - count : rows - age] = own[-count:]
    return table


def copula_shocks(residuals: Floats, steps: int, draws: int, rng: np.random.Generator) -> Floats:
    """Standard normals with the correlation (1 - s) Z'Z + s I.

    Z holds the residuals' normal scores, with 0 for NaN and columns of length 1, and s is the
    shrinkage. With Z = QR, R' times independent normals has covariance Z'Z, and R is no larger
    than Z: no series x series matrix is needed for many series.
    """
    counts = np.isfinite(residuals).sum(axis=0)
    scores = np.nan_to_num(ndtri(rankdata(residuals, axis=0, nan_policy="omit") / (counts + 1)))
    lengths = np.linalg.norm(scores, axis=0)
    scores /= np.where(lengths > 0, lengths, 1)
    root = np.linalg.qr(scores, mode="r")
    shared = np.where(lengths > 0, 1 - _shrinkage(scores, root), 0)
    loadings, own = (root * np.sqrt(shared)).T, np.sqrt(1 - shared)[:, None]
    shocks = np.empty((len(shared), steps, draws))
    for step in range(steps):
        common = loadings @ rng.standard_normal((len(root), draws))
        shocks[:, step] = common + own * rng.standard_normal(common.shape)
    return shocks


def _shrinkage(scores: Floats, root: Floats) -> float:
    """The sum of var(r_ij) over the sum of r_ij^2, for i != j (Schäfer and Strimmer, 2005)."""
    squares = scores**2
    correlations = np.sum((root @ root.T) ** 2) - np.sum(squares.sum(axis=0) ** 2)
    products = np.sum(squares.sum(axis=1) ** 2) - np.sum(squares**2)
    if correlations < 1e-9:
        return 1.0
    return float(np.clip(products / correlations - 1 / len(scores), 0, 1))


def resampled_shocks(residuals: Floats, steps: int, draws: int, rng: np.random.Generator) -> Floats:
    """Whole rows of residuals. A series that has none in a row takes another of its own."""
    # Every row is used about equally often, which leaves less to chance than free draws.
    usable = np.flatnonzero(np.isfinite(residuals).any(axis=1))
    if not len(usable):
        return np.full((residuals.shape[1], steps, draws), np.nan)
    rows = rng.permuted([np.resize(rng.permutation(usable), draws) for _ in range(steps)], axis=1)
    shocks = residuals.T[:, rows]
    for own, column in zip(shocks, residuals.T, strict=True):
        absent, present = np.isnan(own), column[np.isfinite(column)]
        if len(present):
            own[absent] = rng.choice(present, absent.sum())
    return shocks
