"""Future shocks that keep the dependence between the series' residuals.

Each series' residuals have NaN at its gaps, and end `late` rows before the panel does. Shocks are
independent from step to step.
"""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from wired._types import Floats

_LATEST_ROWS = 1000


def side_by_side(residuals: list[Floats], late: list[int]) -> Floats:
    """The latest rows of residuals, row x series, with NaN where a series has none."""
    rows = min(max(len(own) + age for own, age in zip(residuals, late, strict=True)), _LATEST_ROWS)
    table = np.full((max(rows, 1), len(residuals)), np.nan)
    for column, own, age in zip(table.T, residuals, late, strict=True):
        count = min(len(own), rows - age)
        if count > 0:
            column[rows - age - count : rows - age] = own[-count:]
    return table


def copula_shocks(
    residuals: list[Floats], late: list[int], steps: int, draws: int, rng: np.random.Generator
) -> Floats:
    """Standard normals, series x step x draw, with the correlation (1 - s) Z'Z + s I.

    Z holds the residuals' normal scores, with 0 for NaN and columns of length 1, and s is the
    shrinkage. With Z = QR, R' times independent normals has covariance Z'Z, and R is no larger
    than Z: no series x series matrix is needed for many series.
    """
    table = side_by_side(residuals, late)
    ranks = pd.DataFrame(table).rank().to_numpy()
    scores = np.nan_to_num(ndtri(ranks / (np.isfinite(table).sum(axis=0) + 1)))
    lengths = np.linalg.norm(scores, axis=0)
    scores /= np.where(lengths > 0, lengths, 1)
    root = np.asarray(np.linalg.qr(scores, mode="r"))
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


def resampled_shocks(
    residuals: list[Floats], late: list[int], steps: int, draws: int, rng: np.random.Generator
) -> list[Floats]:
    """Whole rows of residuals: for each series, (late + steps) x draw.

    For a row in which it has none, a series takes another of its own. Series with the same
    rows take the same one, so they stay joined.
    """
    table = side_by_side(residuals, late)
    # At each step every row is used about equally often, which leaves less to chance.
    cycled = [np.resize(rng.permutation(len(table)), draws) for _ in range(max(late) + steps)]
    rows = rng.permuted(cycled, axis=1)
    spare = rng.random(rows.shape)
    shocks = []
    for column, own, age in zip(table.T, residuals, late, strict=True):
        drawn = column[rows[-(age + steps) :]]
        absent, present = np.isnan(drawn), own[~np.isnan(own)]
        places = (spare[-len(drawn) :][absent] * len(present)).astype(int)
        drawn[absent] = present[places] if len(present) else 0.0
        shocks.append(drawn)
    return shocks
