"""Sales that have no row for a day without a sale."""

import numpy as np
import pandas as pd
import pytest

import wired
from wired import DataWarning, InputError
from wired.cli import main
from wired.data.panel import as_panel

pytestmark = pytest.mark.filterwarnings("error")
DAYS = pd.date_range("2023-01-02", periods=200)
CALENDARS = {
    "days": DAYS,
    "zoned days": DAYS.tz_localize("Europe/Berlin"),
    "working days": pd.bdate_range("2023-01-02", periods=200),
    "weeks": pd.date_range("2020", periods=200, freq="W"),
    "months": pd.date_range("2000", periods=200, freq="ME"),
    "hours": pd.date_range("2023", periods=200, freq="h"),
    "steps": pd.RangeIndex(200),
}


def sales(dates=DAYS, **rates):
    """Long, with its zeros. Every series has a sale on the first and on the last date."""
    rng = np.random.default_rng(1000)
    wide = pd.DataFrame({name: rng.poisson(rate, 200) for name, rate in rates.items()}, dates)
    wide.iloc[[0, -1]] = 1
    return wide.rename_axis("ds").reset_index().melt("ds", var_name="unique_id", value_name="y")


@pytest.mark.parametrize("calendar", CALENDARS)
@pytest.mark.parametrize("others", [{}, {"fast": 30}])
def test_absent_zeros_are_noticed_and_restored(calendar, others):
    whole = sales(CALENDARS[calendar], slow=0.3, **others)
    with pytest.warns(DataWarning, match=r"such as slow\. .*gaps='zero'.*--gaps zero"):
        as_panel(whole.query("y > 0"), gaps=None)
    as_panel(whole.query("y > 0"), gaps="missing")
    restored, expected = as_panel(whole.query("y > 0"), gaps="zero"), as_panel(whole, gaps=None)
    np.testing.assert_array_equal(restored.levels, expected.levels)
    assert expected.dates is None or list(restored.dates) == list(expected.dates)


@pytest.mark.parametrize("amounts", [4.99, np.random.default_rng(1000).lognormal(3, 0.7, 200)])
def test_revenue_is_noticed_too(amounts):
    data = sales(slow=0.5)
    with pytest.warns(DataWarning, match="no value is zero"):
        as_panel(data.assign(y=data["y"] * amounts).query("y > 0"), gaps=None)


def test_ordinary_gaps_raise_no_alarm():
    rng = np.random.default_rng(1000)
    counts, lost = pd.Series(1.0 + rng.poisson(1, 200), DAYS), rng.random(200) < 0.5
    series = {
        "late": counts[120:],
        "ended": counts[:60],
        "outage": counts.drop(DAYS[50:130]),
        "a few lost": counts.drop(DAYS[[5, 31, 40, 77, 90, 150]]),
        "working days": counts[DAYS.day_of_week < 5].drop(DAYS[[14, 49, 95, 147, 168, 183]]),
        "weekly": counts[::7],
        "monthly": counts[DAYS.day == 1],
        "shifts": counts[np.arange(200) % 8 < 4],
        "large counts": (counts + rng.poisson(40, 200))[lost],
        "price": (counts * 0 + 7.5)[lost],
        "walk": np.exp(counts * 0 + rng.normal(0, 0.1, 200).cumsum())[lost],
        "temperature": (counts + rng.normal(-2, 5, 200))[lost],
    }
    as_panel(series, gaps=None)
    for one in [*series.values(), (counts - 1)[lost]]:
        as_panel(one, gaps=None)


def test_zeros_run_from_a_series_first_value_to_the_last_of_any():
    data = {
        "unique_id": list("aaabb"),
        "ds": DAYS[[0, 1, 4, 2, 5]],
        "y": [1, 2, 3, 4, np.nan],
        "price": [1, 2, 3, 4, 5],
    }
    panel = as_panel(data, drivers="price", gaps="zero")
    np.testing.assert_array_equal(panel.levels.T, [[1, 2, 0, 0, 3], [np.nan, np.nan, 4, 0, 0]])
    assert panel.known.drivers.columns[0].values[5, 1] == 5


def test_what_cannot_be_filled_is_refused():
    stamps = pd.to_datetime([0, 4001, 9000, 200_003], unit="s")
    with pytest.raises(InputError, match="add the rows up by hour"):
        as_panel(pd.Series(1.0, stamps), gaps="zero")
    with pytest.raises(InputError, match="cannot be matched by position"):
        as_panel(pd.Series(1.0, DAYS[[0, 1, 3]]), drivers={"price": [1, 2, 3, 4]}, gaps="zero")
    with pytest.raises(InputError, match="gaps must be one of missing, zero"):
        wired.forecast([1.0, 2.0], gaps=0)


def test_a_backtest_counts_the_zeros_as_outcomes():
    whole = sales(slow=0.3)
    table = wired.cross_validate(whole.query("y > 0"), 7, windows=1, gaps="zero")
    pd.testing.assert_frame_equal(table, wired.cross_validate(whole, 7, windows=1))


def test_the_command_names_a_remedy_that_works(tmp_path, capsys):
    sales(slow=0.3, fast=30).query("y > 0").to_csv(tmp_path / "sales.csv", index=False)
    command = ["forecast", str(tmp_path / "sales.csv"), "--out", str(tmp_path / "out")]
    for flags, median in (([], 1), (["--gaps", "zero"], 0)):
        assert main([*command, "--draws", "10", *flags]) == 0
        assert ("--gaps zero" in capsys.readouterr().err) == (not flags)
        found = pd.read_csv(tmp_path / "out" / "quantiles.csv").query("series == 'slow'")
        assert found["q0.5"].median() == median
