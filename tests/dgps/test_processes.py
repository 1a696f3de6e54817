"""The expected values restate the paper's formulas."""

import numpy as np
import pytest

from dgps.cases import State
from dgps.processes import PROCESSES

MU = np.array([0.00035, 0.00020, 0.00010, -0.00005])
SIGMA = np.array([0.0060, 0.0050, 0.0045, 0.0040])
PRE = [
    [1, 0.10, -0.05, 0.05],
    [0.10, 1, 0.12, -0.10],
    [-0.05, 0.12, 1, 0.08],
    [0.05, -0.10, 0.08, 1],
]
PATHS = 400_000


def step(name, state):
    growth, stressed = PROCESSES[name].growth(state, 1, PATHS, np.random.default_rng(0))
    return growth[:, 0], stressed[:, 0]


def covariance(sigma, correlation):
    if np.isscalar(correlation):
        correlation = np.where(np.eye(4), 1, correlation)
    return np.outer(sigma, sigma) * correlation


def assert_moments(growth, mean, cov, tolerance=0.01):
    sd = np.sqrt(np.diag(cov))
    assert np.all(np.abs(growth.mean(axis=0) - mean) < 4 * sd / np.sqrt(len(growth)))
    assert np.abs((np.cov(growth.T) - cov) / np.outer(sd, sd)).max() < tolerance


def test_static_gaussian():
    assert_moments(step("static_gaussian", State(50, 172))[0], MU, covariance(SIGMA, 0.45))


def test_independent_series_has_the_variance_of_an_unscaled_t7():
    growth, _ = step("independent_series", State(50, 172))
    assert_moments(growth, MU, covariance(SIGMA, 0) * 7 / 5, 0.015)


@pytest.mark.parametrize(
    ("time", "cov"),
    [
        (172, covariance([0.0045, 0.0040, 0.0038, 0.0035], PRE)),
        (173, covariance([0.0090, 0.0080, 0.0070, 0.0065], 0.70)),
    ],
)
def test_break_correlation_breaks_after_72_percent(time, cov):
    _, end = PROCESSES["break_correlation"].history(240, np.random.default_rng(0))
    growth, _ = step("break_correlation", State(time - 1, end.break_time))
    assert_moments(growth, MU + 0.0006 * np.sin(2 * np.pi * time / 36), cov)


@pytest.mark.parametrize(
    ("state", "stays", "df", "a", "b", "loadings"),
    [
        (0, 0.92, 9, 0.0035, 0.0015, [0.65, 0.45, 0.15, -0.25]),
        (1, 0.65, 4, 0.011, 0.0040, [1.15, 0.95, 0.70, 0.40]),
    ],
)
def test_regime_chain_and_moments_by_state(state, stays, df, a, b, loadings):
    growth, stressed = step("regime_heavy_tail", State(11, 172, state))
    assert np.mean(stressed == state) == pytest.approx(stays, abs=0.003)
    cov = a**2 * df / (df - 2) * np.outer(loadings, loadings) + b**2 * (df + 2) / df * np.eye(4)
    assert_moments(growth[stressed == state], MU + 0.0008, cov, 0.04)


def test_regime_chain_reaches_its_stationary_law():
    process = PROCESSES["regime_heavy_tail"]
    _, stressed = process.growth(State(1, 172), 30, 20_000, np.random.default_rng(0))
    assert stressed[:, -1].mean() == pytest.approx(0.08 / (0.08 + 0.35), abs=0.01)


@pytest.mark.parametrize("name", PROCESSES)
def test_histories_start_at_the_published_levels(name):
    levels, state = PROCESSES[name].history(240, np.random.default_rng(0))
    assert (levels.shape, levels[0].tolist(), state.time) == ((240, 4), [100, 90, 80, 110], 240)


def test_futures_compound_growth_from_the_end_state():
    rng = np.random.default_rng(0)
    moves = PROCESSES["static_gaussian"].futures(State(240, 172), 6, 100_000, rng)
    assert_moments(moves, (1 + MU) ** 6 - 1, 6 * covariance(SIGMA, 0.45), 0.025)
    regime = PROCESSES["regime_heavy_tail"]
    calm, stressed = (regime.futures(State(240, 172, s), 1, 9_000, rng).std() for s in (0, 1))
    assert stressed > 1.8 * calm
