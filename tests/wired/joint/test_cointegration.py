import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import wired
from dgps.processes import PROCESSES
from wired.data.panel import as_panel
from wired.plus.parts import Parts
from wired.plus.revisions import ties as revision_ties
from wired.plus.revisions.ties import PastErrors, ties_to_keep
from wired.scenario.cointegration import Cointegration, Spread
from wired.structure.search import find_structure

EDGES = (1, 0), (2, 1), (3, 2), (4, 1)


def reverting(rng, rows, count, persistence=0.6):
    return lfilter([1], [1, -persistence], rng.standard_normal((rows, count)), axis=0)


def walk(rng, rows, count=1):
    return 100 + rng.standard_normal((rows, count)).cumsum(axis=0)


def ties_of(data):
    panel = as_panel(data)
    return find_structure(panel, "dates").cointegration, panel.names


def described(data):
    ties, names = ties_of(data)
    return [spread.describe(names) for spread in ties.spreads]


def width(paths):
    return np.ptp(np.quantile(paths, [0.1, 0.9], axis=1), axis=0)


@pytest.fixture(scope="module")
def oils():
    rng = np.random.default_rng(0)
    crude, other = walk(rng, 300, 2).T
    return pd.DataFrame(
        {"b": crude, "x": other, "a": crude + 1 + 0.5 * reverting(rng, 300, 1)[:, 0]}
    )


@pytest.fixture(scope="module")
def fit(oils):
    return wired.forecast(oils, 24)


def test_the_spread_of_the_paths_is_the_forecast_of_the_spread(oils, fit):
    assert fit.meta["ties"] == ["a - b reverts"]
    paths, direct = fit.sample(1000, seed=1), wired.forecast(oils.a - oils.b, 24)
    found = np.quantile(paths[..., 2] - paths[..., 0], [0.1, 0.5, 0.9], axis=1).T
    np.testing.assert_allclose(found, direct.quantiles().iloc[:, -3:], atol=0.03)


def test_other_series_stay_as_they_are_and_the_spread_is_hidden(oils, fit):
    plain = wired.forecast(oils, 24, method=Parts(cointegration=False))
    paths, untied = fit.sample(500, seed=1), plain.sample(500, seed=1)
    np.testing.assert_array_equal(paths[..., 1], untied[..., 1])
    pd.testing.assert_frame_equal(fit.quantiles()[24:48], plain.quantiles()[24:48])
    pd.testing.assert_frame_equal(fit.weights, plain.weights)
    assert fit.meta == plain.meta | {"ties": ["a - b reverts"]}
    assert (
        width(untied[..., 2] - untied[..., 0])[-1] > 1.5 * width(paths[..., 2] - paths[..., 0])[-1]
    )


def test_summaries_agree_with_the_draws(fit):
    paths = fit.sample(4000, seed=2)
    table = fit.quantiles().iloc[:, -3:].to_numpy().reshape(3, 24, 3)
    drawn = np.quantile(paths, [0.1, 0.5, 0.9], axis=1).T
    assert (np.abs(table - drawn) < 0.04 * width(paths).T[..., None]).all()
    assert fit.marginal("a", 24).ppf(0.9) == table[2, -1, 2]
    np.testing.assert_allclose(fit.correlation(24), np.corrcoef(paths[-1].T), atol=0.05)
    copy = pickle.loads(pickle.dumps(fit))
    np.testing.assert_array_equal(copy.sample(3, seed=1), fit.sample(3, seed=1))


def test_order_common_units_and_threads_do_not_matter(oils, fit):
    other = wired.forecast(1e-3 * oils[["a", "b", "x"]], 24, threads=1, mode="multiplicative")
    paths, expected = 1e3 * other.sample(200, seed=1)[..., [1, 2, 0]], fit.sample(200, seed=1)
    assert np.mean(np.abs(paths - expected) > 0.01) < 0.02


