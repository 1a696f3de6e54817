"""A fitted WIRED+ model, and its scenarios."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator

from wired._types import Floats
from wired.plus.scales import Scale
from wired.plus.shocks import Shocks


@dataclass(frozen=True)
class PlusModel:
    """The result of `fit_plus`."""

    projections: dict[str, Any]
    mixture: Floats  # series x expert
    shocks: Shocks
    stretch: Floats  # series x lead; the last holds for later steps
    scales: list[Scale]
    stratify: bool
    meta: dict[str, Any]

    @property
    def weights(self) -> list[dict[str, float]]:
        """For each series, the weight of each expert."""
        return [dict(zip(self.projections, row, strict=True)) for row in self.mixture.tolist()]

    def simulate(self, horizon: int, draws: int, rng: Generator) -> Floats:
        """Paths of levels, horizon x draw x series."""
        centre, response = np.zeros((2, len(self.scales), horizon))
        for project, weight in zip(self.projections.values(), self.mixture.T, strict=True):
            if weight.any():
                path = project(horizon, 0.0)
                centre += weight[:, None] * path
                response += weight[:, None] * (project(horizon, 1.0) - path)
        paths = np.empty((horizon, draws, len(self.scales)))
        self.shocks.draw(paths, rng, self.stratify)
        steps = np.arange(horizon)
        lags = steps[:, None] - steps
        stretch = self.stretch[:, np.minimum(steps, self.stretch.shape[1] - 1)]
        for j, scale in enumerate(self.scales):
            carry = np.tril(response[j, lags]) * stretch[j, :, None]
            paths[:, :, j] = scale.to_levels(centre[j, :, None] + carry @ paths[:, :, j].copy())
        return paths
