"""Sparse Bayesian regression: which groups of columns have an effect, and how large it may be.

    y = X b + e,    e ~ N(0, I),    b_k ~ N(0, v_g) for each column k of group g

A group's prior variance v_g is zero, or one of a range (a spike and slab). Given the other groups,
the data tell a column's precision s and score q, and its log Bayes factor at a variance v is

    (q^2 v / (1 + s v) - log(1 + s v)) / 2

(Tipping and Faul, 2003). A detail is in the regression if it more likely than not has an effect,
and a main effect unless it is unlikely to. Each is shrunk by its probability. Given the variances,
the fit is a ridge regression, and so convex.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import nnls
from scipy.special import expit

from wired._types import Floats, Ints, Mask
from wired.effects.columns import Columns

# An effect's prior standard deviation is one of these, with these probabilities. The unit is the
# standard deviation of the series.
_SLAB_VARIANCES = np.array([0.03, 0.1, 0.3, 1, 3, 10, 30]) ** 2
_SLAB_LOG_WEIGHTS = np.log([0.05, 0.15, 0.25, 0.25, 0.17, 0.09, 0.04])
# Where a block states the size of its coefficients, their deviation is at most this many sizes.
_LARGEST_SIZE = 2.5
# A main effect stays in the regression down to these log odds, so that its doubt reaches the
# forecast, if the data leave room for an effect of this share of the series' deviation.
_DOUBTFUL, _ROOM = -1.5, 0.1
# A family of groups starts as if this many of them had an effect, and one had none.
_MAIN_PRIOR, _DETAIL_PRIOR = 1.0, 0.5
# The log odds of a detail fall by this much while its source has nothing else in the regression.
_LONE_DETAIL = 2.0
# Columns that are more correlated than this do not enter in the same round.
_RIVALS = 0.3
_MOST_ENTRANTS = 24
# A prior is at most this many times wider, in variance, than what the data leave.
_WIDEST = 1e8
_FEW_COLUMNS, _CACHED_VALUES = 150, 500_000


class Moments:
    """X'X and X'y of whitened rows. Of many columns, only the rows of X'X in use are computed."""

    def __init__(self, gram: Floats, cross: Floats, white: Floats | None = None) -> None:
        self._gram, self.cross, self._white = gram, cross, white
        self._known = np.full(len(cross), white is None)
        self.squares = gram.diagonal() if white is None else np.einsum("tk,tk->k", white, white)

    @classmethod
    def of(cls, white: Floats, target: Floats) -> "Moments":
        # Each further row of X'X reads all of X, which pays only while X stays in the cache.
        if white.shape[1] > _FEW_COLUMNS and white.size < _CACHED_VALUES:
            return cls(np.empty((white.shape[1],) * 2), target @ white, white)
        return cls(white.T @ white, target @ white)

    def rows(self, columns: Ints) -> Floats:
        if self._white is not None and len(new := columns[~self._known[columns]]):
            self._gram[new], self._known[new] = self._white.take(new, axis=1).T @ self._white, True
        return self._gram.take(columns, axis=0)


@dataclass(frozen=True)
class Posterior:
    """Of the coefficients. Those that are not `active` are zero."""

    variances: Floats  # column: of the prior
    mean: Floats  # column
    active: Ints
    covariance: Floats  # active x active

    @classmethod
    def of(cls, moments: Moments, variances: Floats) -> "Posterior":
        """The covariance is C = (X'X + diag(1 / variances))^-1, and the mean C X'y."""
        active, mean = np.flatnonzero(variances), np.zeros(len(variances))
        if not len(active):
            return cls(variances, mean, active, np.zeros((0, 0)))
        variances = np.minimum(variances, _WIDEST / (moments.squares + 1e-100))
        scales = np.sqrt(variances[active])
        precision = moments.rows(active).take(active, axis=1) * scales * scales[:, None]
        precision.flat[:: len(active) + 1] += 1
        root = lapack.dtrtri(lapack.dpotrf(precision, lower=1)[0], lower=1)[0] * scales
        covariance = root.T @ root
        mean[active] = covariance @ moments.cross[active]
        return cls(variances, mean, active, covariance)

    @property
    def parameters(self) -> float:
        """The effective number of coefficients that the data have determined."""
        return float((1 - self.covariance.diagonal() / self.variances[self.active]).sum())

    def variance(self, rows: Floats) -> Floats:
        """Of the fit at each of these row x column values."""
        used = rows.take(self.active, axis=1)
        return np.maximum(np.einsum("tk,tk->t", used @ self.covariance, used), 0.0)

    def with_signs(self, signs: Floats, offsets: Floats) -> Floats:
        """The likeliest coefficients b, plus their `offsets`, for which no signs x b is negative.

        They are mean + C S n, where S = diag(signs) and n >= 0 solves the dual problem.
        """
        total, bound = self.mean + offsets, np.flatnonzero(signs[self.active])
        if not (signs * total < 0).any():
            return total
        if len(bound):
            sides, moved = signs[self.active][bound], total[self.active][bound]
            root = np.linalg.cholesky(
                self.covariance[np.ix_(bound, bound)] * np.outer(sides, sides)
            )
            duals = nnls(root.T, -np.linalg.solve(root, sides * moved))[0]
            total[self.active] += self.covariance[:, bound] @ (sides * duals)
        return np.where(signs * total < 1e-12 * np.abs(signs), 0.0, total)


