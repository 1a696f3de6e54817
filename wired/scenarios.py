"""The two ways to make joint scenarios: marginals under a copula, and simulated paths."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from wired._types import Floats, Scale
from wired.distributions import Distribution, Empirical, Level
from wired.limits import MAX_SCENARIO_VALUES
from wired.published.controls import Controls
from wired.published.dependence import copula_uniforms
from wired.published.dependence.adaptation import repair
from wired.published.dependence.metrics import pearson
from wired.transforms import to_level, to_move

_REFERENCE_PATHS = 10_000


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
class CopulaScenarios:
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


@dataclass
class PathScenarios:
    """Marginals and correlations are those of one fixed set of reference paths."""

    simulate: Callable[[int, int, Generator], Floats]
    horizon: int
    last: Floats
    mode: str
    reference_seed: int

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_reference"}

    @cached_property
    def _reference(self) -> Floats:
        affordable = MAX_SCENARIO_VALUES // (10 * self.horizon * len(self.last))
        paths = min(max(affordable, 1_000), _REFERENCE_PATHS)
        return self.simulate(self.horizon, paths, np.random.default_rng(self.reference_seed))

    def _on_scale(self, levels: Floats, last: Floats, scale: Scale) -> Floats:
        if scale == "level":
            return levels
        if self.mode == "log_multiplicative":
            # A path may touch zero, which has no logarithm.
            levels = np.maximum(levels, last * np.finfo(float).eps)
        return to_move(levels, last, self.mode)

    def sample(self, draws: int, rng: Generator, scales: Sequence[Scale]) -> list[Floats]:
        levels = self.simulate(self.horizon, draws, rng)
        return [self._on_scale(levels, self.last, scale) for scale in scales]

    def marginal(self, series: int, horizon: int, scale: Scale) -> Distribution:
        levels = self._reference[horizon - 1, :, series]
        return Empirical(self._on_scale(levels, self.last[series], scale))

    def correlation(self, horizon: int) -> Floats:
        return repair(pearson(self._reference[horizon - 1]))
