import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import stats

from wired.distributions.moves import past_moves
from wired.published.controls import Controls
from wired.published.dependence import chosen_copula, estimate_dependence
from wired.published.dependence.metrics import kendall_tau

pytestmark = pytest.mark.pins_numbers

METRICS = ["kendall", "spearman", "pearson"]
ADAPTATIONS = ["static", "ewma", "rolling", "regime"]


def uniforms(rho, draws, horizons=1, **controls):
    matrices = [np.array([[1, rho], [rho, 1]])] * horizons
    rng = np.random.default_rng(0)
    return np.array(list(chosen_copula(Controls(**controls)).uniforms(matrices, draws, rng)))


def test_matrices_match_r(reference, reference_panels):
    for case in reference("dependence.jsonl"):
        levels = reference_panels[case["panel"]].to_numpy()[: case["rows"]]
        controls = Controls(dep_metric=case["dep_metric"], corr_adapt=case["corr_adapt"])
        found = estimate_dependence(past_moves(levels, case["h"], case["mode"]), controls)
        assert found.correlation == pytest.approx(np.array(case["R"]), abs=1e-9), case


def test_kendall_is_tau_b_with_ties():
    rows = np.random.default_rng(1).poisson(2, (80, 3)).astype(float)
    expected = [[stats.kendalltau(a, b).statistic for a in rows.T] for b in rows.T]
    assert kendall_tau(rows) == pytest.approx(np.array(expected))


@given(
    arrays(float, st.tuples(st.integers(12, 70), st.integers(1, 15)), elements=st.integers(-3, 3)),
    st.sampled_from(METRICS),
    st.sampled_from(ADAPTATIONS),
    st.sampled_from([0.0, 0.05]),
)
def test_matrices_are_positive_definite_with_unit_diagonal(moves, metric, adaptation, alpha):
    controls = Controls(dep_metric=metric, corr_adapt=adaptation, shrink_alpha=alpha)
    matrix = estimate_dependence(moves, controls).correlation
    assert np.array_equal(matrix, matrix.T)
    assert np.all(np.diag(matrix) == 1)
    assert np.linalg.eigvalsh(matrix).min() > 0


def test_standardised_stress_does_not_depend_on_units():
    moves = np.random.default_rng(2).standard_t(3, (200, 3))
    controls = Controls(corr_adapt="regime", standardize_stress=True)
    plain, scaled = (estimate_dependence(moves * u, controls) for u in (1, [1e-3, 1, 1e3]))
    assert plain.adaptation == "regime"
    assert scaled.correlation == pytest.approx(plain.correlation)


@pytest.mark.parametrize("copula", ["gaussian", "t"])
def test_each_horizon_has_uniform_margins_and_the_given_tau(copula):
    for step in uniforms(0.6, 8_000, horizons=3, copula=copula):
        assert stats.kstest(step[:, 0], "uniform").pvalue > 0.001
        tau = stats.kendalltau(*step.T).statistic
        assert tau == pytest.approx(2 / np.pi * np.arcsin(0.6), abs=0.02)


def test_joint_tails_are_those_of_each_copula():
    shape, level = [[1, 0.5], [0.5, 1]], 0.01
    laws = {
        "gaussian": (stats.multivariate_normal(cov=shape), stats.norm.ppf(level)),
        "t": (stats.multivariate_t(shape=shape, df=4, seed=0), stats.t.ppf(level, 4)),
    }
    found = {}
    for copula, (law, corner) in laws.items():
        draws = uniforms(0.5, 400_000, copula=copula, t_df=4)[0]
        found[copula] = (draws < level).all(axis=1).mean()
        assert found[copula] == pytest.approx(law.cdf([corner, corner]), rel=0.15)
    assert found["t"] > 1.8 * found["gaussian"]
