"""The paths that a forecast allows, and a way to bring other paths among them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from wired._types import Floats, Ints, Mask
from wired.joint.gaussian import independent, regression
from wired.limits import check_limit
from wired.scenario_protocol import Scenarios

MAX_LINKED_SUMS = 2_000
# A sum is met when it is off by less than this share of its parts' sizes.
_TOLERANCE = 1e-11
# In the first sweeps the parts share a gap by their variances; after them, equally.
_WEIGHTED_SWEEPS, _MOST_SWEEPS = 10, 100
_SPOKEN_FOR = 1e-9
# A value given for a count this large, such as last year's plus 5%, need not be whole.
_MANY_TICKS = 100


def _limits_of_sums(weights: sparse.csr_array, lower: Floats, upper: Floats) -> Floats:
    """2 x step x sum, from limits that are step x series."""
    plus, minus = weights.maximum(0), weights.minimum(0)
    plus.eliminate_zeros()
    minus.eliminate_zeros()
    return np.array([(plus @ a.T + minus @ b.T).T for a, b in ((lower, upper), (upper, lower))])


def _in_terms_of_each_other(sums: sparse.csr_array) -> sparse.csr_array:
    """Sum x sum: each as a combination of an independent set, of those with the fewest parts."""
    labels = connected_components(sparse.block_array([[None, sums], [sums.T, None]]), False)[1]
    labels, sizes = labels[: sums.shape[0]], np.diff(sums.indptr)
    found = sparse.eye_array(sums.shape[0], format="lil")
    for label in np.flatnonzero(np.bincount(labels) > 1):
        linked = np.flatnonzero(labels == label)
        check_limit("sums that share series", len(linked), MAX_LINKED_SUMS, "aggregate fewer")
        linked = linked[np.argsort(sizes[linked], kind="stable")]
        gram = (sums[linked] @ sums[linked].T).toarray()
        free = independent(gram)
        slopes = regression(gram[free][:, free], gram[free][:, ~free])[0].T
        slopes = np.where(np.abs(slopes - slopes.round()) < 1e-10, slopes.round(), slopes)
        found[linked[~free], linked[~free]] = 0.0
        found[np.ix_(linked[~free], linked[free])] = slopes
    return found.tocsr()


def _spread(
    gaps: Floats, weights: Floats, priorities: Floats, ticks: Floats, rng: Generator
) -> Floats:
    """Draw x part moves whose weighted sum is the draw's gap, as nearly as whole ticks allow."""
    shares = priorities / np.maximum(priorities.sum(axis=1, keepdims=True), 1e-300)
    moves, counted = gaps[:, None] * shares / weights, ticks > 0
    # Systematic rounding: each part's move is unbiased, and their sum keeps its whole ticks.
    units = (ticks * np.sign(weights))[counted]
    reached = np.floor((moves[:, counted] / units).cumsum(axis=1) + rng.random((len(gaps), 1)))
    moves[:, counted] = np.diff(reached, prepend=0) * units
    if counted.any() and not counted.all():
        rest = gaps - moves[:, counted] @ weights[counted]
        free = ~counted
        moves[:, free] = _spread(rest, weights[free], priorities[:, free], ticks[free], rng)
    return moves


