import json

import numpy as np
import pandas as pd
import pytest

from wired import DataWarning, InputError
from wired.data.calendar.base import as_ticks
from wired.data.events import as_events
from wired.data.grid import place_on_grid
from wired.data.panel import as_panel
from wired.effects.panel_holidays import PanelHolidays

DAYS = pd.date_range("2023-01-01", "2023-10-01")
HOURS = pd.date_range("2023-06-01", periods=200, freq="h", tz="Europe/Berlin")


def laid(holidays, dates=DAYS):
    panel = as_panel(pd.Series(1.0, dates), holidays=holidays)
    return PanelHolidays.of(panel, place_on_grid(panel, 14, "dates"), np.arange(1), False).every


def day(text):
    return int(np.datetime64(text, "D").astype(int))


def prophet(**columns):
    return pd.DataFrame({"holiday": "fair", "ds": ["2023-03-01", "2023-06-01"], **columns})


def test_prophets_windows_are_kept_and_blanks_are_zero():
    found = laid(prophet(lower_window=[-3, None], upper_window=[1, 2]))
    expected = [[day("2023-03-01"), -3, 1], [day("2023-06-01"), 0, 2]]
    assert found.windows["fair"].tolist() == expected
    assert not laid(prophet(lower_window=0)).windows


@pytest.mark.parametrize("value", [1, -1.5, -400, "soon", np.inf, True])
def test_a_bad_window_is_refused(value):
    with pytest.raises(InputError, match=r"lower_window of 'fair'.* from -365 to 0"):
        as_events(prophet(lower_window=value))


def test_a_prior_scale_is_not_ignored_in_silence():
    with pytest.warns(DataWarning, match="prior_scale in holidays is not used"):
        assert "fair" in laid(prophet(prior_scale=10.0)).proper


def test_an_event_is_used_if_only_its_window_reaches_the_horizon():
    assert laid({"fair": [{"ds": "2023-11-01", "lower_window": -20}]})
    with pytest.warns(DataWarning, match="no date of fair"):
        assert not laid({"fair": [{"ds": "2023-11-01", "upper_window": 20}]})


def test_times_of_day_are_on_the_clock_of_data_that_are_finer_than_daily():
    given = {"match": ["2023-06-02T23:00Z"], "show": ["2023-06-04 19:00"], "fair": ["2023-06-05"]}
    found = laid(given, HOURS)
    expected = as_ticks(pd.DatetimeIndex(["2023-06-03 01:00", "2023-06-04 19:00"]))
    assert {name: ticks.tolist() for name, ticks in found.times.items()} == {
        "match": [expected[0]],
        "show": [expected[1]],
    }
    assert found.proper["match"].tolist() == [day("2023-06-03")]
    assert not laid(given).times


def test_plain_dates_keep_windows_times_and_zones():
    given = {"match": [{"ds": "2023-06-02T23:00:00+02:00", "lower_window": -1, "upper_window": 0}]}
    given["fair"] = ["2023-06-05"]
    plain = {name: event.as_plain() for name, event in as_events(given).listed.items()}
    assert json.loads(json.dumps(plain)) == given


def test_weekend_days_that_are_worked_are_listed():
    assert {day("2023-10-07"), day("2023-10-08")} <= set(laid("CN").working_days.tolist())
    assert not len(laid("DE").working_days)
