"""The nowcast of a ragged edge: series that are published late learn from those that are not.

A late series' missing shocks are regressed on the shocks that other series have shown for the same
dates, as in a bridge equation. It pays on economic releases and on stores that report late.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wired._types import Floats, Ints, Mask
from wired.distributions.knots import MEDIAN, knot_deviations
from wired.numerics.averages import WINSOR, recency_weights
from wired.numerics.ordering import ranking
from wired.numerics.regression import (
    association_scores,
    passes_screening,
    ridge_inverse,
    ridge_slopes,
)
from wired.plus.dependence.resampling import by_date
from wired.plus.linear.combination import LinearCombination
from wired.plus.revisions.narrowing import checked_shares
from wired.scenario.shocks import Dynamics

# A series that ended more rows ago than this gets no nowcast.
_LONGEST_GAP = 200
# The regressions use at most this many recent rows, and a pair of series must share this many.
_ROWS, _FEWEST_SHARED_ROWS = 600, 15
# A shock is regressed on others' shocks from this many rows earlier to as many later.
_LAGS = 1
# The most series that are screened, the most predictors kept, and the rows that each one needs.
_MOST_CANDIDATES, _MOST_PREDICTORS, _ROWS_A_PREDICTOR = 1_000, 12, 24
# Late series are screened this many at a time, which bounds the memory.
_SERIES_AT_A_TIME = 256
# The ridge penalty weighs as much as this many rows.
_RIDGE_ROWS = 8.0
# Revisions are damped, since other experts foresee a little of what surprises the linear models.
_DAMPING = 0.9
# The probability that a series which moves with no other gets a predictor.
_FALSE_ALARMS = 0.01


@dataclass(frozen=True)
class RaggedEdge:
    """What the nowcast needs of each series. They have no columns if no series is late."""

    shocks: np.ndarray  # series x date, standardised; the last `_LAGS` dates follow the origin
    responses: Floats  # series x lag: to its own shock
    excess_variances: Floats  # series x step, as `checked_shares` takes them


def _is_late(gaps: Ints) -> Mask:
    return (gaps > 0) & (gaps <= _LONGEST_GAP)


class EdgeWindow(NamedTuple):
    """The columns of a panel's `RaggedEdge`."""

    dates: int
    lags: int

    @classmethod
    def of(cls, gaps: Ints, rows: int, horizon: int) -> "EdgeWindow":
        """`gaps` are the rows from each series' end to the origin. None has more than `rows`."""
        gap = int(gaps[_is_late(gaps)].max(initial=0))
        return cls(min(rows, _ROWS) + gap + _LAGS, horizon + gap) if gap else cls(0, 0)

    def edge(self, linear: LinearCombination, excess: Floats, gaps: Ints) -> RaggedEdge:
        """Cut out what the nowcast needs of series that end `gaps` rows before the origin."""
        laid = by_date(linear.shocks, -gaps, np.arange(1 - self.dates, 1) + _LAGS)
        needed = linear.responses.take(np.arange(self.lags), axis=2, mode="clip")
        return RaggedEdge(
            shocks=_standardised(laid).astype(np.float32),
            responses=np.einsum("jk,jkh->jh", linear.mixture, needed),
            excess_variances=excess[:, : self.lags],
        )


def _standardised(shocks: Floats) -> Floats:
    """Series x row, with mean zero and variance one once clipped. NaN stays."""
    weights = ~np.isnan(shocks) * recency_weights(shocks.shape[1])
    weights /= np.maximum(weights.sum(axis=1, keepdims=True), 1e-300)
    clipped = np.nan_to_num(shocks)
    for _ in range(2):
        mean = (weights * clipped).sum(axis=1, keepdims=True)
        size = np.sqrt((weights * (clipped - mean) ** 2).sum(axis=1, keepdims=True))
        clipped = np.clip(clipped, mean - WINSOR * size, mean + WINSOR * size)
    return (shocks - mean) / np.where(size > 1e-6, size, np.nan)


