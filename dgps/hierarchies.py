"""Twelve parts with one season, summed in three groups and in all."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.random import Generator

from dgps.cases import CaseHistory
from dgps.data_sets import suitable_mode
from dgps.inputs import Inputs
from dgps.latent_level import LatentLevel
from dgps.simulation import Simulation
from wired._types import Floats

ROWS, HORIZON = 120, 12
_PARTS = [f"part {number}" for number in range(1, 13)]
_GROUPS = {f"group {k + 1}": _PARTS[4 * k : 4 * k + 4] for k in range(3)} | {"all": _PARTS}
_INPUTS = Inputs(totals={name: dict.fromkeys(parts, 1.0) for name, parts in _GROUPS.items()})
_SEASONS = {"D": 7, "MS": 12}


@dataclass(frozen=True)
class Hierarchy:
    """The parts are a `LatentLevel` whose levels are random walks, and start near `level`."""

    description: str
    frequency: str
    level: float
    shared_sd: float = 0.02
    own_sd: float = 0.01
    noise: float = 0.0
    counts: bool = True

    def __call__(self, rng: Generator) -> Simulation:
        season, names = _SEASONS[self.frequency], [*_PARTS, *_GROUPS]
        seasonal = np.resize(rng.normal(0, 0.2, season), ROWS + HORIZON)
        profile = self.level * np.exp(seasonal[:, None] + rng.normal(0, 0.7, len(_PARTS)))
        model = LatentLevel(profile, 1.0, self.shared_sd, self.own_sd, self.noise, self.counts)
        parts, state = model.history(ROWS, rng)

        def futures(paths: int, rng: Generator) -> Floats:
            return _INPUTS.with_totals(model.futures(ROWS, state, paths, rng), names)

        values = _INPUTS.with_totals(parts, names)
        dates = pd.date_range("2010-01-01", periods=ROWS, freq=self.frequency).to_numpy()
        history = CaseHistory(values, dates, names, suitable_mode(values), season, inputs=_INPUTS)
        return Simulation(history, HORIZON, futures, f"12 parts and 4 totals; {self.description}")


HIERARCHIES = {
    "hierarchy_of_counts": Hierarchy("monthly counts near 20", "MS", 20),
    "hierarchy_of_sparse_counts": Hierarchy("daily counts near 0.6", "D", 0.6),
    "hierarchy_of_trends": Hierarchy(
        "monthly values with separate trends", "MS", 100, 0.0, 0.03, noise=0.05, counts=False
    ),
}
