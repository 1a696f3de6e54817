"""Seeded simulations of the leader's tests, and of the intervals over data sets."""

import numpy as np
import pytest
from scipy import stats

from scoring.intervals import mean_interval, share_interval
from scoring.leader_test import leader_p_values

# Trial x data set x method.
SHAPE = (1_000, 13, 9)
EQUAL_METHODS = {
    "independent": lambda rng: rng.normal(size=SHAPE),
    "three families": lambda rng: (
        rng.normal(size=SHAPE)[..., np.arange(9) // 3] + 0.3 * rng.normal(size=SHAPE)
    ),
    "unequal variances": lambda rng: rng.normal(size=SHAPE) * np.geomspace(0.2, 5, 9),
    "heavy tails": lambda rng: rng.standard_t(3, SHAPE),
}


def beaten(losses, freedom=None):
    """The methods that the leader beats. A test with few resamples keeps its level."""
    order = losses.mean(axis=0).argsort()
    p_values = leader_p_values(losses[:, order], freedom or len(losses) - 1, resamples=199)
    return set(order[1:][p_values <= 0.05])


@pytest.mark.parametrize("kind", EQUAL_METHODS)
def test_one_of_nine_equal_methods_is_called_beaten_in_about_5_percent_of_runs(kind):
    trials = EQUAL_METHODS[kind](np.random.default_rng(1000))
    assert 0.025 <= np.mean([bool(beaten(losses)) for losses in trials]) <= 0.065


def test_a_bad_and_erratic_method_does_not_weaken_the_test_of_the_equal_ones():
    trials = np.random.default_rng(1001).normal([0] * 8 + [6], [1] * 8 + [10], SHAPE)
    assert np.mean([bool(beaten(losses) - {8}) for losses in trials]) <= 0.065


def test_overlapping_origins_keep_the_level():
    """Each of 60 origins shares three quarters of its rows with the next: 15 windows."""
    walks = np.random.default_rng(1002).normal(size=(1_000, 64, 9)).cumsum(axis=1)
    trials = walks[:, 4:] - walks[:, :-4]
    assert 0.025 <= np.mean([bool(beaten(losses, 7)) for losses in trials]) <= 0.07


def test_rivals_that_are_far_behind_cost_no_power_against_the_runner_up():
    trials = np.random.default_rng(1003).normal([0, 1.2] + [9] * 7, size=(300, 13, 9))
    alone = stats.ttest_rel(trials[..., 0], trials[..., 1], axis=1).pvalue < 0.05
    assert np.mean([1 in beaten(losses) for losses in trials]) > alone.mean() - 0.06 > 0.65


def coverage(interval, samples, truth):
    return np.mean([low <= truth <= high for _, low, high in map(interval, samples)])


@pytest.mark.parametrize("data_sets", [3, 10, 18])
@pytest.mark.parametrize(
    ("log_ratios", "least"),
    [(stats.norm(), 0.94), (stats.t(3), 0.94), (stats.gamma(4), 0.93), (stats.expon(), 0.9)],
    ids=["normal", "heavy tails", "skewed", "very skewed"],
)
def test_the_interval_of_skill_covers_about_95_percent(log_ratios, least, data_sets):
    samples = log_ratios.rvs((1_000, data_sets), np.random.default_rng(1004))
    assert least <= coverage(mean_interval, samples, log_ratios.mean()) <= 0.985


def test_a_skewed_sample_lengthens_the_interval_on_the_side_of_its_tail():
    values = [0.0, 0.1, 0.1, 0.2, 0.3, 0.5, 2.0]
    student = stats.ttest_1samp(values, 0).confidence_interval()
    _, low, high = mean_interval(values)
    assert low == pytest.approx(student.low)
    assert high > student.high + 0.5


@pytest.mark.parametrize("data_sets", [3, 8, 18])
@pytest.mark.parametrize(("methods", "lead"), [(2, 1.0), (9, 0.0), (9, 1.0), (9, 2.0)])
def test_the_interval_of_a_win_rate_covers_about_95_percent(methods, lead, data_sets):
    losses = np.random.default_rng(1005).normal(size=(1_000, data_sets, methods))
    rates = (losses[..., :1] - lead < losses[..., 1:]).mean(axis=2)
    assert 0.91 <= coverage(share_interval, rates, stats.norm.cdf(lead / np.sqrt(2))) <= 0.995
