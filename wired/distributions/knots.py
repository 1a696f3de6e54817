"""A distribution given by its quantiles at fixed normal scores."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from wired._types import Floats
from wired.distributions.base import SPANNING_PROBABILITIES, Distribution
from wired.distributions.support import on_support

# WIRED+ states a distribution by its quantiles at these probabilities.
_LOWER = np.array([0.001, 0.005, 0.025, 0.05, 0.1, 0.2, 0.3, 0.4])
KNOTS = np.concatenate([_LOWER, [0.5], 1 - _LOWER[::-1]])
KNOT_SCORES = ndtri(KNOTS)
MEDIAN = len(_LOWER)
# The tails end here, so that the quantiles at 0 and 1 are finite.
_LAST_SCORE = 8.0
# The CRPS of a count is summed value by value up to this many values, and integrated beyond.
_MOST_ATOMS = 100_000


def interpolation_weights(scores: Floats, probabilities: Floats) -> tuple[np.ndarray, Floats]:
    """For each probability p, the knot i and share s of q(p) = q_i + s (q_{i+1} - q_i).

    The quantile function is linear in the normal score of p between knots and beyond them.
    """
    wanted = np.clip(ndtri(probabilities), -_LAST_SCORE, _LAST_SCORE)
    below = np.clip(scores.searchsorted(wanted) - 1, 0, len(scores) - 2)
    return below, (wanted - scores[below]) / np.diff(scores)[below]


def knot_deviations(knots: Floats) -> Floats:
    """Compute the standard deviations of distributions whose last axis has the `KNOTS`."""
    edges = np.concatenate([[-np.inf], (KNOT_SCORES[1:] + KNOT_SCORES[:-1]) / 2, [np.inf]])
    masses = np.diff(ndtr(edges))
    departures = knots - knots[..., [MEDIAN]]
    # In units of the range, the squares neither overflow nor vanish.
    ranges = np.ptp(departures, axis=-1)
    departures /= np.where(ranges > 0, ranges, 1.0)[..., None]
    squares = (departures - (departures @ masses)[..., None]) ** 2
    return ranges * np.sqrt(squares @ masses / (KNOT_SCORES**2 @ masses))


@dataclass(frozen=True)
class Knots(Distribution):
    """Quantiles `knots` at the normal `scores`, clipped to the bounds and rounded to whole units.

    `pdf` is the density before rounding, and leaves out the mass on the floor and the ceiling.
    """

    scores: Floats
    knots: Floats
    floor: float = -np.inf
    resolution: float = 0.0
    ceiling: float = np.inf

    def _unrounded(self, q: Floats) -> Floats:
        below, share = interpolation_weights(self.scores, q)
        return self.knots[below] + share * np.diff(self.knots)[below]

    def _score(self, x: Floats) -> tuple[Floats, Floats]:
        """The normal score of each x, and its derivative."""
        below = np.clip(self.knots.searchsorted(x, "right") - 1, 0, len(self.knots) - 2)
        gaps = np.diff(self.knots)[below]
        slopes = np.diff(self.scores)[below] / np.where(gaps > 0, gaps, 1.0)
        distances = x - self.knots[below]
        outside = np.where(distances < 0, -np.inf, np.inf)
        return np.where(gaps > 0, self.scores[below] + slopes * distances, outside), slopes

    def _pdf(self, x: Floats) -> Floats:
        if self.knots[0] == self.knots[-1]:
            return np.where(x == self.knots[0], np.inf, 0.0)
        scores, slopes = self._score(x)
        inside = (x >= self.floor) & (x <= self.ceiling)
        return inside * slopes * np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi)

    def _cdf(self, x: Floats) -> Floats:
        edge = (
            (np.floor(x / self.resolution + 1e-9) + 0.5) * self.resolution if self.resolution else x
        )
        return np.where(x >= self.ceiling, 1.0, (x >= self.floor) * ndtr(self._score(edge)[0]))

    def _ppf(self, q: Floats) -> Floats:
        return on_support(self._unrounded(q), self.floor, self.ceiling, self.resolution)

    def _breaks(self) -> Floats:
        points = np.unique(self._ppf(np.append(SPANNING_PROBABILITIES, ndtr(self.scores))))
        if self.resolution and np.ptp(points) < _MOST_ATOMS * self.resolution:
            return points[0] + self.resolution * np.arange(
                round(np.ptp(points) / self.resolution) + 1
            )
        return points
