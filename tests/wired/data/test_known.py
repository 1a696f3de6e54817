"""The forms that drivers and holidays come in, and their errors."""

import datetime

import holidays
import numpy as np
import pandas as pd
import polars
import pytest

import wired
from wired.data.events import as_events
from wired.data.grid import place_on_grid
from wired.data.panel import as_panel
from wired.effects.known_rows import KnownRows

DAYS = pd.date_range("2024-01-01", periods=14)
WIDE = pd.DataFrame({"y": [*range(12), None, None], "x": np.arange(14.0)}, DAYS)
LONG = pd.concat(
    WIDE.assign(unique_id=name, ds=DAYS, x=WIDE["x"] + add) for name, add in (("a", 0), ("b", 100))
).reset_index(drop=True)
HISTORY = LONG.dropna().drop(columns="x")


def ahead(data, drivers, horizon=2, align="dates"):
    panel = as_panel(data, drivers=drivers)
    return KnownRows.of(panel, place_on_grid(panel, horizon, align)).ahead[0].tolist()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("data", "drivers", "expected"),
    [
        (WIDE, ["x"], [[12, 13]]),
        (WIDE, "x", [[12, 13]]),
        (WIDE[::-1].reset_index(), ["x"], [[12, 13]]),
        (WIDE.reset_index(drop=True), ["x"], [[12, 13]]),
        (WIDE["y"][3:12], WIDE["x"][::-1], [[12, 13]]),
        (WIDE["y"][:12], np.arange(14), [[12, 13]]),
        (np.arange(12), {"x": np.arange(14)}, [[12, 13]]),
        (WIDE["y"].tz_localize("CET"), WIDE["x"].tz_localize("CET").tz_convert("UTC"), [[12, 13]]),
        (HISTORY, WIDE[["x"]], [[12, 13], [12, 13]]),
        (LONG, ["x"], [[12, 13], [112, 113]]),
        (LONG.set_index(["unique_id", "ds"]), ["x"], [[12, 13], [112, 113]]),
        (polars.from_pandas(LONG), ["x"], [[12, 13], [112, 113]]),
        (HISTORY, LONG.drop(columns="y")[::-1], [[12, 13], [112, 113]]),
    ],
)
def test_every_form_gives_the_same_future(data, drivers, expected):
    assert ahead(data, drivers) == expected


@pytest.mark.filterwarnings("error")
def test_series_with_ends_of_their_own_get_their_own_future():
    long = LONG.assign(
        ds=LONG["ds"].where(LONG["unique_id"] == "a", LONG["ds"] - pd.Timedelta("700D"))
    )
    history, drivers = long.dropna().drop(columns="x"), long.drop(columns="y")
    assert ahead(history, drivers, align="ends") == [[12, 13], [112, 113]]


@pytest.mark.parametrize(
    ("data", "drivers", "message"),
    [
        (WIDE, ["z"], "no column 'z'"),
        (WIDE, ["x", "y"], "every column is a driver"),
        (WIDE, WIDE[["x"]], "both a series and a driver"),
        (WIDE["y"], WIDE["x"][12:], "none of the data's dates"),
        (WIDE["y"], WIDE["x"].tz_localize("UTC"), "time zone"),
        (np.arange(12), WIDE["x"], "the data have none"),
        (HISTORY, LONG.drop(columns="y")[:14], "no rows for series .*b"),
        (WIDE.assign(x=np.inf), ["x"], "has the value inf"),
        (WIDE.assign(x=[*range(13), "n/a"]), ["x"], "numbers and the text 'n/a'"),
        (WIDE["y"], np.zeros((14, 101)), "drivers: 101 is above the limit"),
        (np.arange(300), {"id": [f"n{i}" for i in range(302)]}, "all drivers: 302 .* of 'id'"),
        (WIDE, 3, "column names or a frame"),
    ],
)
def test_bad_drivers_are_named(data, drivers, message):
    with pytest.raises(wired.InputError, match=message):
        ahead(data, drivers)


@pytest.mark.parametrize(
    ("data", "drivers", "message"),
    [
        (WIDE[:13], ["x"], "driver 'x' has no value for 2024-01-14.* as an indicator"),
        (LONG[:-2], ["x"], "driver 'x' of series 'b' has no value for 2024-01-13"),
        (WIDE["y"], WIDE["x"].drop(DAYS[12]), "no value for 2024-01-13"),
        (np.arange(12), np.arange(13), "no value for step 2"),
    ],
)
@pytest.mark.filterwarnings("ignore:in the horizon")
def test_a_missing_future_value_is_named_with_its_remedy(data, drivers, message):
    with pytest.raises(wired.InputError, match=message):
        wired.forecast(data, 2, drivers=drivers)


def test_a_gap_in_a_drivers_past_is_said():
    with pytest.warns(wired.DataWarning, match="'x' has no value in 1 past rows"):
        ahead(WIDE.assign(x=WIDE["x"].where(DAYS[3] != DAYS)), ["x"])


@pytest.mark.filterwarnings("error")
def test_blanks_in_a_column_of_events_mean_none():
    assert ahead(WIDE.assign(x=[None] * 12 + ["fair", None]), ["x"]) == [[0, 1]]


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("DE", "German Unity Day"),
        ("de-by", "German Unity Day"),
        (holidays.DE(), "German Unity Day"),
        (["US", {"sale": "2024-10-03"}], "sale"),
        ("2024-10-03", "holiday"),
        ([datetime.date(2024, 10, 3), "2024-01-01"], "holiday"),
        (pd.DatetimeIndex(["2024-10-03 23:00"], tz="America/Denver"), "holiday"),
        ({"sale": pd.date_range("2024-10-01", periods=5)}, "sale"),
        ({datetime.date(2024, 10, 3): "sale"}, "sale"),
        (pd.DataFrame({"holiday": ["sale"], "ds": ["2024-10-03"]}), "sale"),
    ],
)
def test_every_form_of_holidays_has_the_day(given, name):
    assert np.datetime64("2024-10-03") in as_events(given).days(2024, 2024)[name]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("Atlantis", "no country 'Atlantis'"),
        ("DE-XX", "no region 'DE-XX'; DE's are BB"),
        ({"sale": ["soon"]}, "dates of 'sale'"),
        ([], "is empty"),
        (7, "must be a code"),
    ],
)
def test_bad_holidays_are_named(given, message):
    with pytest.raises(wired.InputError, match=message):
        as_events(given)


def test_holidays_need_dates():
    with pytest.raises(wired.InputError, match="holidays need dates"):
        wired.forecast(np.arange(30), holidays="DE")


def test_undated_drivers_keep_their_rows_across_a_change_of_clocks():
    hours = pd.date_range("2023-03-20", "2023-03-25 23:00", freq="h", tz="Europe/Berlin")
    found = ahead(pd.Series(1.0, hours), np.arange(len(hours) + 9), horizon=5)
    assert found == [list(range(len(hours), len(hours) + 5))]