def test_a_common_trend_keeps_its_width_and_all_its_spreads():
    rng = np.random.default_rng(1)
    data = walk(rng, 300) + reverting(rng, 300, 8, 0.3)
    paths = wired.forecast(data, 24).sample(500, seed=1)
    untied = wired.forecast(data, 24, method=Parts(cointegration=False)).sample(500, seed=1)
    assert width(paths)[-1].mean() == pytest.approx(width(untied)[-1].mean(), rel=0.1)
    spreads = width(paths[..., 1:] - paths[..., :1])[-1]
    np.testing.assert_allclose(spreads, 2.563 * np.sqrt(2 / (1 - 0.3**2)), rtol=0.3)


def test_the_follower_closes_the_gap():
    rng = np.random.default_rng(2)
    leader = walk(rng, 400)[:, 0]
    follower = lfilter([0, 0.3], [1, -0.7], leader - 100) + 100 + reverting(rng, 400, 1, 0.7)[:, 0]
    for data, first in (np.c_[leader, follower], 0), (np.c_[follower, leader], 1):
        weights = ties_of(data)[0].weights
        assert weights[first] > 3 * weights[1 - first]


def test_the_form_of_a_spread_follows_the_evidence():
    rng = np.random.default_rng(3)
    b, noise = walk(rng, 400)[:, 0], reverting(rng, 400, 1)[:, 0]
    (spread,) = ties_of({"a": 2 * b - 50 + 0.2 * noise, "b": b})[0].spreads
    assert spread[:4] == (1, 0, pytest.approx(0.5, abs=0.01), False)
    assert described({"a": 300 - b + 0.2 * noise, "b": b})[0].startswith("b + 0.99")
    assert described({"a": b + 0.1 * walk(rng, 400)[:, 0], "b": b}) == ["a - b is calm"]
    prices = pd.DataFrame({"a": 3 * np.exp(b / 20 + 0.01 * noise), "b": np.exp(b / 20)})
    fit = wired.forecast(prices, 24)
    assert fit.meta["ties"] == ["a / b reverts"]
    paths = fit.sample(200, seed=1)[-1]
    paths = paths[paths[:, 1] > 0]  # a rare path ends on the floor
    np.testing.assert_allclose(np.quantile(paths[:, 0] / paths[:, 1], [0.05, 0.95]), 3, rtol=0.04)


def test_tied_pairs_are_found_in_a_wide_panel_with_gaps_and_young_series():
    rng = np.random.default_rng(4)
    data = walk(rng, 200, 300)
    data[:, 200:203] = data[:, :3] + 0.3 * reverting(rng, 200, 3)
    data[:100, 200], data[::17, 201] = np.nan, np.nan
    pairs = {frozenset(spread[:2]) for spread in ties_of(data)[0].spreads}
    assert pairs == {frozenset((j, 200 + j)) for j in range(3)}


@pytest.mark.calibration
@pytest.mark.parametrize(
    ("rows", "count", "panels"), [(50, 2, 1000), (200, 6, 1000), (100, 400, 300)]
)
def test_unrelated_walks_are_not_tied(rows, count, panels):
    tied = 0
    for seed in range(panels):
        rng = np.random.default_rng(seed)
        drifts = seed % 2 * rng.uniform(0.2, 1, count) * np.arange(rows)[:, None]
        tied += bool(described(walk(rng, rows, count) + drifts))
    assert tied <= 0.025 * panels


def test_a_common_season_or_correlated_shocks_are_no_tie():
    rng = np.random.default_rng(5)
    week = np.resize([0, 9, 10, 11, 10, 8, -5.0], 300)[:, None]
    assert not described(3 * week + walk(rng, 300, 3))
    histories = [process.history(240, rng)[0] for process in PROCESSES.values() for _ in range(5)]
    assert sum(bool(described(history)) for history in histories[:20]) <= 1


@pytest.mark.parametrize("last", [np.nan, 200.0])
def test_a_missing_or_wild_last_value_does_not_reach_the_others(last):
    rng = np.random.default_rng(6)
    data = walk(rng, 300) + [0.05, 0.4, 0.4] * reverting(rng, 300, 3)
    data[-1, 0] = last
    ties = ties_of(data)[0]
    assert {1, 2} in [set(spread[:2]) for spread in ties.spreads]
    assert ties.weights[0] < 0.02 * ties.weights[1:].sum()


