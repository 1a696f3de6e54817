"""Weighted combinations of distributions: of their probabilities, or of their quantiles."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from wired._types import Floats
from wired.distributions.base import Distribution
from wired.distributions.empirical import LinearQuantiles
from wired.storage.kinds import stored

# The grid of a `Mixture` spans its components' quantiles at these probabilities.
_GRID_TAILS = np.array([0.0001, 0.9999])
# Quantiles are averaged at evenly spaced normal scores, which resolves the tails.
_AVERAGED_PROBABILITIES = ndtr(np.linspace(-5, 5, 1001))
# The search for a mixture's quantile stops once the cdf is this close.
_TOLERANCE = 1e-13


@stored("mixture", "parts", "grid_size")
class Mixture(Distribution):
    """The weighted mean of the components' cdfs.

    With `grid_size`, quantiles are interpolated on that many evenly spaced points, as in R.
    """

    def __init__(
        self, components: Sequence[Distribution], weights: Floats, grid_size: int | None = None
    ) -> None:
        self.parts = [(float(w), c) for w, c in zip(weights, components, strict=True) if w > 0]
        self.grid_size = grid_size

    def _pdf(self, x: Floats) -> Floats:
        return sum((w * part._pdf(x) for w, part in self.parts), np.zeros(len(x)))

    def _cdf(self, x: Floats) -> Floats:
        total = sum((w * part._cdf(x) for w, part in self.parts), np.zeros(len(x)))
        return np.minimum(total, 1.0)

    def _breaks(self) -> Floats:
        return np.unique(np.concatenate([part._breaks() for _, part in self.parts]))

    def _tabulate(self, points: Floats) -> tuple[Floats, Floats]:
        return points, np.maximum.accumulate(self._cdf(points))

    @cached_property
    def _grid(self) -> tuple[Floats, Floats]:
        tails = np.array([part._ppf(_GRID_TAILS) for _, part in self.parts])
        return self._tabulate(np.linspace(tails.min(), tails.max(), self.grid_size or 0))

    def as_drawn(self) -> Distribution:
        """The distribution of its draws, which is a coarser one if they come from a grid."""
        return LinearQuantiles(*self._grid[::-1]) if self.grid_size else self

    def _ppf(self, q: Floats) -> Floats:
        if self.grid_size:
            points, cdf = self._grid
            return np.interp(q, cdf, points)
        # With each break's left neighbour in the table, a jump is a bracket of no width.
        breaks = self._breaks()
        points, cdf = self._tabulate(np.union1d(np.nextafter(breaks, -np.inf), breaks))
        upper = np.clip(cdf.searchsorted(np.minimum(q, cdf[-1])), 1, len(points) - 1)
        quantiles = self._solve(q, points[upper - 1], points[upper], cdf[upper - 1], cdf[upper])
        for end, extreme in ((0.0, min), (1.0, max)):
            if (q == end).any():
                quantiles[q == end] = extreme(float(part.ppf(end)) for _, part in self.parts)
        return quantiles

    def _solve(self, q: Floats, low: Floats, high: Floats, below: Floats, above: Floats) -> Floats:
        """Illinois false position on the brackets [low, high], whose cdfs are given."""
        solution = high.copy()
        open_ = np.flatnonzero((below < q) & (q < above) & (np.nextafter(low, np.inf) < high))
        old, new, q = low[open_], high[open_], q[open_]
        old_error, new_error = below[open_] - q, above[open_] - q
        for _ in range(60):
            if not len(open_):
                break
            guess = new - new_error / (new_error - old_error) * (new - old)
            error = self._cdf(guess) - q
            solution[open_] = guess
            crossed = error * new_error < 0
            old, old_error = (
                np.where(crossed, new, old),
                np.where(crossed, new_error, old_error / 2),
            )
            go_on = (np.abs(error) > _TOLERANCE) & (np.abs(guess - old) > np.abs(np.spacing(old)))
            open_, q, old, old_error = open_[go_on], q[go_on], old[go_on], old_error[go_on]
            new, new_error = guess[go_on], error[go_on]
        return solution


def quantile_average(components: Sequence[Distribution], weights: Floats) -> Distribution:
    """The weighted mean of the components' quantile functions, linear between 1,001 knots."""
    quantiles = np.array([component._ppf(_AVERAGED_PROBABILITIES) for component in components])
    knots = np.maximum.accumulate((weights[:, None] * quantiles).sum(axis=0))
    return LinearQuantiles(_AVERAGED_PROBABILITIES, knots)
