"""Ordinary data that are easy to forecast badly."""

from pathlib import Path

import numpy as np
import pandas as pd
import polars
import pytest

import wired

FOLDER = Path(__file__).parents[1] / "data" / "situations"
pytestmark = pytest.mark.filterwarnings("error")


def read(name):
    return pd.read_csv(FOLDER / f"{name}.csv", index_col=0, parse_dates=True)


def medians(fit, series="y"):
    return fit.quantiles([0.5]).query("series == @series").set_index("date")["q0.5"]


def crps(history, outcomes, series="y"):
    fit = wired.forecast(history, len(outcomes))
    return np.mean([fit.marginal(series, h + 1).crps(y) for h, y in enumerate(outcomes[series])])


def test_multiindex_panel():
    data = pd.read_csv(FOLDER / "multiindex_panel.csv", parse_dates=["ds"])
    fit = wired.forecast(data.set_index(["unique_id", "ds"]), 3)
    assert (fit.series, fit.dates[0]) == (("big", "small"), pd.Timestamp("2024-01-01"))


def test_polars_frame():
    for parse in (False, True):
        data = polars.read_csv(FOLDER / "polars_frame.csv", try_parse_dates=parse)
        fit = wired.forecast(data, 3)
        assert (fit.series, fit.dates[0]) == (("a", "b"), pd.Timestamp("2024-01-01"))


def test_a_young_series_does_not_cut_the_old_one():
    data = read("young_series_cuts_old")
    both, alone = (wired.forecast(d, 12) for d in (data, data[["old"]]))
    draws = alone.sample(400)[:, :, 0]
    scores = [
        np.mean([fit.marginal("old", h + 1).crps(draws[h]).mean() for h in range(12)])
        for fit in (both, alone)
    ]
    assert scores[0] < 1.02 * scores[1]


def test_an_ended_series_does_not_move_the_origin():
    with pytest.warns(wired.DataWarning, match=r"ended long before.*ended \(2021-02-01\)"):
        fit = wired.forecast(read("ended_series_moves_origin"), 3)
    assert (fit.series, fit.dates[0]) == (("y", "ended"), pd.Timestamp("2024-01-01"))


def test_absent_holidays_do_not_shift_the_week():
    found = medians(wired.forecast(read("weekdays_without_holidays"), 5))
    assert list(found.index.day_of_week) == [0, 1, 2, 3, 4]
    assert found.to_numpy() == pytest.approx([800, 550, 500, 450, 250], rel=0.15)


def test_a_change_of_clocks_does_not_shift_the_day():
    data = read("clock_change")
    data.index = pd.to_datetime(data.index, utc=True).tz_convert("Europe/Berlin")
    found = medians(wired.forecast(data, 120))
    assert found["2024-04-02 08:00"] == pytest.approx(300, rel=0.2)
    assert found["2024-04-02 17:00"] == pytest.approx(100, rel=0.2)


def test_third_fridays_go_on():
    dates = wired.forecast(read("third_fridays"), 4).dates
    assert list(dates) == list(pd.date_range("2024-01-01", periods=4, freq="WOM-3FRI"))


@pytest.mark.parametrize("season", [None, 365])
def test_daily_temperature_has_a_summer(season):
    found = medians(wired.forecast(read("daily_temperature"), 200, season=season))
    assert found["2024-07-18"] == pytest.approx(21, abs=4)


def test_a_partial_last_month_may_recover():
    with pytest.warns(wired.DataWarning, match=r"last value is far.*y \(2023-12-01\)"):
        fit = wired.forecast(read("partial_last_month"), 3)
    low, high = fit.marginal("y", 1).ppf([0.025, 0.975])
    assert low < 300 < 1000 < high


def test_a_first_sale_in_the_last_row_is_no_new_level():
    draws = wired.forecast(read("first_sale_in_last_row"), 6).sample()
    assert np.mean(draws[5] == 0) >= 0.25


def test_a_discontinued_item_stays_away():
    assert medians(wired.forecast(read("discontinued_item"), 12)).max() < 25


def test_zeros_before_a_launch_do_no_harm():
    data = read("leading_zeros")
    history, outcomes = data.iloc[:-28], data.iloc[-28:]
    assert crps(history, outcomes) <= 1.3 * crps(history[history["y"].cumsum() > 0], outcomes)


def test_an_old_lockdown_does_no_harm():
    data = read("lockdown_in_history")
    last_year = np.abs(data["y"].diff(12).iloc[-12:]).mean()
    assert crps(data.iloc[:-12], data.iloc[-12:]) <= 1.5 * last_year


def test_a_december_peak_is_found_from_the_dates():
    assert medians(wired.forecast(read("december_peak"), 45))["2023-12-23"] == pytest.approx(
        3130, rel=0.25
    )


def test_holidays_add_the_closed_day_and_the_moving_one():
    found = medians(wired.forecast(read("december_peak"), 45, holidays="US"))
    assert found["2023-12-25"] < 50
    assert found[["2023-11-24", "2023-12-23"]].tolist() == pytest.approx([3900, 3130], rel=0.15)


def test_the_first_of_the_month_is_found_from_the_dates():
    assert medians(wired.forecast(read("first_of_month"), 25))["2024-02-01"] == pytest.approx(
        2625, rel=0.2
    )


def test_a_shop_that_is_shut_on_sundays_stays_shut():
    fit = wired.forecast(read("closed_on_sundays"), 28)
    zeros, sundays = (fit.sample() == 0).mean(axis=(1, 2)), fit.dates.day_of_week == 6
    assert zeros[sundays].min() >= 0.95 and zeros[~sundays].max() < 0.05


def test_there_is_no_solar_power_at_night():
    fit = wired.forecast(read("solar_at_night"), 48)
    zeros, hours = (fit.sample() == 0).mean(axis=(1, 2)), fit.dates.hour
    assert zeros[(hours >= 20) | (hours <= 5)].min() >= 0.95 and zeros[hours == 12].max() < 0.1


def test_a_cumulative_count_never_falls():
    data = read("cumulative_count")
    fit = wired.forecast(data, 14)
    paths = fit.sample()[:, :, 0]
    steps = np.diff(paths, axis=0, prepend=data["y"].iloc[-1])
    assert steps.min() >= 0
    assert np.median(steps) == pytest.approx(data["y"].diff().median(), abs=1)
    assert np.median(paths, axis=1) == pytest.approx(medians(fit).to_numpy(), abs=1)


def test_a_percentage_sits_on_100():
    paths = wired.forecast(read("percentage_at_100"), 14).sample()
    assert paths.max() == 100 and 0.03 < np.mean(paths == 100) < 0.4
