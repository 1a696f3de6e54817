import numpy as np
import pytest

import wired

pytestmark = pytest.mark.parametrize("method", ["plus", "paper", "bootstrap"])


def forecast(data, method, horizon=2, **options):
    options |= {"n_testing": 3} if method == "paper" else {}
    return wired.forecast(data, horizon, method=method, **options)


def draws_beside_a_walk(walks, series, method):
    draws = forecast(walks(series=1).assign(odd=series), method).sample(2000)
    assert np.isfinite(draws).all()
    assert 0.5 < draws[0, :, 0].std() < 2
    return draws[:, :, 1]


def with_value(values, row, value):
    changed = np.array(values, dtype=float)
    changed[row] = value
    return changed


@pytest.mark.parametrize("value", [0.0, 5.0, -3.0])
def test_constant_stays_constant(walks, method, value):
    assert draws_beside_a_walk(walks, value, method) == pytest.approx(value)


def test_line_is_continued(walks, method):
    draws = draws_beside_a_walk(walks, 2 + 0.3 * np.arange(120), method)
    assert draws[1] == pytest.approx(2 + 0.3 * 121, rel=1e-4)


def test_duplicates_move_together(walks, method):
    data = walks(series=1)
    draws = forecast(data.assign(twin=data["s0"]), method).sample(2000)
    assert np.corrcoef(draws[0].T)[0, 1] > 0.9


def test_mostly_zero_stays_near_zero(walks, method):
    draws = draws_beside_a_walk(walks, np.random.default_rng(0).poisson(0.05, 120), method)
    assert np.abs(np.quantile(draws, [0.1, 0.9])).max() <= 1
    assert np.abs(draws).max() < 10


def test_one_spike_is_not_expected_again(walks, method):
    draws = draws_beside_a_walk(walks, with_value(np.zeros(120), 61, 50), method)
    assert abs(np.median(draws)) < 1
    assert np.abs(draws).max() < 200


def test_one_huge_outlier_does_not_move_the_centre(walks, method):
    series = walks(seed=1)["s0"]
    draws = draws_beside_a_walk(walks, with_value(series, 61, 1e9), method)
    assert np.median(draws) == pytest.approx(series.iloc[-1], abs=10)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_extreme_scales(walks, method, unit):
    draws = draws_beside_a_walk(walks, walks(seed=1)["s0"] * unit, method)
    assert 0.5 < (draws[0] / unit).std() < 2


def test_more_series_than_rows(walks, method):
    data = walks(rows=30, series=40)
    draws = forecast(data, method, horizon=1).sample(200)
    assert np.abs(draws[0] - data.iloc[-1].to_numpy()).max() < 20


def test_very_short_history_says_how_many_rows_it_needs(walks, method):
    told = pytest.raises(wired.InputError, match=r"needs \d+ rows")
    if method == "plus":
        told = pytest.warns(wired.DataWarning, match="under 6 values")
    with told:
        forecast(walks(rows=2), method)


def test_a_ragged_end_moves_the_origin_of_the_published_methods_alone(walks, method):
    data = walks()
    data.iloc[-3:, 1] = np.nan
    if method == "plus":
        assert forecast(data, method).meta["rows"] == 120
        return
    with pytest.warns(wired.DataWarning, match="last 3 rows.*s1"):
        assert forecast(data, method).meta["rows"] == 117


@pytest.mark.parametrize("value", [np.inf, -np.inf])
def test_infinity_is_refused_by_series(walks, method, value):
    with pytest.raises(wired.InputError, match=r"series 'odd'.*replace it with NaN"):
        forecast(walks().assign(odd=with_value(np.ones(120), 4, value)), method)


@pytest.mark.parametrize("value", [0.0, -1.0])
@pytest.mark.parametrize("mode", ["multiplicative", "log_multiplicative"])
def test_ratios_of_nonpositive_values_are_refused_by_series(walks, method, value, mode):
    with pytest.raises(wired.InputError, match=r"series 'odd'.*use mode 'additive'"):
        forecast(walks().assign(odd=with_value(np.ones(120), 4, value)), method, mode=mode)