def _for_fitting(shocks: np.ndarray) -> Floats:
    return np.clip(np.nan_to_num(shocks), -WINSOR, WINSOR)


class _Predictors(NamedTuple):
    """The candidates: the most recent series, each at every lag."""

    series: Ints
    gaps: Ints
    shocks: np.ndarray  # candidate x date

    @classmethod
    def among(cls, shocks: np.ndarray, gaps: Ints, longest_gap: int) -> "_Predictors":
        series = np.flatnonzero(~np.isnan(shocks).all(axis=1) & (gaps < longest_gap))
        series = series[np.argsort(gaps[series], kind="stable")[:_MOST_CANDIDATES]]
        padded = np.pad(shocks[series], ((0, 0), (_LAGS, _LAGS)), constant_values=np.nan)
        lagged = [padded[:, lag:][:, : shocks.shape[1]] for lag in range(2 * _LAGS + 1)]
        series = np.tile(series, len(lagged))
        return cls(series, gaps[series], np.vstack(lagged))

    def screened(self, targets: np.ndarray, gaps: Ints) -> list[Ints]:
        """For each late series, the best of the more recent candidates that it moves with."""
        seen, known = ((~np.isnan(x)).astype(np.float32) for x in (targets, self.shocks))
        counts, weights = seen @ known.T, recency_weights(targets.shape[1]).astype(np.float32)
        weighted = _for_fitting(targets) * weights
        scores = association_scores(weighted, _for_fitting(self.shocks), counts, robust=1.0)
        usable = (counts >= _FEWEST_SHARED_ROWS) & (self.gaps < gaps[:, None])
        usable &= passes_screening(scores, usable.sum(axis=1, keepdims=True), _FALSE_ALARMS)
        chosen = []
        for i, passed in enumerate(usable):
            best = np.flatnonzero(passed)
            best = best[ranking(-scores[i, best], tolerance=1e-3)]
            most = int(np.clip(seen[i].sum() // _ROWS_A_PREDICTOR, 1, _MOST_PREDICTORS))
            # Those that reach the origin inform rows that the best may not.
            current = best[self.gaps[best] == 0]
            chosen.append(np.union1d(best[:most], current[: most // 2]))
        return chosen

    def chosen(self, targets: np.ndarray, gaps: Ints) -> list[Ints]:
        """Two rounds of screening, the second on the residuals of the first.

        A part of a total may be uncorrelated with the other parts, and yet follow from them once
        the total is known. Only the second round finds those.
        """
        first, residuals = self.screened(targets, gaps), targets.copy()
        for residual, best in zip(residuals, first, strict=True):
            past = _for_fitting(self.shocks[best]).astype(float) * ~np.isnan(residual)
            residual -= ridge_slopes(past, _for_fitting(residual)) @ past
        second = self.screened(residuals, gaps)
        return [np.union1d(*rounds) for rounds in zip(first, second, strict=True)]


def _missing_shocks(shocks: Floats, predictors: Floats, gap: int) -> tuple[Floats, Floats]:
    """For each date from the `gap` on: the shock's mean, and the share of its variance explained.

    Each date's regression uses those of the `predictors` that have a value then. It is judged by
    forecasting each past row from all the others, and is not used unless that gains.
    """
    weights = recency_weights(len(shocks)) * ~np.isnan(shocks)
    weights /= weights.sum()
    rows, target, past = 1 / (weights @ weights), _for_fitting(shocks), _for_fitting(predictors)
    gram, cross = past * weights @ past.T, past @ (weights * target)
    variance = weights @ target**2
    unexplained = max(1 - (cross**2 / gram.diagonal()).max() / variance, 1e-6)
    # Shocks are clipped less for applying the slopes than for estimating them.
    latest = np.clip(predictors[:, -gap - _LAGS :].T, -2 * WINSOR, 2 * WINSOR)
    means, shares = np.zeros((2, len(latest)))
    patterns, which = np.unique(~np.isnan(latest), axis=0, return_inverse=True)
    for i in np.flatnonzero(patterns.any(axis=1)):
        seen, dates = patterns[i], which.ravel() == i
        values = latest[dates][:, seen]
        inverse = ridge_inverse(gram[seen][:, seen], _RIDGE_ROWS * unexplained / rows)
        slopes = inverse @ cross[seen]
        leverages = weights * (inverse @ past[seen] * past[seen]).sum(axis=0)
        left_out = (target - slopes @ past[seen]) / np.maximum(1 - leverages, 1e-3)
        if (rest := weights @ left_out**2 / variance) < 1:
            means[dates] = values @ slopes
            # The slopes' error counts for more the further out the values are.
            distances = (values @ inverse * values).sum(axis=1)
            shares[dates] = 1 - rest * (rows + distances) / (rows + seen.sum())
    return means, shares


def _revised(
    knots: Floats, dynamics: Dynamics, j: int, edge: RaggedEdge, means: Floats, shares: Floats
) -> tuple[Floats, Floats]:
    """Series j's step x knot quantiles, and the spread that it still carries from its gap.

    Let w_i be the share of a forecast's standard deviation s that the shock of row i brings, and
    let the other series give that shock the mean m_i and explain the share R_i of its variance.
    The quantiles move by 0.9 s sum_i w_i m_i, and keep the share 1 - sum_i w_i^2 R_i of their
    variance, as far as `checked_shares` allows.
    """
    gap, steps = len(means) - _LAGS, np.arange(len(knots))
    sizes, carried = dynamics.sizes[j], dynamics.carried[j]
    since = steps[:, None] + gap - np.arange(len(means))
    effects = edge.responses[j].take(since, mode="clip") * (since >= 0)
    in_gap = np.linalg.norm(effects[:, :gap], axis=1)
    effects[:, :gap] *= (carried / np.maximum(in_gap, 1e-300))[:, None]
    effects[:, gap:] *= sizes.take(np.arange(_LAGS), mode="clip")
    later = np.convolve(dynamics.response[j] ** 2, sizes**2)[steps]
    weights = effects / np.sqrt(carried**2 + later + 1e-300)[:, None]
    medians, shifts = knots[:, [MEDIAN]], _DAMPING * knot_deviations(knots) * (weights @ means)
    left = np.maximum(1 - weights**2 @ shares, 1e-4)
    narrowing = np.sqrt(checked_shares(left, edge.excess_variances[j]))
    still_carried = np.sqrt(effects[:, :gap] ** 2 @ np.maximum(1 - shares[:gap], 0))
    return medians + shifts[:, None] + narrowing[:, None] * (knots - medians), still_carried


def nowcast(
    knots: Floats, dynamics: Dynamics, edge: RaggedEdge, gaps: Ints, sources: int
) -> tuple[Floats, Dynamics, dict[int, list[int]]]:
    """The revised series x step x knot quantiles and dynamics, and which series informed each.

    Only the first `sources` series inform others.
    """
    late = np.flatnonzero(_is_late(gaps) & ~np.isnan(edge.shocks).all(axis=1))
    predictors_of: dict[int, list[int]] = {}
    if not len(late):
        return knots, dynamics, predictors_of
    predictors = _Predictors.among(edge.shocks[:sources], gaps[:sources], gaps[late].max())
    knots, carried = knots.copy(), dynamics.carried.copy()
    for part in np.array_split(late, -(-len(late) // _SERIES_AT_A_TIME)):
        chosen = predictors.chosen(edge.shocks[part], gaps[part])
        for j, best in zip(part.tolist(), chosen, strict=True):
            if not len(best):
                continue
            shocks = edge.shocks[j].astype(float), predictors.shocks[best].astype(float)
            means, shares = _missing_shocks(*shocks, gaps[j])
            if means.any():
                knots[j], carried[j] = _revised(knots[j], dynamics, j, edge, means, shares)
                predictors_of[j] = np.unique(predictors.series[best]).tolist()
    return knots, replace(dynamics, carried=carried), predictors_of
