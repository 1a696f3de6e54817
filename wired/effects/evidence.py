"""Bayesian ridge regression whose prior variances, one a block, maximise the evidence.

The evidence is the marginal likelihood (MacKay, 1992). Blocks that add too little to it are
dropped, so that a useless driver costs next to nothing.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from wired._types import Floats, Ints, Mask
from wired.effects.design import DesignMatrix

# Weights that were fitted to the errors understate the coefficients' variance by about this.
_NOISE_INFLATION = 1.4
# MacKay's update of the prior variances runs this often before any block is dropped.
_ROUNDS = 8
# A prior is at most this many times wider, in variance, than what the data leave.
_WIDEST = 1e9


@dataclass(frozen=True)
class Moments:
    """X'X, X'y and y'y of whitened rows, and their degrees of freedom."""

    gram: Floats
    cross: Floats
    square: float
    freedom: float

    @classmethod
    def of(cls, columns: Floats, target: Floats, freedom: float) -> "Moments":
        return cls(columns @ columns.T, columns @ target, float(target @ target), freedom)

    def plus(self, other: "Moments", times: float = 1.0) -> "Moments":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Moments(*(moment + times * added for moment, added in pairs))

    def leading(self, count: int) -> "Moments":
        """Those of the first `count` columns."""
        return Moments(self.gram[:count, :count], self.cross[:count], self.square, self.freedom)

    def around(self, coefficients: Floats) -> "Moments":
        """Those of y - X `coefficients`."""
        cross = self.cross - self.gram @ coefficients
        square = self.square - (self.cross + cross) @ coefficients
        return Moments(self.gram, cross, max(float(square), 0.0), self.freedom)


@dataclass(frozen=True)
class Posterior:
    """Of the coefficients, where those outside `active` are zero."""

    mean: Floats
    active: Mask
    covariance: Floats  # active x active
    priors: Floats  # column: the prior variance
    noise: float  # the variance of a whitened error

    @property
    def parameters(self) -> Floats:
        """For each column, how far the data have determined its coefficient, from 0 to 1."""
        determined = np.zeros(len(self.mean))
        determined[self.active] = 1 - self.covariance.diagonal() / self.priors[self.active]
        return determined

    def variance(self, columns: Floats) -> Floats:
        """Of the fit at each row of column x row."""
        used = columns[self.active]
        return np.maximum((self.covariance @ used * used).sum(axis=0), 0.0)


def posterior(moments: Moments, priors: Floats, noise: float) -> Posterior:
    """Covariance C = (X'X / noise + diag(1 / priors))^-1 and mean C X'y / noise."""
    active, mean = priors > 0, np.zeros(len(priors))
    if not active.any():
        return Posterior(mean, active, np.zeros((0, 0)), priors, noise)
    gram = moments.gram[active][:, active] / noise
    priors = priors.copy()
    priors[active] = np.minimum(priors[active], _WIDEST / np.maximum(gram.diagonal(), 1e-100))
    outer = np.outer(*2 * [np.sqrt(priors[active])])
    half = np.tril(lapack.dpotri(lapack.dpotrf(np.eye(len(gram)) + gram * outer, 1)[0], 1)[0])
    covariance = (half + np.tril(half, -1).T) * outer
    mean[active] = covariance @ moments.cross[active] / noise
    return Posterior(mean, active, covariance, priors, noise)


def _noise(moments: Moments, fit: Posterior) -> float:
    left = max(moments.freedom - fit.parameters.sum(), moments.freedom / 4, 1.0)
    return (
        max(moments.around(fit.mean).square, 1e-12 * moments.square, 1e-200)
        / left
        * _NOISE_INFLATION
    )


def _refined(moments: Moments, groups: Ints, fit: Posterior) -> Posterior:
    """A block's next prior variance is its squared coefficients over its parameters."""
    parameters, squares = np.bincount(groups, fit.parameters), np.bincount(groups, fit.mean**2)
    priors = np.where(parameters > 0.02, squares / np.maximum(parameters, 0.02), 0.0)
    return posterior(moments, priors[groups], _noise(moments, fit))


def _log_bayes_factors(fit: Posterior, groups: Ints) -> Floats:
    """Each block's log Bayes factor given the others, by the Savage-Dickey density ratio."""
    factors, active_groups = np.full(groups.max() + 1, np.inf), groups[fit.active]
    scales = np.sqrt(fit.priors[fit.active])
    mean, covariance = fit.mean[fit.active] / scales, fit.covariance / np.outer(scales, scales)
    numbers, firsts, sizes = np.unique(active_groups, return_index=True, return_counts=True)
    for size in np.unique(sizes):
        parts = firsts[sizes == size, None] + np.arange(size)
        values, vectors = np.linalg.eigh(covariance[parts[:, :, None], parts[:, None]])
        values, rotated = np.maximum(values, 1e-15), np.einsum("gi,gij->gj", mean[parts], vectors)
        factors[numbers[sizes == size]] = (rotated**2 / values + np.log(values)).sum(axis=1) / 2
    return factors


def _margins(fit: Posterior, design: DesignMatrix, freedom: float) -> Floats:
    """Evidence less what is needed. An estimated noise turns a factor b into n/2 log(1 + 2b/n)."""
    factors, half = (
        _log_bayes_factors(fit, design.groups),
        max(freedom - fit.parameters.sum(), 1) / 2,
    )
    return half * np.log1p(np.maximum(factors / half, -0.5)) - design.needed(np.isfinite(factors))


def fit_by_evidence(moments: Moments, design: DesignMatrix) -> Posterior:
    """Blocks whose log Bayes factor falls short of what they need go, the weakest first."""
    groups = design.groups
    noise = max(moments.square, 1e-200) / max(moments.freedom, 1.0)
    sizes = np.bincount(groups, moments.gram.diagonal())
    informed = sizes > 1e-18 * sizes.max()
    share = np.minimum(moments.square / len(design.blocks), 4 * noise * np.bincount(groups))
    fit = posterior(moments, (informed * share / np.where(informed, sizes, 1.0))[groups], noise)
    for _ in range(_ROUNDS):
        fit = _refined(moments, groups, fit)
    while (margins := _margins(fit, design, moments.freedom)).min() < 0:
        # Two blocks that say the same are each weak given the other, so not all go at once.
        weakest = np.argsort(margins, kind="stable")[: max((margins < 0).sum() // 2, 1)]
        priors = np.where(np.isin(groups, weakest), 0.0, fit.priors)
        fit = _refined(moments, groups, posterior(moments, priors, fit.noise))
    return _refined(moments, groups, fit)
