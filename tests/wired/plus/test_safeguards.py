"""What the safeguards do to a network's output that is made by hand."""

import numpy as np

from wired.plus.features.layout import STACK
from wired.plus.network import Output
from wired.plus.safeguards import deferring, with_bounded_tails
from wired.plus.settings import KNOT_SCORES


def beside_a_normal_stack(*knots):
    features = np.zeros((len(knots), STACK.stop))
    features[:, STACK] = KNOT_SCORES
    return Output(np.array(knots), np.ones((len(knots), 1)), np.zeros((len(knots), 2))), features


def test_a_small_departure_is_dropped_and_a_large_one_kept():
    output, features = beside_a_normal_stack(KNOT_SCORES + 0.05, KNOT_SCORES + 2)
    knots = deferring(output, features, np.full(2, 0.1), np.zeros((2, 1))).knots
    np.testing.assert_allclose(knots, [KNOT_SCORES, KNOT_SCORES + 2], atol=0.01)


def test_a_runaway_tail_is_bounded_and_the_body_left_alone():
    wild = np.where(np.abs(KNOT_SCORES) > 2, 100, 1) * KNOT_SCORES
    knots = with_bounded_tails(*beside_a_normal_stack(wild), np.array([50.0])).knots[0]
    np.testing.assert_array_equal(knots[2:-2], KNOT_SCORES[2:-2])
    assert KNOT_SCORES[-1] < min(knots[-1], -knots[0]) <= np.abs(knots).max() < 5
