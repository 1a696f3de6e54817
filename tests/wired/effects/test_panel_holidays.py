import pickle
import sys

import holidays
import numpy as np
import pandas as pd
import pytest

from wired.data.grid import place_on_grid
from wired.data.panel import as_panel
from wired.effects.known_rows import day_numbers
from wired.effects.panel_holidays import PanelHolidays

DATES = pd.date_range("2021-01-01", "2023-09-22")
DAYS = day_numbers(DATES)
pytestmark = pytest.mark.filterwarnings("error")


def sales(*countries, dates=DATES):
    rng, years = np.random.default_rng(1000), set(dates.year)
    off = [pd.DatetimeIndex(list(holidays.country_holidays(c, years=years))) for c in countries]
    values = [rng.poisson(np.where(dates.isin(days), 60, 200)) for days in off]
    return pd.DataFrame(np.transpose(values), dates, dtype=float)


def held(data, given=None, seek=True, sample=None):
    panel = as_panel(data, holidays=given)
    sample = np.arange(data.shape[1]) if sample is None else sample
    return PanelHolidays.of(panel, place_on_grid(panel, 70, "dates"), sample, seek)


def has(days, date):
    return np.datetime64(date).astype(int) in days.all_days()


def test_a_found_calendar_is_the_one_that_its_code_gives():
    data = sales("DE")
    found, given = held(data), held(data, "DE")
    assert (found.found, given.found) == (("DE",), ())
    np.testing.assert_equal(vars(found.every), vars(given.every))
    assert found.of_series(data[0].to_numpy(), DAYS) is found.every


def test_business_days_are_searched():
    assert held(sales("US", dates=pd.bdate_range("2021-01-01", "2023-09-22"))).found == ("US",)


def test_nothing_is_sought_unasked_or_without_days_or_series():
    data = sales("DE")
    assert not held(data, seek=False).every
    assert not held(data, sample=np.zeros(0, dtype=int)).every
    assert not held(data.resample("W").sum()).every
    assert not held(data.reset_index(drop=True)).every
    assert list(held(data, {"sale": "2022-03-03"}).every.proper) == ["sale"]


@pytest.mark.parametrize("given", [None, ["US", "CA", "DE", {"sale": "2022-03-03"}]])
def test_each_series_gets_its_own_calendar(given):
    data = sales("US", "CA", "DE", "US")
    chosen = pickle.loads(pickle.dumps(held(data, given)))
    us, canada, germany, other = (chosen.of_series(data[j].to_numpy(), DAYS) for j in data)
    assert us is other
    for days, own in [(us, "2023-07-04"), (canada, "2022-07-01"), (germany, "2023-10-03")]:
        assert [d for d in ("2023-07-04", "2022-07-01", "2023-10-03") if has(days, d)] == [own]
        assert days.proper.keys() <= chosen.every.proper.keys()
        assert ("sale" in days.proper) == bool(given)


def test_a_series_keeps_both_calendars_that_it_follows():
    both = sales("US", "DE").min(axis=1).to_frame()
    days = held(both, ["US", "JP", "DE"]).of_series(both[0].to_numpy(), DAYS)
    assert has(days, "2023-07-04") and has(days, "2023-10-03") and not has(days, "2023-02-23")


@pytest.mark.parametrize("rows", [0, 1, 20])
def test_a_series_that_does_not_tell_keeps_all_given_calendars_or_the_main_one_found(rows):
    data = sales("US", "US", "US", "DE")
    young = np.where(DAYS[-1] - DAYS < rows, 5.0, np.nan)
    given, found = held(data, ["US", "DE"]), held(data)
    assert given.of_series(young, DAYS) is given.every
    assert found.of_series(young, DAYS) is found.of_series(data[0].to_numpy(), DAYS)


def test_a_found_calendar_does_not_warn_of_years_that_it_lacks():
    data = sales("DE", dates=pd.date_range("1989-01-01", "1995-06-01"))
    assert held(data).every.unknown_years == ((1989, 1990),)


def test_codes_that_the_installed_package_lacks_give_way(monkeypatch):
    codes = ("XX", "DE-XX", "DE")
    monkeypatch.setattr("wired.effects.panel_holidays.find_calendars", lambda *_: codes)
    assert held(sales("DE")).found == ("DE",)


def test_a_search_that_finds_nothing_does_not_import_the_package(monkeypatch):
    noise = pd.DataFrame(np.random.default_rng(1000).normal(size=len(DATES)), DATES)
    monkeypatch.setitem(sys.modules, "holidays", None)  # Importing it now fails.
    assert not held(noise).every
