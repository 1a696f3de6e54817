"""The four growth processes of Vercellino (2026), section "Benchmark Design"."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from dgps.cases import State
from wired._types import Floats

START = np.array([100.0, 90.0, 80.0, 110.0])
MEAN_GROWTH = np.array([0.00035, 0.00020, 0.00010, -0.00005])
SIGMA = np.array([0.0060, 0.0050, 0.0045, 0.0040])
LOWEST_GROWTH = -0.20
SERIES = len(START)

BREAK_SHARE = 0.72
SIGMA_PRE = np.array([0.0045, 0.0040, 0.0038, 0.0035])
SIGMA_POST = np.array([0.0090, 0.0080, 0.0070, 0.0065])
CORRELATION_PRE = np.array(
    [
        [1.0, 0.10, -0.05, 0.05],
        [0.10, 1.0, 0.12, -0.10],
        [-0.05, 0.12, 1.0, 0.08],
        [0.05, -0.10, 0.08, 1.0],
    ]
)

# Each is indexed by the state: calm, then stress.
STRESS_PROBABILITY = np.array([0.08, 0.65])
FACTOR_DF = np.array([9.0, 4.0])
FACTOR_SCALE = np.array([0.0035, 0.011])
NOISE_SCALE = np.array([0.0015, 0.0040])
LOADINGS = np.array([[0.65, 0.45, 0.15, -0.25], [1.15, 0.95, 0.70, 0.40]])

# Growth less its constant mean (path x step x series), and the stress states (path x step).
Shocks = tuple[Floats, NDArray[np.int64]]


def _equicorrelation(rho: float) -> Floats:
    return np.where(np.eye(SERIES, dtype=bool), 1.0, rho)


def _correlate(normals: Floats, correlation: Floats, sigma: Floats) -> Floats:
    return normals @ np.linalg.cholesky(correlation).T * sigma


def _wave(state: State, steps: int, amplitude: float, period: int) -> Floats:
    return amplitude * np.sin(2 * np.pi * state.next_times(steps) / period)[:, None]


def _never_stressed(shocks: Floats) -> Shocks:
    return shocks, np.zeros(shocks.shape[:2], dtype=np.int64)


def _static_gaussian(state: State, steps: int, paths: int, rng: Generator) -> Shocks:
    normals = rng.standard_normal((paths, steps, SERIES))
    return _never_stressed(_correlate(normals, _equicorrelation(0.45), SIGMA))


def _independent_series(state: State, steps: int, paths: int, rng: Generator) -> Shocks:
    return _never_stressed(SIGMA * rng.standard_t(7, (paths, steps, SERIES)))


def _break_correlation(state: State, steps: int, paths: int, rng: Generator) -> Shocks:
    normals = rng.standard_normal((paths, steps, SERIES))
    noise = np.where(
        (state.next_times(steps) > state.break_time)[:, None],
        _correlate(normals, _equicorrelation(0.70), SIGMA_POST),
        _correlate(normals, CORRELATION_PRE, SIGMA_PRE),
    )
    return _never_stressed(_wave(state, steps, 0.0006, 36) + noise)


def _regime_heavy_tail(state: State, steps: int, paths: int, rng: Generator) -> Shocks:
    stressed = np.empty((paths, steps), dtype=np.int64)
    current = np.full(paths, state.stressed)
    for step, uniforms in enumerate(rng.random((steps, paths))):
        stressed[:, step] = uniforms < STRESS_PROBABILITY[current]
        current = stressed[:, step]
    df = FACTOR_DF[stressed]
    factor = (FACTOR_SCALE[stressed] * rng.standard_t(df))[..., None] * LOADINGS[stressed]
    noise = rng.standard_t(df[..., None] + 2, (paths, steps, SERIES))
    wave = _wave(state, steps, 0.0008, 48)
    return wave + factor + NOISE_SCALE[stressed][..., None] * noise, stressed


@dataclass(frozen=True)
class Process:
    shocks: Callable[[State, int, int, Generator], Shocks]

    def growth(self, state: State, steps: int, paths: int, rng: Generator) -> Shocks:
        """Growth rates and stress states for the `steps` rows after `state`."""
        shocks, stressed = self.shocks(state, steps, paths, rng)
        return np.maximum(MEAN_GROWTH + shocks, LOWEST_GROWTH), stressed

    def history(self, length: int, rng: Generator) -> tuple[Floats, State]:
        """`length` rows of levels from a calm start, and the state at the last row."""
        break_time = int(BREAK_SHARE * length)
        growth, stressed = self.growth(State(1, break_time), length - 1, 1, rng)
        levels = np.vstack([START, START * np.cumprod(1 + growth[0], axis=0)])
        return levels, State(length, break_time, int(stressed[0, -1]))

    def futures(self, state: State, horizon: int, paths: int, rng: Generator) -> Floats:
        """True multiplicative moves over `horizon` steps from `state`, path x series."""
        growth, _ = self.growth(state, horizon, paths, rng)
        return np.prod(1 + growth, axis=1) - 1


PROCESSES = {
    "regime_heavy_tail": Process(_regime_heavy_tail),
    "static_gaussian": Process(_static_gaussian),
    "break_correlation": Process(_break_correlation),
    "independent_series": Process(_independent_series),
}