@dataclass(frozen=True)
class Region:
    """A path x, step x series, has lower <= x <= upper and x = x @ summing.T + offsets.

    The row of `summing` for a total holds the weights of its parts. That of any other series
    is the identity's.
    """

    lower: Floats  # step x series
    upper: Floats
    ticks: Floats  # series: the unit of counts, or zero
    rising: Mask  # series
    summing: sparse.csr_array
    offsets: Floats  # step x series

    @classmethod
    def of(cls, scenarios: Scenarios, horizon: int) -> "Region":
        """Scenarios that are derived from others have a `region` of their own."""
        if (own := getattr(scenarios, "region", None)) is not None:
            return own
        count = scenarios.last.shape[-1]
        lower, upper = np.full((horizon, count), -np.inf), np.full((horizon, count), np.inf)
        ticks, rising, offsets = np.zeros(count), np.zeros(count, dtype=bool), np.zeros(count)
        if (support := scenarios.support) is not None:
            lower, upper = (
                np.where(support.closed.T, 0.0, x) for x in (support.floors, support.ceilings)
            )
            ticks, rising = support.ticks, support.rising
        summing = unit = sparse.eye_array(count, format="csr")
        if (found := scenarios.identities) is not None:
            totals, offsets[found.derived] = unit[found.derived], found.offsets
            weights = sparse.csr_array(found.weights) @ unit[found.free]
            summing = sparse.csr_array(unit - totals.T @ totals + totals.T @ weights)
            summing.eliminate_zeros()
        return cls(lower, upper, ticks, rising, summing, np.broadcast_to(offsets, lower.shape))

    def over_series(self, weights: sparse.csr_array) -> "Region":
        """That of weighted sums, sum x series."""
        starts, members = weights.indptr[:-1], weights.indices
        ticks = np.minimum.reduceat(self.ticks[members] * (weights.data % 1 == 0), starts)
        ticks *= ticks == np.maximum.reduceat(self.ticks[members], starts)
        rising = np.logical_and.reduceat(self.rising[members] & (weights.data > 0), starts)
        summing = _in_terms_of_each_other(weights @ self.summing)
        offsets = weights @ self.offsets.T
        lower, upper = _limits_of_sums(weights, self.lower, self.upper)
        return Region(lower, upper, ticks, rising, summing, (offsets - summing @ offsets).T)

    def narrowed(self, steps: Ints, series: Ints, lower: Floats, upper: Floats) -> "Region":
        """With further limits for some cells. They may leave a lower limit above an upper one."""
        ticks = self.ticks[series]
        unit = np.where(ticks, ticks, 1.0)
        floors, ceilings = self.lower.copy(), self.upper.copy()
        lowest, highest = np.ceil(lower / unit - 1e-9) * unit, np.floor(upper / unit + 1e-9) * unit
        between = (lower == upper) & (lowest > highest)
        ticks = ticks * ~(between & (np.abs(lower) > _MANY_TICKS * unit) & ~self.rising[series])
        np.maximum.at(floors, (steps, series), np.where(ticks, lowest + 0.0, lower))
        np.minimum.at(ceilings, (steps, series), np.where(ticks, highest, upper))
        floors[:, self.rising] = np.maximum.accumulate(floors[:, self.rising])
        ceilings[::-1, self.rising] = np.minimum.accumulate(ceilings[::-1, self.rising])
        return replace(self, lower=floors, upper=ceilings)

    @cached_property
    def groups(self) -> Ints:
        """For each series, a label that it shares with all that identities link it to."""
        return connected_components(self.summing, directed=False)[1]

    def linked(self, series: Ints) -> Ints:
        return np.flatnonzero(np.isin(self.groups, self.groups[series]))

    def __getitem__(self, series: Ints) -> "Region":
        """`series` must hold all that are linked to them."""
        lower, upper, offsets = (x[:, series] for x in (self.lower, self.upper, self.offsets))
        summing = self.summing[series][:, series]
        return Region(lower, upper, self.ticks[series], self.rising[series], summing, offsets)

    def _onto_limits(self, paths: Floats, rng: Generator) -> None:
        # Rounding at random keeps the mean of a shift that is smaller than a tick.
        ticks, counted = self.ticks[self.ticks > 0], np.s_[:, :, self.ticks > 0]
        uniforms = rng.uniform(1e-6, 1 - 1e-6, (*paths.shape[:2], len(ticks)))
        paths[counted] = np.floor(paths[counted] / ticks + uniforms) * ticks
        np.clip(paths, self.lower[:, None], self.upper[:, None], out=paths)
        paths[:, :, self.rising] = np.sort(paths[:, :, self.rising], axis=0)

    def _meet_totals(
        self,
        values: Floats,
        floors: Floats,
        step: int,
        totals: Ints,
        variances: Floats,
        rng: Generator,
    ) -> Mask:
        """Move the parts in `values`, draw x series, until the `totals` keep to their limits.

        The totals take turns, the smallest first, and each spares the parts of those before it.
        Returns the draws in which that fails. `floors` is draw x series.
        """
        rows, ceilings = self.summing[totals], self.upper[step]
        draws = np.arange(len(values))

        def gaps(i: int | slice, sums: Floats, sizes: Floats) -> Floats:
            sums = sums + self.offsets[step, totals[i]]
            gap = np.clip(sums, floors[draws][:, totals[i]], ceilings[totals[i]]) - sums
            return gap * (np.abs(gap) > _TOLERANCE * sizes)

        for sweep in range(_MOST_SWEEPS):
            own = values[draws].T
            missed = gaps(slice(None), (rows @ own).T, (abs(rows) @ np.abs(own)).T) != 0
            if not len(draws := draws[missed.any(axis=1)]):
                break
            spared = np.ones(values.shape[1])
            for i in np.argsort(np.diff(rows.indptr), kind="stable"):
                row = slice(*rows.indptr[i : i + 2])
                parts, weights = rows.indices[row], rows.data[row]
                cells = np.ix_(draws, parts)
                own, low, high = values[cells], floors[cells], ceilings[parts]
                gap = gaps(i, own @ weights, np.abs(own) @ np.abs(weights))
                priorities = (
                    np.where(gap[:, None] * weights > 0, own < high, own > low) * weights**2
                )
                if sweep < _WEIGHTED_SWEEPS:
                    priorities *= variances[parts] * spared[parts]
                moves = _spread(gap, weights, priorities, self.ticks[parts], rng)
                values[cells], spared[parts] = np.clip(own + moves, low, high), _SPOKEN_FOR
        return np.isin(np.arange(len(values)), draws)

    def settle(self, paths: Floats, variances: Floats, rng: Generator) -> Mask:
        """Bring step x draw x series `paths` into the region, in place. Returns the draws that
        could not be. A total that is out of its limits moves its parts by their `variances`.
        """
        self._onto_limits(paths, rng)
        failed = np.zeros(paths.shape[1], dtype=bool)
        if not len(totals := np.flatnonzero(self.summing.diagonal() == 0)):
            return failed
        rows = self.summing[totals]
        lowest, highest = _limits_of_sums(rows, self.lower, self.upper) + self.offsets[:, totals]
        binding = (self.lower[:, totals] > lowest) | (self.upper[:, totals] < highest)
        binding |= self.rising[totals]
        for step, values in enumerate(paths):
            floors = np.broadcast_to(self.lower[step], values.shape)
            if step and self.rising.any():
                floors = np.where(self.rising, np.maximum(floors, paths[step - 1]), floors)
                np.maximum(values, floors, out=values)
            if len(limited := totals[binding[step]]):
                failed |= self._meet_totals(values, floors, step, limited, variances[step], rng)
            if failed.all():
                break
            sums = (rows @ values.T).T + self.offsets[step, totals]
            values[:, totals] = np.clip(sums, floors[:, totals], self.upper[step, totals])
        return failed
