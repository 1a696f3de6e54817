import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from wired.distributions.moves import past_moves, to_level, to_move
from wired.published import experts
from wired.published.quantile_regression import quantile_line

pytestmark = pytest.mark.pins_numbers


@pytest.fixture(params=range(12))
def r_case(request, reference, reference_panels):
    case = reference("experts.jsonl")[request.param]
    levels = reference_panels[case["panel"]][case["series"]].to_numpy()[: case["rows"]]
    return case, past_moves(levels, case["h"], case["mode"])


def pinball(x, tau, at_next, slope):
    residuals = x - (at_next - slope * np.arange(len(x), 0, -1))
    return np.sum(residuals * (tau - (residuals < 0)))


def test_moves_and_experts_match_r(r_case):
    case, x = r_case
    close = {"abs": 1e-9 * x.std(), "rel": 0}
    assert len(x) == case["n_moves"]
    assert [x[0], x[-1]] == pytest.approx([case["first_move"], case["last_move"]], **close)
    for key, expert in {
        "pert_quantiles": experts.naive_pert,
        "ewma_quantiles": experts.ewma,
        "vol_naive_quantiles": experts.volatility_naive,
        "median_mad_quantiles": experts.median_mad,
    }.items():
        assert expert(x).ppf(case["probs"]) == pytest.approx(case[key], **close), key
    assert experts.drift_bootstrap(x).values.mean() == pytest.approx(case["drift_next"], **close)
    knots = experts.quantile_regression(x).ppf(experts.KNOT_PROBABILITIES)
    assert knots == pytest.approx(case["quantile_knots"], **close)


def test_arima_expert_matches_r(r_case):
    case, x = r_case
    forecast = experts.arima(x)
    assert forecast.mean == pytest.approx(case["arima_mean"], abs=5e-3 * case["arima_sd"])
    assert forecast.sd == pytest.approx(case["arima_sd"], rel=1e-3)


@pytest.mark.filterwarnings("ignore:Maximum number of iterations")
@pytest.mark.parametrize("kind", ["heavy", "counts", "tiny"])
@pytest.mark.parametrize("tau", [0.1, 0.5, 0.75])
def test_quantile_line_has_no_more_loss_than_statsmodels(kind, tau):
    rng = np.random.default_rng(1)
    for n in (12, 39, 239):
        x = rng.poisson(0.7, n).astype(float) if kind == "counts" else rng.standard_t(3, n)
        unit = 1e-12 if kind == "tiny" else 1.0
        theirs = sm.QuantReg(x, sm.add_constant(np.arange(-n, 0))).fit(tau).params
        ours = np.array(quantile_line(x * unit, tau)) / unit
        assert pinball(x, tau, *ours) <= pinball(x, tau, *theirs) + 1e-9


def test_quantile_expert_is_flat_outside_its_knots():
    forecast = experts.quantile_regression(np.random.default_rng(2).normal(size=60))
    low, tenth, ninetieth, high = forecast.ppf([0.001, 0.1, 0.9, 0.999])
    assert (low, high) == (tenth, ninetieth)
    assert forecast.cdf(low) == pytest.approx(0.1)


def test_zero_recent_mad_falls_back_to_all_moves():
    x = np.concatenate([np.random.default_rng(3).normal(size=200), np.zeros(30)])
    forecast = experts.median_mad(x, shape="normal")
    assert forecast.sd == pytest.approx(stats.median_abs_deviation(x, scale="normal"))


@pytest.mark.parametrize("mode", ["additive", "multiplicative", "log_multiplicative"])
def test_levels_invert_moves(mode):
    levels = np.array([0.5, 2.0, 7.0])
    assert to_level(to_move(levels, 3.0, mode), 3.0, mode) == pytest.approx(levels)


def test_moves_count_back_from_the_newest_level():
    levels = np.arange(8.0) ** 2
    assert past_moves(levels, 3, "additive").tolist() == [16 - 1, 49 - 16]
    assert past_moves(levels, 3, "additive", overlap=True).tolist() == [9, 15, 21, 27, 33]