def _given_the_others(moments: Moments, fit: Posterior) -> tuple[Floats, Floats]:
    """Each column's precision s and score q, with every other column as in the `fit`."""
    rows, active = moments.rows(fit.active), fit.active
    precisions = moments.squares - np.einsum("ak,ak->k", fit.covariance @ rows, rows)
    scores = moments.cross - fit.mean[active] @ rows
    own = fit.covariance.diagonal()
    precisions[active], scores[active] = 1 / own - 1 / fit.variances[active], fit.mean[active] / own
    return np.maximum(precisions, moments.squares / _WIDEST), scores


class _Prior:
    """The prior log odds of each group, which rise with the share of its family that is in.

    The main effects of a kind are a family, and so are the details of a source. This is the
    beta-binomial prior, which allows for the number of candidates (Scott and Berger, 2010).
    """

    def __init__(self, columns: Columns, offsets: Floats) -> None:
        self.firsts = np.flatnonzero(columns.traits["opens"])
        self._groups = groups = columns.traits[self.firsts]
        kinds = [source.kind for source in columns.sources]
        of_kind = np.array([len(kinds) + kinds.index(kind) for kind in kinds])
        self._families = np.where(groups["main"], of_kind[groups["source"]], groups["source"])
        self._sizes = np.bincount(self._families)[self._families]
        self._pooled = np.bincount(columns.traits["source"], offsets != 0)[groups["source"]]

    def log_odds(self, inside: Mask) -> Floats:
        main, sources = self._groups["main"], self._groups["source"]
        others = np.bincount(self._families, inside)[self._families] - inside
        odds = (others + np.where(main, _MAIN_PRIOR, _DETAIL_PRIOR)) / (self._sizes - others)
        lone = ~main & (np.bincount(sources, inside)[sources] - inside + self._pooled == 0)
        return np.log(odds) + self._groups["odds"] - _LONE_DETAIL * lone


def _entrants(moments: Moments, odds: Floats, firsts: Ints, sources: Ints, out: Mask) -> Ints:
    """The best group of each source that should enter, unless it is like a better one."""
    ready = np.flatnonzero(out & (odds > 0))
    ready = ready[np.argsort(-odds[ready].round(6), kind="stable")]
    ready = ready[np.sort(np.unique(sources[ready], return_index=True)[1])][:_MOST_ENTRANTS]
    if len(ready) < 2:
        return ready
    leading = firsts[ready]
    sizes = np.sqrt(moments.squares[leading])
    alike = np.abs(moments.rows(leading)[:, leading]) > _RIVALS * np.outer(sizes, sizes)
    return ready[~np.tril(alike, -1).any(axis=1)]


def select(
    moments: Moments, columns: Columns, variances: Floats, offsets: Floats, unit: float, rounds: int
) -> tuple[Posterior, Floats]:
    """The fit from these starting `variances`, and each column's log odds of an effect.

    The coefficients are departures from the `offsets`, which `moments` already allow for.
    `unit` is the standard deviation of the series.
    """
    prior, groups, traits = _Prior(columns, offsets), columns.groups, columns.traits
    firsts, signs = prior.firsts, traits["sign"] * (offsets == 0)
    units = np.where(traits["size"], traits["size"], unit) ** 2
    slab, of_groups = _SLAB_VARIANCES[:, None] * units, traits[firsts]
    widest = np.where(of_groups["size"], _LARGEST_SIZE**2, np.inf)
    fit = Posterior.of(moments, variances)
    for _ in range(rounds):
        precisions, scores = _given_the_others(moments, fit)
        scores *= signs * scores >= 0
        gains = 1 + precisions * slab
        factors = np.add.reduceat(scores**2 * slab / gains - np.log(gains), firsts, axis=1) / 2
        factors += _SLAB_LOG_WEIGHTS[:, None]
        best = factors.max(axis=0)
        shares = np.exp(factors - best)
        inside, total = fit.variances[firsts] > 0, shares.sum(axis=0)
        odds = best + np.log(total) + prior.log_odds(inside)
        typical = np.add.reduceat(precisions, firsts) / np.bincount(groups)
        margins = odds - _DOUBTFUL * (of_groups["main"] & (typical * units[firsts] < _ROOM**-2))

        # Two groups that say the same are each weak given the other, so not all leave at once.
        weak = np.flatnonzero(inside & (margins < 0))
        leaving = weak[np.argsort(margins[weak].round(6), kind="stable")[: (len(weak) + 1) // 2]]
        entering = _entrants(moments, margins, firsts, of_groups["source"], ~inside)
        inside[leaving], inside[entering] = False, True
        likely = (
            np.minimum(np.exp(np.log(_SLAB_VARIANCES) @ shares / total), widest) * units[firsts]
        )
        # With the probability p, the variance p v / (1 + (1 - p) v s) gives p times the estimate.
        chances = expit(odds)
        likely *= inside * (chances + 1e-9) / (1 + (1 - chances) * likely * typical)
        fit = Posterior.of(moments, likely[groups])
        if not (len(leaving) or len(entering)):
            break
    return fit, odds[groups]
