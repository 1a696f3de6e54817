"""Inform the series whose last values are not published yet by the shocks of those that are."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtr, ndtri

from wired._types import Floats, Ints
from wired.distributions.support import Support
from wired.joint.gaussian import regression
from wired.numerics.ordering import ranking
from wired.plus.averages import recency_weights
from wired.plus.paths import Dynamics
from wired.plus.settings import KNOT_SCORES, MEDIAN
from wired.plus.stack.fit import Stack

# A series that ended more rows ago than this is only bridged.
LONGEST_GAP = 200
_ROWS, _FEWEST_SHARED_ROWS = 600, 15
# A shock is regressed on others' shocks from this many rows earlier to as many later.
_LAGS = 1
_MOST_CANDIDATES, _MOST_PREDICTORS, _ROWS_A_PREDICTOR = 1_000, 12, 24
_SERIES_AT_A_TIME = 256
# In standard deviations: shocks are clipped for estimating slopes, and less for applying them.
_CLIPPED = (4.0, 8.0)
_RIDGE_ROWS = 8.0
# The other experts foresee a little of what is a shock to the stack.
_DAMPING = 0.9
# The chance that a series which moves with no other gets a predictor.
_FALSE_ALARMS = 0.01


def _standardised(shocks: Floats, weights: Floats) -> Floats:
    """Series x row, with mean zero and variance one once clipped. NaN stays."""
    weights = ~np.isnan(shocks) * weights
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    clipped = np.nan_to_num(shocks)
    for _ in range(2):
        mean = (weights * clipped).sum(axis=1, keepdims=True)
        size = np.sqrt((weights * (clipped - mean) ** 2).sum(axis=1, keepdims=True))
        clipped = np.clip(clipped, mean - _CLIPPED[0] * size, mean + _CLIPPED[0] * size)
    return (shocks - mean) / np.where(size > 1e-6, size, np.nan)


def _for_fitting(shocks: np.ndarray) -> Floats:
    return np.clip(np.nan_to_num(shocks), -_CLIPPED[0], _CLIPPED[0])


def _expected(own: Floats, others: Floats, weights: Floats, gap: int) -> tuple[Floats, Floats]:
    """For each row from the `gap` on, regress `own` on those of the `others` that have a value."""
    weights = weights * ~np.isnan(own)
    weights /= weights.sum()
    rows, target, past = 1 / (weights @ weights), _for_fitting(own), _for_fitting(others)
    among, cross = past * weights @ past.T, past @ (weights * target)
    variance = weights @ target**2
    unexplained = max(1 - (cross**2 / among.diagonal()).max() / variance, 1e-6)
    among += np.eye(len(among)) * _RIDGE_ROWS * unexplained / rows
    latest = np.clip(others[:, -gap - _LAGS :].T, -_CLIPPED[1], _CLIPPED[1])
    means, shares = np.zeros((2, len(latest)))
    patterns, which = np.unique(~np.isnan(latest), axis=0, return_inverse=True)
    for i in np.flatnonzero(patterns.any(axis=1)):
        seen, chosen = patterns[i], which.ravel() == i
        values = latest[chosen][:, seen]
        slopes, explained = regression(among[seen][:, seen], np.c_[cross[seen], values.T])
        means[chosen] = values @ slopes[:, 0]
        # The residual variance, widened for the slopes' error: more so the further out the values.
        rest = (1 - explained[0] / variance) * rows / (rows - seen.sum())
        shares[chosen] = 1 - rest * (1 + explained[1:] / rows)
    return means, shares


def _deviations(knots: Floats) -> Floats:
    """Step: the standard deviation of the distribution with step x knot quantiles."""
    edges = np.concatenate([[-np.inf], (KNOT_SCORES[1:] + KNOT_SCORES[:-1]) / 2, [np.inf]])
    masses = np.diff(ndtr(edges))
    squares = (knots - (knots @ masses)[:, None]) ** 2
    return np.sqrt(squares @ masses / (KNOT_SCORES**2 @ masses))


class Nowcast:
    """Collects the stack's shocks chunk by chunk, and then revises the late series' quantiles.

    Let w_i be the share of a forecast's standard deviation s that the shock of row i brings, and
    let the other series give that shock the mean m_i and explain the share R_i of its variance.
    The quantiles move by 0.9 s sum_i w_i m_i, and narrow by sqrt(1 - sum_i w_i^2 R_i).
    """

    def __init__(self, gaps: Ints, sources: int, rows: int) -> None:
        """`gaps` are the rows from each series' end to the origin of its forecast. Only the first
        `sources` series inform others, and none has more than `rows` rows.
        """
        self.gaps, self.sources = gaps, sources
        self.late = (gaps > 0) & (gaps <= LONGEST_GAP)
        self.responses: dict[int, Floats] = {}
        width = min(rows, _ROWS) + gaps[self.late].max(initial=0) + _LAGS
        # The last columns are the rows after the origin.
        self.shocks = np.full((len(gaps) * self.late.any(), width), np.nan, np.float32)
        self.weights = recency_weights(width)

    def record(self, series: Ints, stack: Stack) -> None:
        if not self.late.any():
            return
        width, rows = self.shocks.shape[1], stack.shocks.shape[1]
        columns = np.arange(rows - width, rows) + _LAGS + self.gaps[series, None]
        inside = (columns >= 0) & (columns < rows)
        shocks = np.where(inside, np.take_along_axis(stack.shocks, columns * inside, 1), np.nan)
        self.shocks[series] = _standardised(shocks, self.weights)
        for i in np.flatnonzero(self.late[series]):
            self.responses[int(series[i])] = stack.mixture[i] @ stack.responses[i]

    def _candidates(self) -> tuple[Ints, Floats]:
        """The latest series, each at every lag: their numbers, and their shocks."""
        known = np.flatnonzero(~np.isnan(self.shocks[: self.sources]).all(axis=1))
        known = known[self.gaps[known] < self.gaps[self.late].max()]
        known = known[np.argsort(self.gaps[known], kind="stable")[:_MOST_CANDIDATES]]
        padded = np.pad(self.shocks[known], ((0, 0), (_LAGS, _LAGS)), constant_values=np.nan)
        lagged = [padded[:, lag:][:, : len(self.weights)] for lag in range(2 * _LAGS + 1)]
        return np.tile(known, len(lagged)), np.vstack(lagged)

    def _evident(
        self, late: Ints, own: np.ndarray, numbers: Ints, candidates: Floats
    ) -> list[Ints]:
        """For each late series, the best candidates among those that `own` evidently moves with."""
        seen, known = ((~np.isnan(x)).astype(np.float32) for x in (own, candidates))
        x, y = _for_fitting(candidates), _for_fitting(own) * self.weights.astype(np.float32)
        # A score test, whose variance allows for spells that are volatile in both series.
        scores = np.abs(y @ x.T) / np.sqrt(y**2 @ (x**2).T + 1e-12)
        usable = seen @ known.T >= _FEWEST_SHARED_ROWS
        usable &= self.gaps[numbers] < self.gaps[late, None]
        critical = -ndtri(_FALSE_ALARMS / 2 / np.maximum(usable.sum(axis=1, keepdims=True), 1))
        found = []
        for i, passed in enumerate(usable & (scores > critical)):
            best = np.flatnonzero(passed)
            best = best[ranking(-scores[i, best], tolerance=1e-3)]
            most = int(np.clip(seen[i].sum() // _ROWS_A_PREDICTOR, 1, _MOST_PREDICTORS))
            # Those that reach the origin inform rows that the best may not.
            current = best[self.gaps[numbers[best]] == 0]
            found.append(np.union1d(best[:most], current[: most // 2]))
        return found

    def _predictors(self, late: Ints, numbers: Ints, candidates: Floats) -> list[Ints]:
        """A second round looks at what the first leaves: beside a total, the other parts tell."""
        residuals = self.shocks[late]
        first = self._evident(late, residuals, numbers, candidates)
        for own, best in zip(residuals, first, strict=True):
            past = _for_fitting(candidates[best]).astype(float) * ~np.isnan(own)
            own -= regression(past @ past.T, past @ _for_fitting(own)[:, None])[0][:, 0] @ past
        second = self._evident(late, residuals, numbers, candidates)
        return [np.union1d(*rounds) for rounds in zip(first, second, strict=True)]

    def _revise(
        self, series: int, expected: tuple[Floats, Floats], knots: Floats, dynamics: Dynamics
    ) -> None:
        gap, (means, shares) = self.gaps[series], expected
        steps, sizes = np.arange(len(knots)), dynamics.sizes[series]
        since = steps[:, None] + gap - np.arange(len(means))
        effects = self.responses[series].take(since, mode="clip") * (since >= 0)
        carried = dynamics.carried[series]
        in_gap = np.linalg.norm(effects[:, :gap], axis=1)
        effects[:, :gap] *= (carried / np.maximum(in_gap, 1e-300))[:, None]
        effects[:, gap:] *= sizes.take(np.arange(_LAGS), mode="clip")
        later = np.convolve(dynamics.response[series] ** 2, sizes**2)[steps]
        weights = effects / np.sqrt(carried**2 + later + 1e-300)[:, None]
        medians, shifts = knots[:, [MEDIAN]], _DAMPING * _deviations(knots) * (weights @ means)
        narrowing = np.sqrt(np.maximum(1 - weights**2 @ shares, 1e-4))
        knots[:] = medians + shifts[:, None] + narrowing[:, None] * (knots - medians)
        carried[:] = np.sqrt(effects[:, :gap] ** 2 @ np.maximum(1 - shares[:gap], 0))

    def inform(
        self, knots: Floats, dynamics: Dynamics, support: Support, names: Sequence[str]
    ) -> dict[str, list[str]]:
        """Revise the series x step x knot quantiles and the `dynamics`, in place.

        Returns the names of the series that informed each.
        """
        informed: dict[str, list[str]] = {}
        if not self.responses:
            return informed
        numbers, candidates = self._candidates()
        late = np.array(sorted(self.responses))
        for part in np.array_split(late, -(-len(late) // _SERIES_AT_A_TIME)):
            for j, best in zip(part, self._predictors(part, numbers, candidates), strict=True):
                if not len(best):
                    continue
                shocks = self.shocks[j].astype(float), candidates[best].astype(float)
                self._revise(j, _expected(*shocks, self.weights, self.gaps[j]), knots[j], dynamics)
                if support.rising[j]:
                    knots[j].sort(axis=0)
                if j < self.sources:
                    informed[names[j]] = [names[i] for i in np.unique(numbers[best])]
        return informed
