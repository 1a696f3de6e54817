"""What a `Forecast` asks of its scenarios, whichever method made them."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from wired._types import Floats, Ints, Scale
from wired.distributions import Distribution
from wired.distributions.base import SPANNING_PROBABILITIES
from wired.distributions.support import Support
from wired.scenario.constraints import Constraints


def correlation_of_draws(levels: Floats) -> Floats:
    """Of draw x series `levels`, which it overwrites. A constant series correlates with none."""
    moving = np.ptp(levels, axis=0) > 0
    levels -= levels.mean(axis=0)
    levels *= moving / np.where(moving, levels.std(axis=0), 1.0)
    matrix = np.clip(levels.T @ levels / len(levels), -1, 1)
    np.fill_diagonal(matrix, 1.0)
    return matrix


class Scenarios(ABC):
    """A joint distribution of paths. Series are counted from 0 and horizons from 1.

    A subclass has the attributes below, as fields or as properties.
    """

    if TYPE_CHECKING:

        @property
        def horizon(self) -> int: ...

        @property
        def last(self) -> Floats:
            """What moves are measured from: a level for each series, or step x series."""

        @property
        def mode(self) -> str:
            """How moves are measured, such as "additive"."""

    @property
    def constraints(self) -> Constraints:
        """What every path keeps to."""
        return Constraints.of(Support.unlimited(self.last, self.horizon))

    @abstractmethod
    def sample(self, draws: int, rng: Generator, scales: Sequence[Scale]) -> list[Floats]:
        """The same paths on each scale, horizon x draw x series."""

    @abstractmethod
    def marginal(self, series: int, horizon: int, scale: Scale) -> Distribution: ...

    @abstractmethod
    def correlation(self, horizon: int) -> Floats: ...

    def quantiles(self, probs: Floats, series: Sequence[int], horizon: int, scale: Scale) -> Floats:
        """Series x step x probability, for the steps up to `horizon`."""
        steps = range(1, horizon + 1)
        return np.array([[self.marginal(j, h, scale).ppf(probs) for h in steps] for j in series])

    def expected_values(self, scale: Scale) -> Floats:
        """Series x step: the expected values of the draws. It uses no random state of a caller."""
        steps, ends = range(1, self.horizon + 1), SPANNING_PROBABILITIES[[0, -1]]
        marginals = (self.marginal(j, h, scale) for j in range(self.last.shape[-1]) for h in steps)
        means = [marginal._mean_within(*marginal.ppf(ends)) for marginal in marginals]
        return np.reshape(means, (-1, self.horizon))

    def paths(self, draws: int, rng: Generator, series: Ints) -> Floats:
        """Levels of some of the series, horizon x draw x series."""
        return self.sample(draws, rng, ["level"])[0][:, :, series]

    def breadth(self, series: Ints) -> int:
        """The values that `paths` simulates for each step of one draw of these series."""
        return self.last.shape[-1]
