"""What the safeguards do to a network's output that is made by hand."""

import numpy as np

from wired.distributions.knots import KNOT_SCORES
from wired.plus.weighting.features.layout import LINEAR
from wired.plus.weighting.network import Output
from wired.plus.weighting.quantiles import with_bounded_tails, with_exact_rules


def beside_a_normal_linear_model(*knots):
    features = np.zeros((len(knots), LINEAR.stop))
    features[:, LINEAR] = KNOT_SCORES
    return Output(np.array(knots), np.ones((len(knots), 1)), np.zeros((len(knots), 2))), features


def test_the_linear_model_stands_only_where_it_has_never_erred():
    output, features = beside_a_normal_linear_model(KNOT_SCORES + 2, KNOT_SCORES + 2)
    guarded = with_exact_rules(output, features, np.array([True, False]))
    np.testing.assert_array_equal(guarded.knots, [KNOT_SCORES, KNOT_SCORES + 2])
    assert guarded.gates[:, 1].tolist() == [1, 0]


def test_a_runaway_tail_is_bounded_and_the_body_left_alone():
    wild = np.where(np.abs(KNOT_SCORES) > 2, 100, 1) * KNOT_SCORES
    knots = with_bounded_tails(*beside_a_normal_linear_model(wild), np.array([50.0])).knots[0]
    np.testing.assert_array_equal(knots[2:-2], KNOT_SCORES[2:-2])
    assert KNOT_SCORES[-1] < min(knots[-1], -knots[0]) <= np.abs(knots).max() < 5
