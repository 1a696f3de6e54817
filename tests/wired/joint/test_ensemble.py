"""Summaries of scenarios that can only be drawn from."""

import pickle

import numpy as np
from scipy.special import ndtri

import wired
from wired.scenario import ensemble


class Walks(ensemble.EnsembleScenarios):
    """Series j walks from 100 (j + 1). Any two have steps with a correlation of a half."""

    mode, seed, most_paths = "additive", 0, 4_000

    def __init__(self, horizon, count):
        self.horizon, self.last, self.sizes = horizon, 100.0 * np.arange(1, count + 1), []

    def breadth(self, series):
        return len(series)

    def paths(self, draws, rng, series):
        steps = rng.normal(size=(self.horizon, draws, len(series) + 1)) * 0.5**0.5
        self.sizes.append(steps[:, :, 1:].size)
        return self.last[series] + (steps[:, :, 1:] + steps[:, :, :1]).cumsum(axis=0)


def test_quantiles_marginals_and_correlation_are_those_of_the_paths():
    walks, probs = Walks(4, 3), np.array([0.1, 0.5, 0.9])
    found = walks.quantiles(probs, [2, 0], 4, "level")
    exact = np.sqrt(np.arange(1, 5))[:, None] * ndtri(probs)
    np.testing.assert_allclose(found, [300 + exact, 100 + exact], atol=0.15)
    np.testing.assert_array_equal(walks.marginal(2, 3, "level").ppf(probs), found[0, 2])
    np.testing.assert_array_equal(walks.marginal(2, 3, "move").ppf(probs), found[0, 2] - 300)
    np.testing.assert_allclose(walks.correlation(2), 0.5 + 0.5 * np.eye(3), atol=0.03)


def test_a_wide_panel_is_simulated_in_bounded_parts_and_only_as_far_as_asked(monkeypatch):
    monkeypatch.setattr(ensemble, "BATCH_VALUES", 20_000)
    monkeypatch.setattr(Walks, "ensemble_values", 4_000)
    walks = Walks(2, 300)
    medians = walks.quantiles(np.array([0.5]), [299, 3], 2, "level")
    np.testing.assert_allclose(medians[:, 0, 0], [30_000, 400], atol=0.2)
    assert sum(walks.sizes) == 2 * 20_000
    assert walks.sample(101, np.random.default_rng(0), ["level"])[0].shape == (2, 101, 300)
    assert max(walks.sizes) <= 20_000


def test_the_ensemble_is_not_pickled_and_comes_back_the_same(walks):
    fit = wired.forecast(walks(), 4).aggregate({"sum": ["s0", "s1"]})
    size, median = len(pickle.dumps(fit)), fit.marginal("sum", 4).ppf(0.5)
    assert len(stored := pickle.dumps(fit)) == size
    assert pickle.loads(stored).marginal("sum", 4).ppf(0.5) == median
