"""The expected values restate the processes' equations."""

import numpy as np
import pytest

from dgps.cases import CaseId, State
from dgps.structured import STRUCTURED, STUDY, structured_case


def paths(name, state, steps):
    return STRUCTURED[name].simulate(state, steps, 20_000, np.random.default_rng(0))[0]


def test_cointegrated_spreads_revert_while_the_level_wanders():
    levels = paths("cointegrated", State(9, latent=(210, 195, 190, 185)), 24)
    spread, steps = levels[..., 0] - levels[..., 1], np.arange(1, 25)
    assert spread.mean(axis=1) == pytest.approx(5 + 10 * 0.8**steps, abs=0.04)
    assert spread.var(axis=1) == pytest.approx(0.5 * (1 - 0.64**steps) / 0.36, rel=0.04)
    assert levels.mean(axis=2).var(axis=1) == pytest.approx(steps * (1 + 0.25 / 4), rel=0.04)


def test_counts_follow_the_week_and_the_state_and_add_up():
    (counts,) = paths("count_hierarchy", State(4, latent=(0.5, 0, 0, 0)), 1)
    rates = np.array([2 * np.exp(0.95 * 0.5), 12, 6, 40]) * 1.45 * np.exp(3 * 0.04**2 / 2)
    assert counts[:, :4].mean(axis=0) == pytest.approx(rates, rel=0.015)
    a, b, c, d, *totals = counts.T
    np.testing.assert_equal(totals, [a + b, c + d, a + b + c + d])
    np.testing.assert_equal(counts, counts.round())


def test_true_futures_go_on_from_the_history():
    case = structured_case("cointegrated", 1, seed=1000, evaluation_draws=2_000)
    last = case.history.values[-1]
    assert case.outcomes[0].mean() == pytest.approx(last.mean(), abs=0.1)
    case = structured_case("count_hierarchy", 1, seed=1000, evaluation_draws=500)
    whole = np.append(case.history.values[-350:, -1], case.outcomes[:7, :, -1].mean(axis=1))
    assert whole[:350].reshape(-1, 7).mean(axis=0).argmax() == whole[350:].argmax()


def test_the_processes_share_no_random_numbers():
    assert (
        len({CaseId(STUDY, name, 1).stream(0, 1, "history").random() for name in STRUCTURED}) == 2
    )
