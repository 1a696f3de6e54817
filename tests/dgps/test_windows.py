import numpy as np
import pandas as pd
import pytest

from dgps.data_sets import read_data
from dgps.inputs import Inputs
from dgps.packaged import PACKAGED
from dgps.windows import Windows
from wired.data.drivers import Driver

NAN = np.nan
FRAME = pd.DataFrame(
    {
        "whole": [1, 2, 4, 7, 11, 16, 22, 29],
        "ended": [10, 20, NAN, 40, 50, 60, NAN, NAN],
        "young": [NAN, NAN, NAN, NAN, NAN, 5, 6, 7],
    },
    pd.date_range("1890", periods=8, freq="YS"),
)


def case(window, **changes):
    design = {"horizon": 2, "step": 1, "align": "dates", "season": 1, "scale_season": 1}
    return Windows(FRAME, "t", **design | {"history": None} | changes).case(window)


def test_windows_count_back_from_the_last_date():
    latest, earlier = case(1), case(2)
    np.testing.assert_equal(latest.outcomes[:, 0], [[22, NAN, 6], [29, NAN, 7]])
    np.testing.assert_equal(latest.history.values, FRAME[:6].to_numpy())
    np.testing.assert_equal(latest.scale, [3, 10, NAN])
    assert earlier.history.names == ["whole", "ended"]
    np.testing.assert_equal(earlier.outcomes[:, 0], [[16, 60], [22, NAN]])


def test_with_ends_each_series_counts_back_from_its_own_last_value():
    found = case(1, align="ends")
    np.testing.assert_equal(found.outcomes[:, 0], [[22, 50, 6], [29, 60, 7]])
    np.testing.assert_equal(found.history.values[:, 1], [10, 20, NAN, 40, NAN, NAN])
    np.testing.assert_equal(found.history.aligned[:, 1], [NAN, NAN, 10, 20, NAN, 40])


def test_a_history_limit_leaves_the_scale_to_the_whole_past():
    found = case(1, history=2, scale_season=2)
    np.testing.assert_equal(found.history.values[:, 0], [11, 16])
    assert found.scale[0] == np.mean([3, 5, 7, 9])


def test_drivers_and_their_future_rows_are_no_targets(tmp_path):
    FRAME.to_csv(tmp_path / "a.csv", index_label="date")
    series, drivers, _ = read_data(str(tmp_path / "a.csv"), None, {}, ["whole", "young"])
    np.testing.assert_equal(series.to_numpy(), FRAME[["ended"]][:6].to_numpy())
    assert [driver.name for driver in drivers.columns] == ["whole", "young"]


@pytest.mark.parametrize("name", ["m3_quarterly", "fertility", "us_markets", "us_volumes"])
def test_packaged_data_have_their_documented_shape(name):
    shapes = {"m3_quarterly": 756, "fertility": 192, "us_markets": 3, "us_volumes": 2}
    frame = PACKAGED[name]()
    assert frame.shape[1] == shapes[name]
    assert frame.index.is_monotonic_increasing
    assert frame.iloc[0].notna().all()


def test_a_driver_is_carried_over_its_gaps_in_the_horizon_only():
    prices = np.tile(np.arange(8.0)[:, None], 3)
    prices[7] = prices[2] = NAN
    inputs = Inputs((Driver("price", prices), Driver("shared", prices[:, :1])))
    price, shared = case(1, inputs=inputs).history.inputs.drivers
    np.testing.assert_equal(price.values[7], [6, 6, 6])
    assert np.isnan(price.values[2]).all() and shared.values[7] == 6
