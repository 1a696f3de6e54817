"""How paths pick past shocks, and how long a shock lasts."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import signal, stats

import wired
from wired.plus.dependence.persistence import matched_to_spreads
from wired.plus.dependence.resampling import (
    ShockCalendar,
    _resampled_shocks,
    continuation_probability,
)
from wired.plus.dependence.series_shocks import SeriesShocks, panel_dependence
from wired.plus.parts import Parts
from wired.scenario.shocks import Dynamics, ReplayedShocks


def replayed(chances, transition, continuation):
    ones = np.ones((1, 5))
    return ReplayedShocks(
        shocks=np.zeros((1, chances.shape[1])),
        chances=chances,
        first_regime=np.eye(len(chances))[0],
        transition=np.array(transition),
        continuation=continuation,
        sizes=ones,
        response=ones,
        carried=ones,
    )


def test_a_path_goes_on_to_the_next_date_as_often_as_stated_and_never_past_the_last():
    dependence = replayed(np.full((1, 200), 1 / 200), [[1]], 0.7)
    picks = dependence.pick(5, 4000, np.random.default_rng(0)).columns
    goes_on = (np.diff(picks, axis=0) == 1).mean(axis=1)
    np.testing.assert_allclose(goes_on, [0.7] * 4 + [0], atol=0.03)
    assert picks.max() == 199


def test_a_path_jumps_by_the_chances_of_its_own_regime():
    dependence = replayed(np.eye(2), [[0.25, 0.75], [0, 1]], 0.0)
    picks = dependence.pick(3, 1000, np.random.default_rng(0)).columns
    np.testing.assert_allclose(picks[:3].mean(axis=1), [0, 0.75, 0.9375], atol=0.02)
    assert (np.diff(picks, axis=0) >= 0).all()


def test_dates_are_replayed_in_runs_only_where_series_follow_each_other():
    rng = np.random.default_rng(1000)
    together = [rng.standard_t(5, (6, 400)) + rng.standard_t(5, 400) for _ in range(30)]
    assert np.mean([continuation_probability(shocks) for shocks in together]) < 0.15
    following = together[0] + 0.5 * np.roll(together[0], (1, 1), axis=(0, 1))
    assert 0.8 < continuation_probability(following) < 1
    assert continuation_probability(following[:1]) == 0


def test_runs_of_dates_give_long_horizons_the_correlation_that_one_step_does_not_show():
    """Each of 24 series, too many for a search of leaders, gets a common shock 0 to 2 rows late."""
    rng = np.random.default_rng(1000)
    common = rng.normal(size=800)
    common = np.column_stack([np.roll(common, j % 3) for j in range(24)])
    levels = (common + rng.normal(size=common.shape)).cumsum(axis=0)
    with_runs, without = (
        wired.forecast(levels, 12, method=Parts(runs_of_dates=on, cointegration=False))
        .correlation(12)
        .to_numpy()[::3, 1::3]
        .mean()
        for on in (True, False)
    )
    assert with_runs == pytest.approx(0.5 * 11 / 12, abs=0.1)
    assert abs(without) < 0.1


def test_unrelated_series_share_a_paths_volatility_and_no_direction():
    levels = np.random.default_rng(1000).normal(size=(1000, 8)).cumsum(axis=0)
    draws = wired.forecast(levels, 8).sample(4000, seed=0)[-1]
    scores, pairs = stats.zscore(draws), np.triu_indices(8, 1)
    assert abs(np.corrcoef(scores.T)[pairs].mean()) < 0.03
    assert 0.05 < np.corrcoef(np.abs(scores).T)[pairs].mean() < 0.2


@pytest.mark.parametrize("share", [0.0, 0.3, 1.0])
def test_the_response_is_the_mix_that_explains_the_spreads(share):
    steps, sizes = 12, np.resize([1.0, 3.0, 2.0], (1, 12))
    walk, noise, carried = np.ones((1, steps)), np.eye(1, steps), np.full((1, steps), 2.0)
    true = noise + share * (walk - noise)
    spreads = 7 * np.sqrt(4 + signal.lfilter(true[0] ** 2, 1, sizes**2))
    found = matched_to_spreads(
        Dynamics(sizes=sizes, response=walk, carried=carried), noise, spreads
    )
    np.testing.assert_allclose(found.response, true, atol=0.06)


def test_only_the_shocks_of_counts_become_normal_and_keep_their_order():
    shocks = np.random.default_rng(0).gamma(0.5, size=(2, 500))
    shocks[0, :50] = np.nan
    fitted = SimpleNamespace(linear=SimpleNamespace(shocks=shocks), resolutions=np.array([1, 0]))
    normal = _resampled_shocks(fitted)
    assert (normal[1] == shocks[1]).all() and np.isnan(normal[0, :50]).all()
    assert abs(stats.skew(normal[0, 50:])) < 0.01
    assert stats.spearmanr(normal[0, 50:], shocks[0, 50:])[0] > 0.999


def test_an_error_in_an_effect_is_shared_by_all_steps_and_grows_with_the_spread():
    ones = np.ones((1, 4))
    shocks = SeriesShocks(
        rows=np.zeros((1, 256)),
        dynamics=Dynamics(sizes=2 * ones, response=ones, carried=0 * ones),
        is_count=np.array([False]),
        effect_errors=-0.4 * ones,
    )
    carried = panel_dependence(shocks, ShockCalendar.empty()).carried
    np.testing.assert_allclose(carried[0], -0.8 * np.sqrt([1, 2, 3, 4]))
