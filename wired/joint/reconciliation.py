"""Move joint paths the least that makes them add up within their support."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy import sparse

from wired._types import Floats, Ints, Mask
from wired.distributions.support import Support, on_support
from wired.joint.identities import Identities

_PROJECTIONS = 8
_REPAIRS = 20
# No series is taken for surer than this share of its largest deviation.
_SUREST = 1e-5
# The ratio r of `_slack` for a sum whose own forecast must not count.
_IGNORED = 100.0
_ROUNDING_ERROR = 1e-12


def _siblings_together(identities: Identities, ranks: Ints) -> Ints:
    """The free series, sorted by the sums that hold them, largest sum first; then by `ranks`."""
    weights = identities.weights
    by_breadth = np.lexsort((ranks[identities.derived], -np.diff(weights.indptr)))
    holders = weights[by_breadth].tocsc()
    holders.sort_indices()
    keys = [own.tolist() for own in np.split(holders.indices, holders.indptr[1:-1])]
    own = ranks[identities.free]
    return np.array(sorted(range(len(keys)), key=lambda j: (keys[j], own[j])), dtype=np.int64)


def _slack(identities: Identities, deviations: Floats) -> Floats:
    """Step x series: the share v of a miss that each series takes, from its deviation s.

    A part has v = s. A sum has v = r^2 sum_j w_j^2 v_j, with r = s / sum_j |w_j| s_j. Its own
    forecast thus counts half where the parts move as one, and more as their noise cancels, because
    their biases do not. A part's v is divided by its largest weight, so that units drop out.
    """
    largest = deviations.max(axis=0)
    least = _SUREST * np.where(largest, largest, largest[largest > 0].min(initial=1.0))
    slack, sizes = np.maximum(deviations, least), abs(identities.weights)
    if len(identities.derived):
        parts, units = slack[:, identities.free], sizes.max(axis=0).toarray().ravel()
        ratios = slack[:, identities.derived] / (parts @ sizes.T)
        ratios = np.where(identities.informs, ratios, _IGNORED)
        parts = slack[:, identities.free] = parts / np.where(units, units, 1.0)
        slack[:, identities.derived] = np.maximum(ratios, _SUREST) ** 2 * (parts @ sizes.power(2).T)
    return slack


@dataclass(frozen=True)
class Reconciler:
    """Works step by step on series x draw arrays, within limits of that shape or one column."""

    identities: Identities
    deviations: Floats  # step x series: the forecasts' standard deviations
    support: Support
    ranks: Ints  # an order of the series that does not depend on the panel's

    def __call__(self, paths: Floats, rng: Generator) -> Floats:
        """Step x draw x series, changed in place."""
        support, free = self.support, self.identities.free
        counted = free[_siblings_together(self.identities, self.ranks)]
        counted = counted[support.ticks[counted] > 0]
        slack = _slack(self.identities, self.deviations)
        for step, uniforms in enumerate(rng.random(paths.shape[:2])):
            lower, upper = self._limits(paths, step)
            values = self._project(np.ascontiguousarray(paths[step].T), slack[step], lower, upper)
            values[counted] = _rounded_together(values[counted], support.ticks[counted], uniforms)
            np.clip(values, lower, upper, out=values)
            stuck = self._add_up(values, slack[step], lower, upper)
            paths[step] = values.T
            if stuck.any() and not stuck.all():
                others = np.resize(np.flatnonzero(~stuck), stuck.sum())
                paths[: step + 1, stuck] = paths[: step + 1, others]
        return paths

    def _limits(self, paths: Floats, step: int) -> tuple[Floats, Floats]:
        support = self.support
        lower, upper = support.floors[:, None], support.ceilings[:, None]
        if step and support.rising.any():
            lower = np.where(support.rising[:, None], paths[step - 1].T, lower)
        closed = support.closed[:, step, None]
        return np.where(closed, 0.0, lower), np.where(closed, 0.0, upper)

    def _project(self, values: Floats, slack: Floats, lower: Floats, upper: Floats) -> Floats:
        """Minimise sum_j (x_j - y_j)^2 / v_j, with C x = c and x within its limits.

        x = clip(y - V C' m), by ascent on the multipliers: m += (C V C')^-1 (C x - c).
        Where no limit binds, the first step is exact, and is MinT with the diagonal matrix V.
        """
        own = self.identities
        if not len(own.derived):
            return np.clip(values, lower, upper)
        from scipy.sparse.linalg import splu

        columns = np.argsort(np.concatenate([own.derived, own.free]), kind="stable")
        rows = sparse.hstack([sparse.eye_array(len(own.derived)), -own.weights], format="csr")
        constraints = rows[:, columns]
        gains = sparse.csr_array((constraints * slack).T)
        solver = splu(sparse.csc_array(constraints @ gains), "MMD_AT_PLUS_A", diag_pivot_thresh=0)
        kept = np.clip(values, lower, upper)
        for _ in range(_PROJECTIONS):
            values -= gains @ solver.solve(constraints @ kept - own.offsets[:, None])
            np.clip(values, lower, upper, out=kept)
            if np.array_equal(kept, values):
                break
        return kept

    def _add_up(self, values: Floats, slack: Floats, lower: Floats, upper: Floats) -> Mask:
        """Set the derived series, moving their parts where they would leave their support.

        Returns the draws for which that failed; they add up all the same.
        """
        own, ticks = self.identities, self.support.ticks
        derived, sizes = own.derived, abs(own.weights)
        whole = abs(own.weights - own.weights.rint()).sum(axis=1) == 0
        divisible = sizes @ (ticks[own.free] == 0) > 0
        limits = lower[derived], upper[derived], (ticks[derived] * divisible)[:, None]
        noise = _ROUNDING_ERROR * (sizes @ np.abs(values[own.free]).max(axis=1))[:, None]
        for attempt in range(_REPAIRS + 1):
            sums = own.weights @ values[own.free] + own.offsets[:, None]
            allowed = on_support(sums, *limits)
            outside = np.abs(allowed - sums) > noise
            if attempt == _REPAIRS or not outside.any():
                break
            for row in np.flatnonzero(outside.any(axis=1)):
                span = slice(*own.weights.indptr[row : row + 2])
                parts, weights = own.free[own.weights.indices[span]], own.weights.data[span]
                now = weights @ values[parts] + own.offsets[row]
                gap = on_support(now, *(limit[row] for limit in limits)) - now
                gap *= np.abs(gap) > noise[row]
                # Parts that can take any value go first, and the least sure among them.
                order = np.lexsort((-slack[parts] * weights**2, ticks[parts] > 0))
                # Sums that share a part could hand a gap back and forth for ever.
                order = np.roll(order, -(attempt // 2))
                for j, weight in zip(parts[order], weights[order], strict=True):
                    gap = _absorb(values[j], gap / weight, lower[j], upper[j], ticks[j]) * weight
                    if not gap.any():
                        break
        values[derived] = np.where(outside, sums, allowed)
        # A count that is a fraction of other counts was rounded in the history too.
        rounded = derived[~whole & ~divisible]
        values[rounded] = on_support(values[rounded], -np.inf, np.inf, ticks[rounded, None])
        return outside.any(axis=0)


def _rounded_together(values: Floats, ticks: Floats, uniforms: Floats) -> Floats:
    """Systematic rounding of series x draw: unbiased, and a run's sum moves by under one tick."""
    counts = values / ticks[:, None]
    whole = np.floor(counts + 1e-9)
    carried = np.floor(np.cumsum(counts - whole, axis=0) + uniforms)
    return (whole + np.diff(carried, axis=0, prepend=0.0)) * ticks[:, None]


def _absorb(values: Floats, wanted: Floats, lower: Floats, upper: Floats, tick: float) -> Floats:
    """Move `values` by at least `wanted` where their limits allow, and give what is left of it."""
    move = np.sign(wanted) * np.ceil(np.abs(wanted) / tick - 1e-9) * tick if tick else wanted
    moved = np.clip(values + move, lower, upper)
    left = np.where(moved == values + move, 0.0, wanted - (moved - values))
    values[:] = moved
    return left
