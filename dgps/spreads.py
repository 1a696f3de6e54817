"""Series whose levels wander while the spreads between them stay small."""

import numpy as np
from numpy.random import Generator

from dgps.cases import CaseHistory
from dgps.latent_level import autoregression
from dgps.simulation import Simulation
from wired._types import Floats

ROWS, HORIZON = 300, 24
_START = 100.0
# A series in logs is exp(_LOG_SCALE y), so it moves by about 4% a step.
_LOG_SCALE = 0.04


def _on_one_walk(
    description: str, loadings: Floats, persistence: float, rng: Generator, in_logs: bool = False
) -> Simulation:
    """y(t) = x(t) loadings, where `loadings` is factor x series and x has standard normal shocks.

    The first factor is a random walk from 100, and the others are AR(1) with this `persistence`.
    """
    walk = np.arange(len(loadings)) == 0
    coefficients = np.where(walk, 1.0, persistence)

    def values(factors: Floats) -> Floats:
        return np.exp(_LOG_SCALE * factors @ loadings) if in_logs else factors @ loadings

    def futures(paths: int, rng: Generator) -> Floats:
        shocks = rng.standard_normal((HORIZON, paths, len(loadings)))
        return values(autoregression(shocks, coefficients, past[-1]))

    past = autoregression(rng.standard_normal((ROWS, len(loadings))), coefficients, _START * walk)
    names = [f"series {number}" for number in range(1, loadings.shape[1] + 1)]
    history = CaseHistory(values(past), None, names, "multiplicative" if in_logs else "additive")
    return Simulation(history, HORIZON, futures, description)


def cointegrated_pair(rng: Generator) -> Simulation:
    """One series follows the other, perhaps with a slope or in logs; or both close the gap."""
    persistence = rng.uniform(0.5, 0.95)
    gap = f"; the gap has persistence {persistence:.2f}"
    if rng.random() < 0.25:
        loadings = np.array([[1.0, 1], [1, -1]])
        return _on_one_walk("two series that both close the gap" + gap, loadings, persistence, rng)
    slope, in_logs = rng.choice([1, 1, 1, 0.9, 1.5]), rng.random() < 0.2
    loadings = np.array([[slope, 1], [rng.uniform(0.3, 1), 0]])
    description = f"one series follows the other with slope {slope:g}" + " in logs" * in_logs
    return _on_one_walk(description + gap, loadings, persistence, rng, in_logs)


def drifting_spread(rng: Generator) -> Simulation:
    """A pair that looks cointegrated and is not: its spread is a slow random walk."""
    description = "two series whose spread moves little, and never reverts"
    return _on_one_walk(description, np.array([[1, 1], [0.15, 0]]), 1.0, rng)


def common_trend(rng: Generator) -> Simulation:
    """Three to ten series, each of which is one shared random walk plus its own AR(1)."""
    series, size = int(rng.integers(3, 11)), rng.uniform(0.5, 0.8)
    loadings = np.vstack([np.ones(series), size * np.eye(series)])
    return _on_one_walk(f"{series} series on one trend", loadings, rng.uniform(0.5, 0.6), rng)
