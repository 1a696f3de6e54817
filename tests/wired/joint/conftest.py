from types import SimpleNamespace

import numpy as np
import pytest

from wired.data.panel import Panel
from wired.result import ExpertWeights, Forecast
from wired.scenario_protocol import Scenarios


class Simulated(Scenarios):
    """Draws from `simulate(draws, rng)`, and has the quantiles of many such draws."""

    def __init__(self, simulate, support=None, identities=None):
        self.simulate, self.support, self.identities = simulate, support, identities
        self.many = np.sort(simulate(20_000, np.random.default_rng(99)), axis=1)
        self.last = np.zeros(self.many.shape[2])

    def sample(self, draws, rng, scales):
        return [self.simulate(draws, rng)]

    def quantiles(self, probs, series, horizon, scale):
        return self.many[:horizon, (probs * 20_000).astype(int)][:, :, series].transpose(2, 0, 1)

    def marginal(self, series, horizon, scale):
        raise NotImplementedError

    def correlation(self, horizon):
        raise NotImplementedError


@pytest.fixture(scope="session")
def simulated():
    """Makes a forecast of the series a, b, ... from a function that simulates their paths."""

    def make(simulate, support=None, totals=None):
        """`totals` has a row of weights for each of the last series."""
        identities = None
        if totals is not None:
            count, free = np.shape(totals)
            numbers = {"free": np.arange(free), "derived": free + np.arange(count)}
            identities = SimpleNamespace(**numbers, weights=totals, offsets=np.zeros(count))
        scenarios = Simulated(simulate, support, identities)
        horizon, _, count = scenarios.many.shape
        panel = Panel(np.zeros((50, count)), tuple("abcdefghij"[:count]), None)
        weights = ExpertWeights(("truth",), np.ones((count, horizon, 1)))
        meta = {"method": "plus", "mode": "additive"}
        return Forecast(panel, None, scenarios, weights, meta, np.random.default_rng(0))

    return make


@pytest.fixture(autouse=True)
def smaller_ensembles(monkeypatch):
    monkeypatch.setattr("wired.joint.ensemble.EnsembleScenarios.most_paths", 2_000)
    monkeypatch.setattr("wired.joint.event._REGRESSION_PATHS", (2_000, 10_000))
