"""The expected values restate the processes' equations."""

import numpy as np
import pytest
from numpy.random import default_rng

from dgps import spreads
from dgps.hierarchies import HIERARCHIES
from dgps.latent_level import LatentLevel


def test_a_latent_level_decays_from_its_state_under_negative_binomial_noise():
    model = LatentLevel(np.full((3, 1), 10.0), 0.5, 0, 0, 0.2, True, added=np.full((3, 1), 4.0))
    counts = model.futures(1, np.array([0.8]), 20_000, default_rng(0))[..., 0]
    mean = 10 * np.exp([0.4, 0.2]) + 4
    assert counts.mean(axis=1) == pytest.approx(mean, rel=0.01)
    assert counts.var(axis=1) == pytest.approx(mean + (0.2 * mean) ** 2, rel=0.05)


@pytest.mark.parametrize(
    ("process", "reverts"),
    [
        (spreads.cointegrated_pair, True),
        (spreads.common_trend, True),
        (spreads.drifting_spread, False),
    ],
)
def test_levels_wander_on_from_the_history_and_only_tied_spreads_revert(process, reverts):
    for seed in range(8):
        simulation = process(default_rng(seed))
        past, paths = simulation.history.values, simulation.futures(2_000, default_rng(0))
        if simulation.history.mode == "multiplicative":
            past, paths = np.log(past), np.log(paths)
        assert (np.abs(paths[0].mean(axis=0) - past[-1]) < 2 * paths[0].std(axis=0)).all()
        # The variances of the calmest and the widest combination of series, at steps 12 and 24.
        half, whole = (np.linalg.eigvalsh(np.cov(paths[k].T))[[0, -1]] for k in (11, 23))
        calmest, widest = whole / half
        assert widest > 1.7
        assert (calmest < 1.6) == reverts


@pytest.mark.parametrize("name", HIERARCHIES)
def test_a_hierarchy_adds_up_and_goes_on_with_its_levels_and_its_season(name):
    simulation = HIERARCHIES[name](default_rng(0))
    past, paths = simulation.history.values, simulation.futures(200, default_rng(1))
    for values in (past, paths[-1]):
        groups = values[:, :12].reshape(-1, 3, 4).sum(axis=2)
        np.testing.assert_allclose(values[:, 12:], np.column_stack([groups, groups.sum(axis=1)]))
    season, mean = simulation.history.season, paths.mean(axis=1)
    assert mean.mean(axis=0)[-1] == pytest.approx(past[-24:, -1].mean(), rel=0.25)
    profile = past[-10 * season :, -1].reshape(-1, season).mean(axis=0)
    assert np.corrcoef(profile, mean[:season, -1])[0, 1] > 0.6
    assert (past == past.round()).all() == ("counts" in name)
