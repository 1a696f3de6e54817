"""The formulas around the networks, on inputs that are made by hand."""

import numpy as np
import pytest
from scipy import stats

from wired.data.history import History
from wired.data.seasons import Seasons
from wired.distributions.knots import KNOT_SCORES, Knots
from wired.plus.dependence.between_steps import with_normal_counts
from wired.plus.weighting.features.layout import HIGHEST, LINEAR, OCCURRENCES, TICK
from wired.plus.weighting.features.past_values import occurrences, value_quantiles
from wired.plus.weighting.features.raw_history import raw_history
from wired.plus.weighting.features.traits import stability
from wired.plus.weighting.network import Output, _with_tails, _with_zeros
from wired.plus.weighting.persistence import Persistence
from wired.plus.weighting.quantiles import with_exact_rules


def history_of(levels, leads=(1,), period=1):
    levels = np.atleast_2d(levels).astype(float)
    leads = np.tile(leads, (len(levels), 1))
    return History(levels, np.zeros(len(levels), dtype=int), leads, Seasons(period))


def test_the_linear_model_stands_only_where_it_has_never_erred():
    features = np.zeros((2, LINEAR.stop))
    features[:, LINEAR] = KNOT_SCORES
    output = Output(np.tile(KNOT_SCORES + 2, (2, 1)), np.ones((2, 1)), np.zeros((2, 2)))
    guarded = with_exact_rules(output, features, np.array([True, False]))
    np.testing.assert_array_equal(guarded.knots, [KNOT_SCORES, KNOT_SCORES + 2])
    assert guarded.gates[:, 1].tolist() == [1, 0]


@pytest.mark.parametrize(("share", "expected"), [(0.003, 0.003), (0.15, 0.15), (1.0, 0.5)])
def test_a_rare_demand_occurs_as_often_as_it_has_whatever_the_knots(share, expected):
    features = np.zeros((1, HIGHEST.stop))
    features[:, HIGHEST] = 5.0
    features[:, TICK], features[:, OCCURRENCES] = 1.0, np.sqrt(share)
    knots = _with_zeros(0.5 + KNOT_SCORES[None], features, np.zeros((1, 7)), np)[0]
    assert 1 - Knots(KNOT_SCORES, knots, 0.0, 1.0).cdf(0) == pytest.approx(expected, rel=0.03)


def test_a_runaway_tail_is_bounded_and_the_body_left_alone():
    wild = np.where(np.abs(KNOT_SCORES) > 2, 100, 1) * KNOT_SCORES
    knots, usual = _with_tails(np.array([wild, KNOT_SCORES]), np)
    assert (knots[2:-2], usual) == (pytest.approx(KNOT_SCORES[2:-2]), pytest.approx(KNOT_SCORES))
    assert KNOT_SCORES[-1] < min(knots[-1], -knots[0]) <= np.abs(knots).max() < 5


def test_the_quantiles_of_past_counts_tell_how_often_each_came():
    history = history_of(np.resize([1, *[0] * 12], 650))
    knots = value_quantiles(history, np.ones(1))[0, 0, 2].astype(float)
    assert 1 - Knots(KNOT_SCORES, knots, 0.0, 1.0).cdf(0) == pytest.approx(1 / 13, rel=0.25)


def test_occurrences_are_counted_overall_and_in_the_targets_phase():
    shares = occurrences(history_of(np.resize([3, 0, 0, 0], 200), (1, 2), 4))[0]
    assert shares[:, -2:] == pytest.approx(np.array([[0.25, 1], [0.25, 0]]), abs=0.03)


def test_the_raw_history_has_the_latest_values_and_the_moves_of_past_cycles():
    history = history_of(np.arange(100) % 10, (3,), 10)
    raw = raw_history(history, np.full((1, 1, 1), -1.0))[0, 0]
    assert raw[11:14].tolist() == [-1, 0, 1]
    assert raw[-10:].tolist() == [*[-7] * 8, 0, 0]


def test_rare_counts_show_whether_their_rate_moves():
    rng, rows = np.random.default_rng(0), np.arange(400)
    stable, moving = (
        np.sinh(stability(history_of(rng.poisson(rate, (200, 400))), np.ones(200))[:, :6])
        for rate in (0.1, rows / 2000)
    )
    assert np.abs(stable.mean(axis=0)).max() < 1 and stable.std(axis=0).max() < 1.3
    assert moving.mean(axis=0)[3:].min() > 2


def test_the_revised_response_adds_a_lasting_and_a_passing_part():
    response = Persistence(0.5, 0.1, 0.4, 0.5, 0.0).response(np.ones((1, 4)))
    assert response[0] == pytest.approx([1, 1, 0.8, 0.7])


def test_only_the_shocks_of_counts_become_normal_and_keep_their_order():
    shocks = np.random.default_rng(0).gamma(0.5, size=(2, 500))
    shocks[0, :50] = np.nan
    normal = with_normal_counts(shocks, np.array([True, False]))
    assert (normal[1] == shocks[1]).all() and np.isnan(normal[0, :50]).all()
    assert abs(stats.skew(normal[0, 50:])) < 0.01
    assert stats.spearmanr(normal[0, 50:], shocks[0, 50:])[0] > 0.999
