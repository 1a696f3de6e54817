"""Random walks that tell of each other: across a lag, or where some values are not yet known."""

import numpy as np
from numpy.random import Generator

from dgps.cases import CaseHistory
from dgps.simulation import Simulation
from wired._types import Floats

SERIES, ROWS, HORIZON = 6, 300, 6
_NAMES = [f"series {number}" for number in range(1, SERIES + 1)]


def _shocks(rng: Generator, correlation: float, *shape: int) -> Floats:
    """Standard normal, with the series on a further last axis."""
    own, common = rng.standard_normal((*shape, SERIES)), rng.standard_normal((*shape, 1))
    return np.sqrt(1 - correlation) * own + np.sqrt(correlation) * common


def lead_lag(rng: Generator) -> Simulation:
    """The last three series take a share of the first three's shocks, one row later."""
    share = rng.uniform(0.2, 0.8)
    passed_on = share * np.eye(SERIES, k=SERIES // 2)
    shocks = _shocks(rng, 0.2, ROWS + 1)
    levels = 100 + (shocks[1:] + shocks[:-1] @ passed_on).cumsum(axis=0)

    def futures(paths: int, rng: Generator) -> Floats:
        later = _shocks(rng, 0.2, HORIZON + 1, paths)
        later[0] = shocks[-1]
        return levels[-1] + (later[1:] + later[:-1] @ passed_on).cumsum(axis=0)

    history = CaseHistory(levels, None, _NAMES, "additive")
    description = f"three walks pass {share:.0%} of their shocks on to three others"
    return Simulation(history, HORIZON, futures, description)


def ragged_edge(rng: Generator) -> Simulation:
    """Correlated walks, of which two lack their last values and two began only lately.

    The truth goes on from the values that are not yet published, which no forecaster can know.
    """
    correlation, late = rng.uniform(0.3, 0.9), int(rng.integers(1, 4))
    levels = 100 + _shocks(rng, correlation, ROWS).cumsum(axis=0)

    def futures(paths: int, rng: Generator) -> Floats:
        return levels[-1] + _shocks(rng, correlation, HORIZON, paths).cumsum(axis=0)

    seen = levels.copy()
    seen[-late:, :2] = seen[: -int(rng.integers(30, 90)), -2:] = np.nan
    description = f"walks with correlation {correlation:.2f}, two of them {late} rows late"
    return Simulation(CaseHistory(seen, None, _NAMES, "additive"), HORIZON, futures, description)
