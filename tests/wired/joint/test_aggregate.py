"""Sums over series and over steps."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import wired

pytestmark = pytest.mark.filterwarnings("error")
SUMS = {"north": ["s0", "s1"], "spread": {"s0": 1, "s2": -0.5}}


@pytest.fixture(scope="module")
def daily(walks):
    return walks().set_axis(pd.date_range(end="2024-01-20", periods=120))


@pytest.fixture(scope="module")
def fit(daily):
    return wired.forecast(daily, 45)


def history(fit, name):
    line = fit.plot(name).axes[0].lines[0]
    return pd.Series(line.get_ydata(), line.get_xdata())


def test_sums_of_series_are_those_of_the_paths(fit, daily):
    summed, (a, b, c) = fit.aggregate(series=SUMS), fit.sample(200, seed=1).T
    assert summed.series == ("north", "spread") and summed.dates.equals(fit.dates)
    np.testing.assert_allclose(summed.sample(200, seed=1).T, [a + b, a - c / 2])
    a, b, c = fit.sample(200, "move", seed=1).T
    np.testing.assert_allclose(summed.sample(200, "move", seed=1).T, [a + b, a - c / 2], atol=1e-9)
    np.testing.assert_allclose(history(summed, "north"), daily["s0"] + daily["s1"])
    shares = (2 * fit.weights.loc["s0"] + fit.weights.loc["s2"]) / 3
    np.testing.assert_allclose(summed.weights.loc["spread"], shares, atol=1e-6)
    assert "partial" not in summed.quantiles() and "transforms" not in summed.meta


@pytest.mark.parametrize("steps", ["MS", "ME", "W", "2W-WED", "10D", "QE", pd.offsets.YearBegin()])
def test_calendar_periods_are_those_of_pandas(fit, steps):
    exact = pd.DataFrame(fit.sample(100, seed=1)[:, :, 1], fit.dates).resample(steps).sum()
    summed = fit.aggregate(steps=steps)
    np.testing.assert_allclose(summed.sample(100, seed=1)[:, :, 1], exact)
    assert list(summed.dates) == list(exact.index)


def test_part_periods_are_named_and_moves_compare_like_with_like(fit, daily):
    months = fit.aggregate(series={"s0": ["s0"]}, steps="MS")
    table = months.quantiles([0.5])
    assert table["steps"].tolist() == [11, 29, 5]
    assert table["partial"].tolist() == [True, False, True]
    assert months.meta["aggregate"]["part_periods"] == {"s0": [1, 3]}
    figure = months.plot()
    assert "Part period" in [text.get_text() for text in figure.legends[0].texts]
    assert figure.axes[0].lines[-1].get_ydata().tolist() == table["q0.5"][[0, 2]].tolist()
    whole = daily["s0"]["2023-10":"2023-12"].resample("MS").sum()
    pd.testing.assert_series_equal(
        history(months, "s0"), whole, check_names=False, check_freq=False, check_index_type=False
    )
    bases = table["q0.5"] - months.quantiles([0.5], "move")["q0.5"]
    np.testing.assert_allclose(bases, whole.iloc[-1] * np.array([11 / 31, 1, 5 / 31]))
    np.testing.assert_allclose(months.weights.iloc[0], fit.weights.iloc[:11].mean(), atol=1e-6)


@pytest.mark.parametrize("dated", [True, False])
def test_a_number_of_steps_is_counted_from_the_origin(fit, daily, dated):
    fit = fit if dated else wired.forecast(daily.reset_index(drop=True), 45)
    paths, weeks = fit.sample(100, seed=1), fit.aggregate(steps=7)
    np.testing.assert_allclose(weeks.sample(100, seed=1), np.add.reduceat(paths, range(0, 45, 7)))
    np.testing.assert_allclose(
        history(weeks, "s1"), daily["s1"].to_numpy()[1:].reshape(-1, 7).sum(1)
    )
    assert weeks.meta["aggregate"]["part_periods"]["s2"] == [7]
    assert list(weeks.dates) == list(fit.dates[::7]) if dated else weeks.dates is None
    whole = fit.aggregate(steps="all")
    np.testing.assert_allclose(whole.sample(100, seed=1)[0], paths.sum(axis=0))
    assert whole.meta["aggregate"]["part_periods"] == {}


def test_sums_chain_in_any_order_and_pickle_small(fit):
    together = fit.aggregate(series=SUMS, steps=20)
    chained = fit.aggregate(steps=10).aggregate(series=SUMS).aggregate(steps=2)
    table = chained.quantiles()
    assert len(pickle.dumps(chained)) < len(pickle.dumps(fit)) + 20_000
    chained = pickle.loads(pickle.dumps(chained))
    pd.testing.assert_frame_equal(chained.quantiles(), table)
    for scale in ("level", "move"):
        pd.testing.assert_frame_equal(chained.quantiles(0.5, scale), together.quantiles(0.5, scale))
    quarter = fit.aggregate(steps="MS").aggregate(steps="QS").quantiles([0.5])
    assert quarter["partial"].all() and (quarter["steps"] == 45).all()


def test_days_follow_the_clocks_of_their_zone(walks):
    dates = pd.date_range(end="2024-10-25 23:00", periods=120, freq="h", tz="Europe/Berlin")
    days = wired.forecast(walks(series=1), 49, dates=dates).aggregate(steps="D")
    table = days.quantiles([0.5])
    assert table["steps"].tolist() == [24, 25] and not table["partial"].any()
    assert list(days.dates) == list(pd.date_range("2024-10-26", periods=2, tz="Europe/Berlin"))


def test_a_week_of_business_days_is_whole_and_one_with_an_absent_day_is_not(walks, daily):
    dates = pd.bdate_range(end="2024-01-19", periods=120)
    weeks = wired.forecast(walks(series=1), 10, dates=dates).aggregate(steps="W").quantiles([0.5])
    assert weeks["steps"].tolist() == [5, 5] and not weeks["partial"].any()
    gappy = wired.forecast(daily.drop(daily.index[-9]), 7).aggregate(steps=7)
    assert history(gappy, "s0").isna().tolist()[-3:] == [False, True, False]


@pytest.mark.parametrize("dated", [True, False])
def test_series_with_their_own_ends_have_their_own_periods(daily, dated):
    data = daily.copy() if dated else daily.reset_index(drop=True)
    data.iloc[-17:, :2] = np.nan
    fit = wired.forecast(data, 14, align="ends")
    weeks = fit.aggregate(steps=7)
    for name in ("s0", "s2"):
        own = data[name].dropna().to_numpy()
        np.testing.assert_allclose(history(weeks, name)[-3:], own[-21:].reshape(3, 7).sum(axis=1))
    for own in (fit, weeks):
        with pytest.raises(wired.InputError, match="'spread' sums 's0' and 's2', which end at"):
            own.aggregate(series=SUMS)
    if dated:
        assert weeks.quantiles()["date"].dt.day.tolist() == [4, 11, 4, 11, 21, 28]
        assert weeks.aggregate(series={"n": ["s0", "s1"]}).dates.day.tolist() == [4, 11]
        with pytest.warns(wired.DataWarning, match="lose those after the first 1"):
            assert fit.aggregate(steps="MS").quantiles()["steps"].tolist() == [14, 14, 11]


def test_a_history_without_a_whole_period_has_no_moves(fit):
    year = fit.aggregate(steps="YS")
    assert len(year.plot().axes) == 3
    with pytest.raises(wired.InputError, match="no whole period"):
        year.sample(5, "move")


def test_a_difference_has_additive_moves(daily):
    fit = wired.forecast(daily, 2, mode="log_multiplicative")
    assert fit.aggregate(series={"n": ["s0", "s1"]}).sample(100, "move").std() < 0.1
    spread = fit.aggregate(series={"up": {"s0": 1, "s1": -1}, "down": {"s0": -1, "s1": 1}})
    assert spread.meta["mode"] == "additive" and 0.5 < spread.sample(100, "move").std() < 2


@pytest.mark.parametrize("method", ["paper", "bootstrap"])
def test_the_copula_methods_warn_of_sums_over_steps_alone(daily, method):
    fit = wired.forecast(
        daily, 2, method=method, **({"experts": ["bootstrap"]} if method == "paper" else {})
    )
    north = fit.aggregate(series=SUMS).sample(9, seed=1)[:, :, 0]
    np.testing.assert_allclose(north, fit.sample(9, seed=1)[:, :, :2].sum(axis=2))
    with pytest.warns(wired.FitWarning, match="overstate the spread"):
        fit.aggregate(steps="all")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs series"),
        ({"series": {"x": ["s0", "zz"]}}, "zz"),
        *[({"steps": x}, "steps must be") for x in (0, 2.5, True, "often", "-1D", "7", 10**30)],
        ({"series": {"x": {"s0": 1e300}}}, "passes 1e100"),
        ({"steps": "s"}, "shorter than the forecast's steps"),
        ({"steps": "900000YS"}, "leave the calendar"),
    ],
)
def test_bad_requests_are_refused(fit, options, message):
    with pytest.raises(wired.InputError, match=message):
        fit.aggregate(**options)


def test_a_frequency_needs_dates(walks):
    with pytest.raises(wired.InputError, match="needs dates"):
        wired.forecast(walks(), 2).aggregate(steps="MS")


def test_effects_are_summed_with_the_series(fit):
    rows = [("s0", 4.0, 3.0, 5.0), ("s1", 1.0, np.nan, np.nan), ("s2", 2.0, 0.0, 4.0)]
    table = pd.DataFrame(rows, columns=["series", "effect", "lower", "upper"]).assign(
        name="price", kind="driver", importance=1.0
    )
    fit = wired.Forecast(replace(fit._contents, effects=table), np.random.default_rng(0))
    effects = fit.aggregate(series=SUMS, steps=7).effects.set_index("series")
    assert effects.loc["spread"].tolist() == ["price", "driver", 3.0, 1.0, 5.0, 1.0]
    assert effects.loc["north", "effect"] == 5 and np.isnan(effects.loc["north", "lower"])
