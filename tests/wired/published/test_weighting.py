import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import softmax

from wired.distributions import Empirical, Mixture, Normal
from wired.published.backtest import backtest_origins, run_backtest
from wired.published.controls import Controls
from wired.published.experts import expert_library
from wired.published.weighting import expert_weights, extrapolate_scores, softmax_weights

LEVELS = 100 + np.random.default_rng(0).normal(size=150).cumsum()


def backtest(experts=None, horizon=1, levels=LEVELS, **options):
    controls = Controls(**options)
    return run_backtest(levels, horizon, expert_library(experts, controls, horizon), controls, 0)


def weights(fit, **options):
    return np.array(list(expert_weights(fit, Controls(**options)).values()))


def test_origins_run_from_a_third_of_the_rows_to_the_last_known_outcome():
    assert backtest_origins(240, 3, 2).tolist() == [80, 237]
    assert backtest_origins(240, 1, 4).tolist() == [80, 133, 186, 239]


def test_backtest_scores_each_expert_on_the_move_after_its_origin():
    fit = backtest(["bootstrap"], horizon=3, n_testing=4)
    for origin, score in zip(fit.origins, fit.records["bootstrap"].scores, strict=True):
        moves = np.diff(LEVELS[:origin][::-3][::-1])
        assert score == pytest.approx(
            Empirical(moves).crps(LEVELS[origin + 2] - LEVELS[origin - 1])
        )


def test_sampled_crps_approaches_the_exact_one():
    exact, sampled = (backtest(["ewma"], n_testing=3, n_crps_mc=n) for n in (None, 50_000))
    assert sampled.records["ewma"].scores == pytest.approx(exact.records["ewma"].scores, rel=0.03)


def test_two_scores_predict_the_last():
    assert extrapolate_scores(np.array([10.0, 20.0]), np.array([[5.0, 1.0]]), 30).tolist() == [1]


def test_more_scores_follow_theil_sen_through_the_last_ten():
    origins, scores = np.arange(15.0) * 3, np.random.default_rng(1).random((1, 15))
    line = stats.theilslopes(scores[0, -10:], origins[-10:])
    assert extrapolate_scores(origins, scores, 50)[0] == pytest.approx(line[1] + 50 * line[0])


def test_temperature_is_the_sample_sd_unless_given():
    scores = np.array([1.0, 2.0, 4.0])
    assert softmax_weights(scores) == pytest.approx(softmax(-scores / scores.std(ddof=1)))
    assert softmax_weights(scores, 0.5, factor=4) == pytest.approx(softmax(-scores / 2))


def test_shrinkage_and_mean_skill_do_what_they_say():
    fit = backtest(n_testing=5)
    plain = weights(fit)
    assert weights(fit, equal_shrink=0.5) == pytest.approx(plain / 2 + 1 / 16)
    assert weights(fit, bootstrap_shrink=0.5) == pytest.approx(plain / 2 + np.eye(8)[3] / 2)
    means = np.array([record.scores.mean() for record in fit.records.values()])
    assert weights(fit, skill="mean") == pytest.approx(softmax_weights(means))


def test_stacking_minimises_the_backtest_crps_and_its_prior_pulls_to_equal():
    parts = [Normal(0, 0.3), Normal(0.5, 3)]
    fit = backtest({"narrow": lambda _: parts[0], "wide": lambda _: parts[1]})
    shares = np.linspace(0.01, 0.99, 99)
    losses = [Mixture(parts, np.array([w, 1 - w])).crps(fit.outcomes).sum() for w in shares]
    stacked = weights(fit, weighting="stacking", stacking_prior=1e-9)
    assert stacked[0] == pytest.approx(shares[np.argmin(losses)], abs=0.02)
    assert weights(fit, weighting="stacking", stacking_prior=1e9) == pytest.approx([0.5, 0.5])


@given(
    st.lists(st.integers(-20, 20), min_size=16, max_size=40),
    st.sampled_from(["softmax", "equal", "stacking"]),
    st.floats(0, 1),
)
def test_weights_are_a_distribution(steps, weighting, shrink):
    fit = backtest(levels=np.cumsum(steps, dtype=float), n_testing=3)
    found = weights(fit, weighting=weighting, bootstrap_shrink=shrink)
    assert found.min() >= 0
    assert found.sum() == pytest.approx(1)
