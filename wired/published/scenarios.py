"""Joint scenarios from marginals under a copula."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from wired._types import Floats, Scale
from wired.distributions import Distribution, Level
from wired.published.controls import Controls
from wired.published.dependence import copula_uniforms
from wired.scenario_protocol import Scenarios
from wired.transforms import to_level


def copula_moves(
    marginals: Sequence[Sequence[Distribution]],
    correlations: Sequence[Floats],
    draws: int,
    controls: Controls,
    rng: Generator,
) -> Floats:
    """Moves, horizon x draw x series, from marginals and matrices listed by horizon."""
    moves = np.empty((len(marginals), draws, len(marginals[0])))
    for step, uniforms in enumerate(copula_uniforms(correlations, draws, controls, rng)):
        for j, marginal in enumerate(marginals[step]):
            moves[step, :, j] = marginal._ppf(np.ascontiguousarray(uniforms[:, j]))
    return moves


@dataclass
class CopulaScenarios(Scenarios):
    marginals: list[list[Distribution]]
    correlations: list[Floats]
    last: Floats
    controls: Controls

    def sample(self, draws: int, rng: Generator, scales: Sequence[Scale]) -> list[Floats]:
        moves = copula_moves(self.marginals, self.correlations, draws, self.controls, rng)
        mode = self.controls.mode
        return [moves if scale == "move" else to_level(moves, self.last, mode) for scale in scales]

    def marginal(self, series: int, horizon: int, scale: Scale) -> Distribution:
        move = self.marginals[horizon - 1][series]
        if scale == "move":
            return move
        return Level(move, float(self.last[series]), self.controls.mode)

    def correlation(self, horizon: int) -> Floats:
        return self.correlations[horizon - 1].copy()
