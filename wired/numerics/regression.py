"""The one ridge regression and the one screening of regressors that WIRED+'s parts share."""

import numpy as np
from scipy.special import ndtri

from wired._types import Floats, Mask
from wired.numerics.averages import TINY

# Regressors may be collinear, as those of an exact line or of duplicated series are, and rounding
# must not set their slopes. So each is penalised by at least this share of its sum of squares.
_LEAST_RIDGE = 1e-7


def ridge_inverse(gram: Floats, penalties: Floats | float = 0.0) -> Floats:
    """(X'X + diag(penalties))^-1 (Hoerl and Kennard, 1970), for `gram` of ... x k x k."""
    diagonal = penalties + _LEAST_RIDGE * gram.diagonal(axis1=-2, axis2=-1) + TINY
    return np.asarray(np.linalg.inv(gram + diagonal[..., None] * np.eye(gram.shape[-1])))


def ridge_slopes(regressors: Floats, targets: Floats) -> Floats:
    """Target x regressor slopes with the least ridge. Both arguments have rows as last axis."""
    return targets @ regressors.T @ ridge_inverse(regressors @ regressors.T)


def association_scores(
    targets: Floats, candidates: Floats, counts: Floats | int, robust: float = 0.9
) -> Floats:
    """Target x candidate: how clearly each candidate x would help to predict each target y.

    Both are series x row, centred, and zero where missing. `counts` are the rows that each pair
    shares. This is the score test, with a variance that allows for spells that are volatile in
    both series (White, 1980) to the degree `robust`:

        s = |sum x y| / sqrt(sum x^2 (robust y^2 + (1 - robust) mean y^2)).

    Fisher's transform, atanh(s / sqrt(n)) sqrt(n - 3), makes it a normal score in few rows too.
    """
    squares, present = targets**2, targets != 0
    mean = squares.sum(axis=1, keepdims=True) / np.maximum(present.sum(axis=1, keepdims=True), 1)
    variances = (robust * squares + (1 - robust) * mean * present) @ (candidates**2).T
    # The floor keeps a candidate that is only rounding error from scoring.
    scores = np.abs(targets @ candidates.T) / np.sqrt(variances + 1e-3 * mean * counts + TINY)
    correlations = np.minimum(scores / np.sqrt(np.maximum(counts, 1)), 0.999)
    return np.arctanh(correlations) * np.sqrt(np.maximum(np.subtract(counts, 3), 0))


def passes_screening(scores: Floats | float, tests: Floats | int, false_alarms: float) -> Mask:
    """Bonferroni's rule: of as many useless candidates, any passes with that probability."""
    return np.greater(scores, -ndtri(false_alarms / 2 / np.maximum(tests, 1)))
