import numpy as np
import pytest
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.arima_process import arma_generate_sample

from wired.arima import auto_arima
from wired.arima._estimate import estimate

pytestmark = pytest.mark.pins_numbers

ENGINES = ["native", "pmdarima"]


def simulate(ar, ma, n, seed):
    return arma_generate_sample(ar, ma, n, distrvs=np.random.default_rng(seed).standard_normal)


def test_native_engine_agrees_with_r(reference):
    cases = reference("arima.jsonl")
    fits = [(auto_arima(case["x"]), case) for case in cases]
    same_order = [list(fit.order) == case["order"] for fit, case in fits]
    same_forecast = [
        abs(fit.mean - case["mean"]) < 0.1 * case["sd"] and abs(fit.sd / case["sd"] - 1) < 0.03
        for fit, case in fits
    ]
    assert np.mean(same_order) >= 0.95
    assert np.mean(same_forecast) >= 0.95


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("ar", "ma", "integrate"), [([1, -0.6], [1], 0), ([1], [1, 0.7], 0), ([1, -0.5], [1, 0.4], 1)]
)
def test_forecast_is_the_exact_likelihood_fit_of_the_chosen_order(ar, ma, integrate):
    x = simulate(ar, ma, 140, seed=4)
    x = np.cumsum(x) if integrate else x
    fit = auto_arima(x)
    trend = ("t" if fit.order[1] else "c") if fit.constant else "n"
    expected = ARIMA(x, order=fit.order, trend=trend).fit().forecast(1)[0]
    assert fit.order[0] + fit.order[2] > 0
    assert fit.mean == pytest.approx(expected, abs=0.01 * fit.sd)


def test_engines_agree_on_a_plain_autoregression():
    x = 5 + simulate([1, -0.5], [1], 80, seed=1)
    native, other = (auto_arima(x, engine) for engine in ENGINES)
    assert native.order == other.order
    assert (native.mean, native.sd) == pytest.approx((other.mean, other.sd), rel=0.02)


@pytest.mark.parametrize("engine", ENGINES)
def test_constant_series_is_forecast_as_itself(engine):
    fit = auto_arima(np.full(30, 7.0), engine)
    assert (fit.mean, fit.sd) == (7.0, 0.0)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_units_do_not_change_the_model(unit):
    x = simulate([1, -0.5], [1, 0.3], 200, seed=2)
    plain, scaled = auto_arima(x), auto_arima(x * unit)
    assert scaled.order == plain.order
    assert (scaled.mean / unit, scaled.sd / unit) == pytest.approx((plain.mean, plain.sd))


def test_a_line_is_continued():
    assert auto_arima(3.0 * np.arange(40)).mean == pytest.approx(120)


@pytest.mark.parametrize("x", [[1.0, 2.0], [np.nan] * 20, np.ones((10, 2))])
def test_unusable_series_is_refused(x):
    with pytest.raises(ValueError, match="at least 6 finite values"):
        auto_arima(x)


@pytest.mark.parametrize(("ma", "accepted"), [(-0.98, True), (-1.0, False)])
def test_long_fits_near_the_unit_circle_are_kept_and_those_on_it_rejected(ma, accepted):
    errors = np.random.default_rng(0).standard_normal(4001)
    y = errors[1:] + ma * errors[:-1]
    aicc, _, sd = estimate(y, y.mean(), y.std(), 0, 1, False, True, np.inf)
    assert np.isfinite(aicc) == accepted
    assert not accepted or sd == pytest.approx(1, abs=0.03)
