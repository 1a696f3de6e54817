"""Marginals joined by a Gaussian or t copula, for the published method and the bootstrap."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.special import ndtr, stdtr

from wired._types import Floats, Scale
from wired.distributions import Distribution, Level
from wired.distributions.moves import to_level
from wired.scenario.protocol import Scenarios
from wired.storage.kinds import stored


def _symmetric_root(matrix: Floats) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T


@stored("copula")
class Copula(NamedTuple):
    family: str  # "gaussian" or "t"
    degrees_of_freedom: float
    margin: float  # the uniforms stay this far from 0 and 1

    def uniforms(
        self, correlations: Sequence[Floats], draws: int, rng: Generator
    ) -> Iterator[Floats]:
        """Draw x series, for horizons 1, 2, ... with these correlation matrices.

        Horizon h takes W[h] / sqrt(h) from one Gaussian random walk, so each horizon has its own
        copula exactly and a path's horizons move together. A t path shares one chi-square.
        """
        freedom = self.degrees_of_freedom
        # Its own stream leaves the normals common to both copulas and to every `future`.
        mixing = np.random.default_rng(rng.integers(2**63)).chisquare(freedom, (draws, 1))
        walk = np.zeros((draws, len(correlations[0])))
        for horizon, correlation in enumerate(correlations, 1):
            walk += rng.standard_normal(walk.shape)
            normals = walk @ _symmetric_root(correlation) / np.sqrt(horizon)
            if self.family == "t":
                uniforms = stdtr(freedom, normals / np.sqrt(mixing / freedom))
            else:
                uniforms = ndtr(normals)
            yield np.clip(uniforms, self.margin, 1 - self.margin)

    def moves(
        self,
        marginals: Sequence[Sequence[Distribution]],
        correlations: Sequence[Floats],
        draws: int,
        rng: Generator,
    ) -> Floats:
        """Horizon x draw x series, from marginals and matrices that are listed by horizon."""
        moves = np.empty((len(marginals), draws, len(marginals[0])))
        for step, uniforms in enumerate(self.uniforms(correlations, draws, rng)):
            for j, marginal in enumerate(marginals[step]):
                moves[step, :, j] = marginal._ppf(np.ascontiguousarray(uniforms[:, j]))
        return moves


@stored("copula scenarios")
@dataclass(frozen=True)
class CopulaScenarios(Scenarios):
    marginals: list[list[Distribution]]  # of the moves, by horizon and then by series
    correlations: list[Floats]
    copula: Copula
    last: Floats
    mode: str

    @property
    def horizon(self) -> int:
        return len(self.marginals)

    def sample(self, draws: int, rng: Generator, scales: Sequence[Scale]) -> list[Floats]:
        moves = self.copula.moves(self.marginals, self.correlations, draws, rng)
        return [moves if s == "move" else to_level(moves, self.last, self.mode) for s in scales]

    def marginal(self, series: int, horizon: int, scale: Scale) -> Distribution:
        move = self.marginals[horizon - 1][series]
        return move if scale == "move" else Level(move, float(self.last[series]), self.mode)

    def correlation(self, horizon: int) -> Floats:
        return self.correlations[horizon - 1].copy()
