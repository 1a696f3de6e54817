from functools import partial

import numpy as np
import pytest
from scipy.sparse import csr_array

from scoring.result_format import JOINT_METRICS
from scoring.scores import SCORES, Scored

RNG = np.random.default_rng(0)
PATHS, OUTCOMES = RNG.normal(size=(4, 30, 3)), RNG.normal(size=(4, 1, 3))
SCALE = np.array([1.0, 2.0, 4.0])


def joint(paths=PATHS, outcomes=OUTCOMES, scale=SCALE, **options):
    scored = Scored(paths, outcomes, np.zeros(len(scale)), scale, **options)
    return {name: SCORES[name].of(scored).value for name in JOINT_METRICS}


def test_spreads_totals_and_sums_match_plain_loops(scoringrules):
    crps = partial(scoringrules.crps_ensemble, estimator="nrg", backend="numpy")
    steps = list(zip(PATHS, OUTCOMES[:, 0], strict=True))
    spreads = [
        crps(y[a] - y[a + 1], x[:, a] - x[:, a + 1]) / scale
        for x, y in steps
        for a, scale in enumerate([1.5, 3])
    ]
    totals = [crps(y.sum(), x.sum(axis=1)) / 7 for x, y in steps]
    sums = [crps(OUTCOMES[..., j].sum(), PATHS[..., j].sum(0)) / (4 * SCALE[j]) for j in range(3)]
    found = joint()
    assert found["spread_crps"] == pytest.approx(np.mean(spreads))
    assert found["total_crps"] == pytest.approx(np.mean(totals))
    assert found["sum_crps"] == pytest.approx(np.mean(sums))


def test_a_missing_outcome_leaves_its_term_out_of_the_draws_too():
    outcomes, paths = OUTCOMES.copy(), PATHS.copy()
    outcomes[1, 0, 2] = outcomes[3] = np.nan
    paths[1, :, 2] = paths[3] = 1e6
    found = joint(paths, outcomes)
    assert found == pytest.approx(joint(PATHS[:3], outcomes[:3]), nan_ok=True)
    assert np.isfinite([found["spread_crps"], found["total_crps"], found["sum_crps"]]).all()


def test_sums_of_steps_drawn_apart_cover_too_little():
    rng = np.random.default_rng(1)
    paths, outcomes = rng.normal(size=(2, 12, 1_000, 1)).cumsum(axis=1)
    right, apart = (joint(x, outcomes, np.ones(1)) for x in (paths, rng.permuted(paths, axis=1)))
    assert right["sum_coverage"] == pytest.approx(0.8, abs=0.04)
    assert apart["sum_coverage"] < 0.5


def test_totals_have_an_incoherence_and_are_no_terms_of_spreads_or_the_total():
    def with_total(values, factor):
        return np.concatenate([values, factor * values[..., :2].sum(axis=-1, keepdims=True)], -1)

    for factor, miss in ((1, 0), (1.04, 0.04 / 1.02)):
        paths, outcomes = with_total(PATHS, factor), with_total(OUTCOMES, 1)
        found = joint(paths, outcomes, np.append(SCALE, 9), totals=csr_array([[1.0, 1, 0]]))
        assert found["incoherence"] == pytest.approx(miss)
        assert all(found[name] == joint()[name] for name in ("spread_crps", "total_crps"))


@pytest.mark.parametrize(
    ("options", "present"),
    [
        ({"whole_paths": False}, ["spread_crps", "total_crps"]),
        ({"simultaneous": False}, ["sum_crps", "sum_coverage"]),
    ],
)
def test_a_score_that_does_not_apply_is_absent(options, present):
    assert [name for name, value in joint(**options).items() if np.isfinite(value)] == present
