"""The formulas around the network, on inputs that are made by hand."""

import numpy as np
import pytest

from wired.data.history import History
from wired.data.seasons import Seasons
from wired.distributions.knots import KNOT_SCORES, Knots
from wired.plus.weighting.features.layout import (
    EXACT,
    HIGHEST,
    LINEAR,
    OCCURRENCES,
    RESOLUTION,
    VALUES,
)
from wired.plus.weighting.features.past_values import occurrences, value_quantiles
from wired.plus.weighting.features.raw_history import raw_history
from wired.plus.weighting.features.traits import stability
from wired.plus.weighting.network import _with_tails, _with_zeros, load_parameters, run_network


def history_of(levels, horizons=(1,), period=1):
    levels = np.atleast_2d(levels).astype(float)
    horizons = np.tile(horizons, (len(levels), 1))
    return History(levels, np.zeros(len(levels), dtype=int), horizons, Seasons(period))


def test_the_linear_model_stands_only_where_it_has_never_erred():
    features = np.zeros((2, len(load_parameters()["means"])), np.float32)
    features[:, LINEAR], features[:, HIGHEST], features[0, EXACT] = KNOT_SCORES + 2, 9, 1
    output = run_network(load_parameters(), features)
    assert output.knots[0] == pytest.approx(KNOT_SCORES + 2, abs=1e-5)
    assert output.gates[0, 1] == 1 > output.gates[1, 1]


@pytest.mark.parametrize(("share", "expected"), [(0.003, 0.003), (0.15, 0.15), (1.0, 0.5)])
def test_a_rare_demand_occurs_as_often_as_it_has_whatever_the_knots(share, expected):
    features = np.zeros((1, HIGHEST.stop + 1))
    features[:, HIGHEST] = 5.0
    features[:, RESOLUTION], features[:, OCCURRENCES] = 1.0, np.sqrt(share)
    knots = _with_zeros(0.5 + KNOT_SCORES[None], features, np.array([[0.0, -9, *[0] * 7]]), np)[0]
    assert 1 - Knots(KNOT_SCORES, knots, 0.0, 1.0).cdf(0) == pytest.approx(expected, rel=0.03)


def test_a_runaway_tail_is_bounded_and_the_body_left_alone():
    wild = np.where(np.abs(KNOT_SCORES) > 2, 100, 1) * KNOT_SCORES
    features = np.zeros((2, HIGHEST.stop))
    features[:, HIGHEST] = 9
    knots, usual = _with_tails(np.array([wild, KNOT_SCORES]), features, np)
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


def test_a_tail_keeps_to_the_range_of_the_history_unless_the_linear_one_is_wider():
    features = np.zeros((2, HIGHEST.stop))
    features[:, HIGHEST], features[1, LINEAR] = 2, 10 * KNOT_SCORES
    bounded, free = _with_tails(np.tile(10 * KNOT_SCORES, (2, 1)), features, np)
    assert np.diff(bounded)[[0, 1, -2, -1]] == pytest.approx(1)
    assert free == pytest.approx(10 * KNOT_SCORES)


def test_an_idle_series_may_resume_as_it_did_at_that_time_of_the_week():
    features, knots = np.zeros((1, HIGHEST.stop + 1)), 5 + KNOT_SCORES[None]
    features[:, HIGHEST], features[:, VALUES][:, -len(KNOT_SCORES) :] = 9, 4
    resumed, idle = (
        _with_zeros(knots, features, np.array([[0, k, *[0] * 7]]), np) for k in (9, -9)
    )
    assert resumed == pytest.approx(knots) and idle[0, -2] < 0


def test_zero_means_nothing_to_a_series_that_can_be_negative():
    assert (occurrences(history_of(np.resize([-3, 0, 0, 0], 200))) == 1).all()
