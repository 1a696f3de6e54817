"""Paths against the exact law of a VAR(1), across steps and series."""

import numpy as np
import pytest

import wired
from wired.distributions.knots import MEDIAN
from wired.plus import prediction
from wired.plus.parts import Parts
from wired.plus.revisions.narrowing import checked_shares
from wired.plus.revisions.transfer_function import strongest_leads
from wired.plus.weighting.quantiles import weigh

STEPS = 5
LEADER = np.array([[0.7, 0.0], [0.7, 0.3]])
CHAIN = np.array([[0.5, 0.4, 0.0], [0.0, 0.6, 0.4], [-0.3, 0.0, 0.5]])


def simulate(slopes, rho, rows=1200):
    """The levels, and the exact means and covariance of the coming (step, series)."""
    noise = rho + (1 - rho) * np.eye(len(slopes))
    levels = np.random.default_rng(0).normal(size=(rows, len(slopes))) @ np.linalg.cholesky(noise).T
    for t in range(1, rows):
        levels[t] += slopes @ levels[t - 1]
    powers = [np.linalg.matrix_power(slopes, step) for step in range(STEPS + 1)]
    carry = np.block([[powers[abs(a - b)] * (a >= b) for b in range(STEPS)] for a in range(STEPS)])
    means = np.concatenate([power @ levels[-1] for power in powers[1:]])
    return levels, means, carry @ np.kron(np.eye(STEPS), noise) @ carry.T


def draws_of(levels, **options):
    return np.hstack(wired.forecast(levels, STEPS, **options).sample(4000, seed=0)).T


@pytest.mark.parametrize(
    ("slopes", "rho"),
    [(np.eye(3), 0.6), (LEADER, 0.0), (LEADER, 0.5), (CHAIN, 0.3)],
    ids=["random walk", "leader", "correlated leader", "chain"],
)
def test_paths_have_the_exact_covariance(slopes, rho):
    levels, means, covariance = simulate(slopes, rho)
    draws, deviations = draws_of(levels), np.sqrt(covariance.diagonal())
    correlation = covariance / np.outer(deviations, deviations)
    # Each follower is fitted alone, which only approximates a loop of feedback.
    tolerance = 0.2 if slopes is CHAIN else 0.15
    np.testing.assert_allclose(np.corrcoef(draws), correlation, atol=tolerance)
    np.testing.assert_allclose(draws.std(axis=1), deviations, rtol=0.15)
    assert np.abs((draws.mean(axis=1) - means) / deviations).mean() < 0.2


def test_a_leaders_last_shock_moves_and_narrows_its_follower():
    changes = np.random.default_rng(0).standard_normal((600, 3))
    changes[-1, 0] = 3.0
    changes[1:, 1] = 0.5 * changes[1:, 1] + changes[:-1, 0]
    levels = changes.cumsum(axis=0)
    follower = draws_of(levels)[1] - levels[-1, 1]
    assert follower.mean() == pytest.approx(3, rel=0.25)
    assert 0.45 < follower.std() < 0.8
    assert draws_of(levels, method=Parts(lead_lag=False))[1].std() > 1


def test_a_series_that_ended_earlier_leads_no_other():
    changes = np.random.default_rng(0).standard_normal((300, 2))
    changes[1:, 1] += changes[:-1, 0]
    levels = changes.cumsum(axis=0)
    assert wired.forecast(levels).meta["leads"] == {"1": {"0": 1}}
    levels[-5:, 0] = np.nan
    assert not wired.forecast(levels, align="ends").meta["leads"]


def test_a_revision_narrows_the_network_only_to_the_size_of_its_own_errors():
    shares, excess = np.array([[0.5, 0.5, 0.5, 1.2], [0.8, 1.5, 4.0, 4.0]])
    assert checked_shares(shares, excess) == pytest.approx([0.5, 0.75, 1, 1.2])


@pytest.mark.parametrize("late", [False, True], ids=["lead", "nowcast"])
def test_a_network_that_is_sharp_already_is_not_narrowed_again(monkeypatch, late):
    changes = np.random.default_rng(0).standard_normal((400, 2))
    changes[:, 1] = 0.5 * changes[:, 1] + np.roll(changes[:, 0], 0 if late else 1)
    levels = changes.cumsum(axis=0)
    levels[len(levels) - late :, 1] = np.nan

    def narrowing():
        unrevised = Parts(lead_lag=False, nowcast=False, cointegration=False)
        revised, plain = (
            np.ptp(wired.forecast(levels, method=parts).marginal("1", 1).ppf([0.1, 0.9]))
            for parts in (Parts(cointegration=False), unrevised)
        )
        return revised / plain

    def sharper(*arguments):
        knots, weights = weigh(*arguments)
        return knots[..., [MEDIAN]] + 0.4 * (knots - knots[..., [MEDIAN]]), weights

    assert narrowing() < 0.85
    monkeypatch.setattr(prediction, "weigh", sharper)
    assert narrowing() == pytest.approx(1)


def test_a_follower_alone_keeps_the_draws_that_it_has_in_the_panel():
    paths = wired.forecast(simulate(LEADER, 0.0, 400)[0], STEPS)._contents.scenarios
    whole, alone = (
        p.sample(200, np.random.default_rng(0), ["level"])[0]
        for p in (paths, paths.select(np.array([1])))
    )
    assert paths.dependence.cross_responses[1].any()
    np.testing.assert_array_equal(alone[..., 0], whole[..., 1])


@pytest.mark.parametrize("delay", [1, 9])
def test_the_first_look_finds_a_leader_and_not_an_unrelated_series(delay):
    shocks = np.random.default_rng(0).standard_normal((3, 600))
    shocks[1] += np.roll(shocks[0], delay)
    shocks[2, :200] = np.nan
    strongest = strongest_leads(shocks, 13)
    assert strongest[1, 0] > 0.5
    assert strongest[2, :2].max() < 0.24 and strongest[:2, 2].max() < 0.24
