import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dgps import own_data
from dgps.rolling import RealPanel
from scoring.inference import Estimate, Sample, holm, independent_windows


def sample(study, cases, horizons):
    index = pd.MultiIndex.from_product([[study], ["x"], horizons, cases, ["a"]])
    rows = index.to_frame(index=False, name=["study", "source", "horizon", "case", "variant"])
    units = Sample.of_replicates if study == "synthetic" else Sample.of_origins
    return units(rows.assign(crps=rows["horizon"] + rows["case"]))


INDEPENDENT = sample("synthetic", range(60), [1])


def test_independent_cases_get_the_paired_t_test():
    x = np.random.default_rng(0).normal(0.2, 1, 60)
    found, expected = INDEPENDENT.mean(x), stats.ttest_1samp(x, 0)
    assert found.p == pytest.approx(expected.pvalue)
    assert found.value + found.margin == pytest.approx(expected.confidence_interval().high)


def test_horizons_of_one_origin_are_one_unit():
    assert sample("real", [10, 50], [1, 3]).table("crps")["a"].tolist() == [12, 52]
    assert len(sample("synthetic", [1, 2], [1, 3]).table("crps")) == 4


def test_overlapping_origins_do_not_inflate_false_alarms():
    origins, horizon = np.arange(120) * 4, 20
    overlapping, naive = sample("real", origins, [horizon]), sample("synthetic", origins, [horizon])
    walks = np.random.default_rng(1).normal(size=(300, 500)).cumsum(axis=1)
    differences = walks[:, origins + horizon] - walks[:, origins]
    assert np.mean([naive.mean(d).p < 0.05 for d in differences]) > 0.3
    assert np.mean([overlapping.mean(d).p < 0.05 for d in differences]) < 0.08


def test_gap_interval_covers_the_true_share():
    rng, hits = np.random.default_rng(2), []
    for _ in range(200):
        gap = rng.exponential(1, 60)
        found = INDEPENDENT.gap_closed(0.4 * gap + rng.normal(0, 0.3, 60), gap, np.zeros(60))
        hits.append(abs(found.value - 0.6) <= found.margin)
    assert np.mean(hits) == pytest.approx(0.95, abs=0.04)


def test_holm_multiplies_by_the_tests_that_remain():
    raw = {("v", str(p)): Estimate(0, 0, 0, p) for p in (0.04, 0.01, 0.5)}
    assert [estimate.p for estimate in holm(raw).values()] == pytest.approx([0.08, 0.03, 0.5])


def test_confidence_set_keeps_twins_of_the_best_and_drops_the_bad():
    best, noise = np.random.default_rng(3).random((2, 60))
    losses = pd.DataFrame({"bad": best + noise, "best": best, "twin": best})
    assert INDEPENDENT.confidence_set(losses) == {"best", "twin"}


def test_equal_forecasts_do_not_differ():
    losses = np.random.default_rng(4).random(60)
    assert INDEPENDENT.relative(losses * (1 + 1e-15), losses) == (0, 0, 0, 1)


def test_windows_are_independent_only_if_they_share_no_row():
    assert independent_windows(range(100, 124), 12) == 2
    assert independent_windows([0, 6, 11, 12, 40], 6) == 4


def equally_good(rows, horizons, trials, rivals):
    """A study's sample, and the losses (trial x origin x rival) of forecasters of a random walk.

    Each expects the walk to go on in a direction of its own, which is as good as any other.
    """
    panel = RealPanel("x", np.zeros((rows, 1)), None, ["a"], None, None)
    origins = np.array(own_data.choose_origins(panel, horizons, 40))
    walks = np.random.default_rng(rows).normal(size=(trials, rows, rivals)).cumsum(axis=1)
    losses = []
    for h in horizons:
        moves = walks[:, origins + h - 1] - walks[:, origins - 1]
        errors = moves[:, :, None] - np.sqrt(h) * np.eye(rivals)
        losses.append(np.linalg.norm(errors, axis=-1))
    return sample("real", origins, horizons), np.mean(losses, axis=0)


FEW_WINDOWS = [(120, [1, 3, 6]), (180, [1, 12]), (400, [28])]
ENOUGH_WINDOWS = [(140, [1, 3, 6]), (280, [1, 12]), (680, [28]), (2000, [1, 3, 6])]


@pytest.mark.parametrize(("rows", "horizons"), FEW_WINDOWS + ENOUGH_WINDOWS)
def test_equally_good_forecasters_differ_in_at_most_8_percent_of_studies(rows, horizons):
    study, losses = equally_good(rows, horizons, 1_000, 2)
    found = [study.relative(*trial.T) for trial in losses]
    assert study.testable == ((rows, horizons) in ENOUGH_WINDOWS)
    assert np.mean([estimate.significant for estimate in found]) <= 0.08 * study.testable
    # Intervals are shown even where there is no test, so they must hold too.
    assert np.mean([abs(estimate.value) > estimate.margin for estimate in found]) <= 0.08


def test_a_real_difference_is_found_with_ten_independent_windows():
    study, losses = equally_good(280, [1, 12], 200, 2)
    assert np.mean([study.relative(2 * a, b).significant for a, b in losses.swapaxes(1, 2)]) > 0.8


@pytest.mark.parametrize(("rows", "horizons"), [FEW_WINDOWS[2], ENOUGH_WINDOWS[1]])
def test_the_confidence_set_keeps_a_good_method_nine_times_in_ten(rows, horizons):
    study, losses = equally_good(rows, horizons, 300, 4)
    assert np.mean([0 in study.confidence_set(pd.DataFrame(trial)) for trial in losses]) >= 0.88
