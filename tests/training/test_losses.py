"""The losses score a forecast as users get it, and the true one does best."""

import jax
import numpy as np
import pytest

from training.losses import above_threshold, example_losses, moments
from wired.distributions.knots import KNOT_SCORES, Knots
from wired.plus.weighting.features.layout import FLOOR, RESOLUTION


def features_of(floor, resolution, examples=1):
    features = np.zeros((examples, RESOLUTION.stop), np.float32)
    features[:, FLOOR], features[:, RESOLUTION] = floor, resolution
    return features


@pytest.mark.slow
@pytest.mark.parametrize(("centre", "resolution"), [(-1.5, 1.0), (2.0, 1.0), (-1.0, 0.0)])
def test_the_mean_and_the_zeros_are_those_of_the_draws(centre, resolution):
    knots, features = centre + KNOT_SCORES[None], features_of(0, resolution)
    marginal = Knots(KNOT_SCORES, knots[0], 0.0, resolution)
    draws = marginal.ppf((np.arange(100_000) + 0.5) / 100_000)
    assert moments(knots, features)[0][0] == pytest.approx(draws.mean(), rel=0.02)
    assert above_threshold(knots, features)[0] == pytest.approx((draws > 0).mean(), rel=0.02)


@jax.jit
@jax.grad
def slope_of_the_loss(shift, features, outcomes, shares):
    knots = np.tile(KNOT_SCORES, (len(features), 1)) + shift
    return example_losses(knots, features, outcomes, shares).mean()


@pytest.mark.slow
@pytest.mark.parametrize(("floor", "change"), [(-300, 0.2), (-300, -0.2), (1.5, 0.2), (1.5, -0.2)])
def test_the_gradient_points_to_the_true_distribution(floor, change):
    rng, features = np.random.default_rng(0), features_of(floor, 0, 2_000)
    outcomes, shares = (
        np.maximum(rng.normal(size=(2_000, 16)), floor - 1e-6),
        rng.random((2_000, 1)),
    )

    assert slope_of_the_loss(change, features, outcomes, shares) * change > 0
