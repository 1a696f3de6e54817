"""Any repeating pattern of gaps goes on."""

import numpy as np
import pandas as pd
import pytest

import wired
from wired.data.calendar import future_dates, infer_calendar, skipped_dates
from wired.data.grid import place_on_grid
from wired.data.panel import as_panel


def with_gaps(gaps, repeats, unit="D", start="2019-01-05"):
    return pd.Timestamp(start) + pd.to_timedelta(np.tile(gaps, repeats).cumsum(), unit)


def fiscal_ends(weeks, month, variation):
    """The periods' last days, in years whose ends pandas gives. The last takes any 53rd week."""
    year = pd.offsets.FY5253(weekday=5, startingMonth=month, variation=variation)
    ends = pd.date_range("2005", periods=21, freq=year)
    inner = pd.to_timedelta(7 * np.cumsum([0, *weeks[:-1]]), "D")
    return pd.DatetimeIndex([end + lag for end in ends for lag in inner])


DAYS, MONTHS = pd.date_range("2019", "2024"), pd.date_range("2010", "2024", freq="ME")
PAYDAYS = DAYS[(DAYS.day == 15) | DAYS.is_month_end]
PATTERNS = {
    "4-4-5": with_gaps([28, 28, 35], 20),
    "4-5-4": with_gaps([28, 35, 28], 20),
    "5-4-4": with_gaps([35, 28, 28], 20),
    "Mon, Wed, Fri": with_gaps([2, 2, 3], 20, start="2024-01-01"),
    "four on, four off": with_gaps([1, 1, 1, 5], 20),
    "one week, then two": with_gaps([7, 14], 30),
    "30 and 45 days": with_gaps([30, 45], 30),
    "every other Saturday": with_gaps([1] * 5 + [2] + [1] * 4 + [3], 10, start="2024-01-01"),
    "36 hours": with_gaps([36], 60, "h"),
    "5 and 6 hours": with_gaps([5, 6], 40, "h"),
    "10 and 50 minutes": with_gaps([10, 50], 24, "min"),
    "1st and 15th": DAYS[DAYS.day.isin([1, 15])],
    "5th and 10th": DAYS[DAYS.day.isin([5, 10])],
    "1st, 11th and 21st": DAYS[DAYS.day.isin([1, 11, 21])],
    "paydays": pd.DatetimeIndex([pd.offsets.BDay().rollback(day) for day in PAYDAYS]),
    "terms": MONTHS[MONTHS.month.isin([1, 4, 9])],
    "no August": MONTHS[MONTHS.month != 8],
}


@pytest.mark.parametrize("name", PATTERNS)
@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_a_pattern_goes_on_from_any_phase(name, zone):
    dates = PATTERNS[name].tz_localize(zone)
    for horizon in (12, 13, 14):
        assert list(future_dates(dates[:-horizon], horizon)) == list(dates[-horizon:])


@pytest.mark.parametrize("name", ["4-5-4", "four on, four off", "5 and 6 hours", "terms"])
def test_an_absent_date_keeps_its_place_in_a_pattern(name):
    dates = PATTERNS[name]
    past = dates[:-5].delete(-4)
    assert list(future_dates(past, 5)) == list(dates[-5:])
    assert list(skipped_dates(past)) == [dates[-9]]
    whole, gappy = infer_calendar(dates[:-5]), infer_calendar(past)
    np.testing.assert_array_equal(*(np.diff(own.places(whole.ticks)) for own in (whole, gappy)))


@pytest.mark.parametrize("name", ["4-4-5", "5-4-4", "Mon, Wed, Fri", "30 and 45 days"])
def test_two_cycles_are_enough(name):
    # Four days later, the fiscal dates are not also each month's first Saturday.
    dates = PATTERNS[name] + pd.Timedelta(days=4)
    assert list(future_dates(dates[:7], 3)) == list(dates[7:10])


@pytest.mark.parametrize("weeks", [[4, 4, 5] * 4, [4, 5, 4] * 4, [4] * 13, [13] * 4, [52]])
@pytest.mark.parametrize(("month", "variation"), [(1, "nearest"), (9, "last"), (12, "nearest")])
def test_the_53rd_week_comes_when_it_is_due(weeks, month, variation):
    dates, rows = fiscal_ends(weeks, month, variation), 8 * len(weeks) + 1
    assert list(future_dates(dates[:rows], len(dates) - rows)) == list(dates[rows:])
    calendar = infer_calendar(dates[:rows])
    assert calendar.cycles() == {"year": len(weeks)}
    assert set(np.diff(calendar.places(infer_calendar(dates).ticks))) == {1}


def test_a_few_empty_rows_are_missing_values_even_if_they_recur():
    values = pd.Series(1.0, list(DAYS[:58])).mask(np.arange(58) % 10 == 9)
    for data, days in ((values, [58, 59, 60]), (values.dropna(), [58, 60, 61])):
        assert list(place_on_grid(as_panel(data), 3, "dates").dates) == list(DAYS[days])


def test_chance_gaps_are_no_pattern():
    rng = np.random.default_rng(1000)
    for frequency in ["min", "D", "B", "W", "MS"] * 10:
        dates = pd.date_range("1980", periods=rng.integers(40, 400), freq=frequency)
        absent = rng.integers(1, len(dates) - 11, rng.integers(1, len(dates) // 10))
        assert list(future_dates(dates[:-10].delete(absent), 10)) == list(dates[-10:])


@pytest.mark.parametrize("unit", ["D", "h"])
def test_uneven_dates_go_on_at_their_recent_spacing(unit):
    rng = np.random.default_rng(1000)
    gaps = [*rng.choice([1, 2, 3, 7, 7, 14, 28], 130), *rng.integers(27, 60, 40)]
    dates = with_gaps(gaps, 1, unit)
    assert 27 <= (future_dates(dates, 1)[0] - dates[-1]) / pd.Timedelta(1, unit) < 60


def test_fiscal_months_have_a_season_of_twelve():
    weeks = np.tile([4, 4, 5], 20)
    mean = pd.Series(weeks * np.tile([100] * 11 + [150], 5), PATTERNS["4-4-5"])
    fit = wired.forecast(mean[:48] + np.random.default_rng(1000).normal(0, 8, 48), 12)
    assert fit.meta["seasons"] == [12]
    np.testing.assert_allclose(fit.quantiles([0.5])["q0.5"], mean[48:], rtol=0.05)
