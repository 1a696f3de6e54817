"""Dates keep their local clock time, however they are given."""

from datetime import datetime

import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest

from wired import DataWarning, InputError
from wired.data.grid import place_on_grid
from wired.data.panel import as_panel

pytestmark = pytest.mark.filterwarnings("error")
HOURS = pd.date_range("2024-10-25", periods=100, freq="h", tz="Europe/Berlin")
VALUES = np.arange(100.0)
COLUMNS = {
    "polars": polars.from_pandas(pd.Series(HOURS)),
    "arrow": pyarrow.array(HOURS),
    "chunked arrow": pyarrow.chunked_array([pyarrow.array(HOURS)]),
    "text": HOURS.astype(str),
    "polars text": polars.Series(list(HOURS.strftime("%Y-%m-%dT%H:%M%z"))),
    "datetimes with offsets": [datetime.fromisoformat(str(hour)) for hour in HOURS],
}


def spelled(dates):
    return [date.isoformat() for date in dates]


@pytest.mark.parametrize("kind", COLUMNS)
def test_zoned_dates_keep_their_clock_wherever_they_are_given(kind):
    column = COLUMNS[kind]
    wide = as_panel({"when": column, "y": VALUES}, drivers={"when": column, "heat": -VALUES})
    long = {"unique_id": ["a"] * 100, "ds": column, "y": VALUES, "heat": -VALUES}
    for panel in (as_panel(VALUES, column, {"heat": -VALUES}), wide, as_panel(long, None, "heat")):
        assert spelled(panel.dates) == spelled(HOURS)
        np.testing.assert_array_equal(panel.levels, -panel.known.drivers.columns[0].values)


@pytest.mark.parametrize("zone", ["Europe/London", "America/New_York", "Australia/Sydney"])
@pytest.mark.parametrize("frequency", ["6h", "D"])
def test_two_offsets_show_the_next_change_of_the_clocks(zone, frequency):
    dates = pd.date_range("2024-02-01", "2024-12-01", freq=frequency, tz=zone)
    rows = len(dates) // 2
    panel = as_panel(pd.Series(1.0, dates[:rows].astype(str)))
    future = place_on_grid(panel, len(dates) - rows, "dates").dates
    assert spelled(future) == spelled(dates[rows:])


def test_drivers_show_a_change_of_the_clocks_that_the_history_has_not_seen():
    days = pd.date_range("2024-03-01", periods=40, tz="Europe/Berlin")
    drivers = pd.DataFrame({"heat": VALUES[:40]}, days.astype(str))
    panel = as_panel(pd.Series(1.0, drivers.index[:25]), drivers=drivers)
    assert spelled(place_on_grid(panel, 15, "dates").dates) == spelled(days[25:])


def test_offsets_of_no_one_zone_keep_their_instants_and_say_so():
    times = [*HOURS[:5].tz_convert("UTC").astype(str), *HOURS[:5].astype(str)]
    data = {"unique_id": list("aaaaabbbbb"), "ds": times, "y": VALUES[:10]}
    with pytest.warns(DataWarning, match="fit no one time zone"):
        panel = as_panel(data)
    assert list(panel.dates) == list(HOURS[:5]) and panel.observed.all()


def test_dates_with_and_without_an_offset_are_refused():
    with pytest.raises(InputError, match="2024-01-01 01:00 has none"):
        as_panel(pd.Series(1.0, ["2024-01-01 00:00+01:00", "2024-01-01 01:00"]))
