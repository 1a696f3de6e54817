import numpy as np
import pandas as pd
import pytest
from scipy import stats

from scoring.inference import Estimate, Sample, holm


def sample(study, cases, horizons):
    index = pd.MultiIndex.from_product([[study], ["x"], horizons, cases, ["a"]])
    rows = index.to_frame(index=False, name=["study", "source", "horizon", "case", "variant"])
    return Sample.of(rows.assign(crps=rows["horizon"] + rows["case"]))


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
    assert np.mean([overlapping.mean(d).p < 0.05 for d in differences]) < 0.11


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