@pytest.mark.parametrize("own", [False, True])
def test_series_with_drivers_of_their_own_are_not_tied(oils, own):
    long = oils.reset_index(names="ds").melt("ds", var_name="unique_id", value_name="y")
    long["promotion"] = (long.ds + own * (long.unique_id == "a")) % 5
    panel = as_panel(long, drivers=["promotion"])
    assert len(find_structure(panel, "dates").cointegration.spreads) == (not own)


def test_two_tied_groups_are_joined_where_a_lone_pair_would_not_be():
    rng = np.random.default_rng(7)
    ends = walk(rng, 600) + 0.5 * walk(rng, 600, 2)
    assert not described(ends)
    assert len(described(np.repeat(ends, 2, axis=1) + 0.05 * reverting(rng, 600, 4))) == 3


def test_the_level_is_as_wide_as_its_series_even_if_their_shocks_differ():
    ties = Cointegration(
        (Spread(0, 1, 2.0, False, True, 1.0),), np.array([1]), np.array([3.0, 1.0])
    )
    paths = np.random.default_rng(0).normal([8, 0], [2, 1], (1, 4000, 2))
    a, b = ties(paths, np.full((1, 4000, 1), 4.0))[0].T
    np.testing.assert_allclose(a - 2 * b, 4)
    assert (a.mean(), a.std()) == pytest.approx((7, 2), abs=0.1)


def test_a_tied_series_keeps_its_correlation_with_the_others(oils):
    data = oils.assign(x=oils.x + oils.b)
    fit = wired.forecast(data, 1)
    assert fit.meta["ties"] == ["a - b reverts"]
    assert fit.correlation().loc["x", "b"] == pytest.approx(0.7, abs=0.12)


def test_a_tree_that_loses_a_spread_falls_into_two():
    spreads = tuple(Spread(child, parent, 1.0, False, True, 1.0) for child, parent in EDGES)
    ties = Cointegration(spreads, np.arange(1, 5), np.ones(5)).only(np.array([1, 0, 1, 1], bool))
    assert ties.roots == {0: 0, 1: 0, 4: 0, 2: 2, 3: 2}
    paths = np.random.default_rng(0).normal([0, 1, 50, 51, 2], size=(1, 1000, 5))
    tied = ties(paths, np.ones((1, 1000, 3)))[0]
    np.testing.assert_allclose(tied[:, [1, 3, 4]] - tied[:, [0, 2, 1]], 1)
    np.testing.assert_allclose(tied.mean(axis=0), [0, 1, 50, 51, 2], atol=0.2)


@pytest.mark.parametrize("in_logs", [False, True])
@pytest.mark.parametrize(
    ("size", "share", "kept"),
    [(1, 0.7, True), (1, 1.05, False), (0.15, 0.7, False)],
    ids=["better", "worse spread", "worse series"],
)
def test_a_tie_is_kept_only_if_its_backtest_shows_a_gain(size, share, kept, in_logs):
    x, y = np.random.default_rng(0).normal(size=(2, 3, 82)) * [[[1]], [[size]]]
    units = (100, 20) if in_logs else (1, 0.5)
    errors = np.array([units[0] * x, units[1] * y, share * (x - y)])
    # The second series lacks its last two rows, and so has other targets.
    errors[1], places = np.roll(errors[1], -2, axis=1), -np.arange(82) - np.array([[0], [2], [0]])
    past = PastErrors(places=places, levels=np.tile([[100.0], [20], [0]], 82), errors=errors)
    ties = Cointegration((Spread(0, 1, 2.0, in_logs, True, 1.0),), np.array([1]), np.ones(2))
    assert ties_to_keep(ties, past, np.arange(3), {}).tolist() == [kept]


def test_a_tie_that_does_not_pay_leaves_the_forecast_as_it_was(oils, monkeypatch):
    monkeypatch.setattr(revision_ties, "_MOST_HARM", 0.5)
    fit, plain = (wired.forecast(oils, 6, method=Parts(cointegration=on)) for on in (True, False))
    assert fit.meta == plain.meta
    np.testing.assert_array_equal(fit.sample(50, seed=1), plain.sample(50, seed=1))
