"""Scenarios that add up the paths of others, over series or over steps."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator
from scipy import sparse

from wired._types import Floats, Ints
from wired.joint.ensemble import EnsembleScenarios, batches
from wired.joint.region import Region
from wired.scenario_protocol import Scenarios


@dataclass
class SeriesSums(EnsembleScenarios):
    base: Scenarios
    weights: sparse.csr_array  # sum x series of the base
    horizon: int
    last: Floats
    mode: str
    seed: int = 0

    @cached_property
    def region(self) -> Region:
        return Region.of(self.base, self.horizon).over_series(self.weights)

    def breadth(self, series: Ints) -> int:
        return max(self.base.breadth(np.unique(self.weights[series].indices)), len(series))

    def paths(self, draws: int, rng: Generator, series: Ints) -> Floats:
        rows = self.weights[series]
        parts = np.unique(rows.indices)
        sums = [
            (rows[:, parts] @ paths.reshape(-1, len(parts)).T).T.reshape(*paths.shape[:2], -1)
            for paths in batches(self.base, self.horizon, draws, rng, parts)
        ]
        return np.concatenate(sums, axis=1)


@dataclass
class StepSums(EnsembleScenarios):
    base: Scenarios
    base_horizon: int
    edges: Ints  # series x (period + 1): period i sums the steps from edge i to before edge i + 1
    horizon: int
    last: Floats
    mode: str
    seed: int = 0

    def summed(self, values: np.ndarray, series: Ints) -> np.ndarray:
        """Step x ... x series `values`, as period x ... x series."""
        found = np.empty((self.horizon, *values.shape[1:]), values.dtype)
        patterns, which = np.unique(self.edges[series], axis=0, return_inverse=True)
        for i, edges in enumerate(patterns):
            own = which.ravel() == i if len(patterns) > 1 else slice(None)
            found[..., own] = np.add.reduceat(values[: edges[-1], ..., own], edges[:-1])
        return found

    @cached_property
    def region(self) -> Region:
        base = Region.of(self.base, self.base_horizon)
        limits = (self.summed(x, self._all) for x in (base.lower, base.upper, base.offsets))
        lower, upper, offsets = limits
        return Region(lower, upper, base.ticks, np.zeros_like(base.rising), base.summing, offsets)

    def breadth(self, series: Ints) -> int:
        return math.ceil(self.base.breadth(series) * self.base_horizon / self.horizon)

    def paths(self, draws: int, rng: Generator, series: Ints) -> Floats:
        parts = batches(self.base, self.base_horizon, draws, rng, series)
        return np.concatenate([self.summed(paths, series) for paths in parts], axis=1)
