"""Situations with drivers and holidays that users of forecasting libraries have reported.

Each is simulated, so its right answer is known.
"""

import holidays
import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter

import wired

WEEK = np.array([1, 1, 1, 1.05, 1.2, 1.4, 0.8])
pytestmark = pytest.mark.filterwarnings("ignore:in the horizon")


@pytest.fixture(params=[1000, 1001])
def rng(request):
    return np.random.default_rng(request.param)


def fit_to(y, dates, horizon, drivers=None, **options):
    """Forecasts the last `horizon` values from those before."""
    history = pd.Series(y, dates, dtype=float, name="y")[:-horizon]
    drivers = drivers and pd.DataFrame(drivers, dates)
    return wired.forecast(history, horizon, drivers=drivers, **options)


def bands(fit, series="y"):
    return fit.quantiles().query("series == @series").iloc[:, -3:].to_numpy().T


def noisy(mean, share, rng):
    return mean * rng.lognormal(0, share, len(mean))


def days_off(country, days):
    years = range(days[0].year, days[-1].year + 1)
    return days.isin(pd.to_datetime(list(holidays.country_holidays(country, years=years))))


def test_a_campaign_that_ran_twice_before(rng):
    days, on = pd.date_range("2022-01-03", periods=760), np.zeros(760)
    on[200:300] = on[500:560] = on[-20:] = 1
    mean = 200 * (1 + 0.3 * on) * WEEK[days.day_of_week]
    low, median, high = bands(fit_to(rng.poisson(mean), days, 30, {"campaign": on}))
    assert median == pytest.approx(mean[-30:], rel=0.12)
    assert (high - low < 0.5 * mean[-30:]).all()


def test_a_price_that_has_changed_three_times_is_cut(rng):
    days, price = pd.date_range("2022-01-03", periods=760), np.full(760, 10.0)
    price[180:360], price[540:-20] = 11, 12
    mean = 200 * (price / 10) ** -1.5 * WEEK[days.day_of_week]
    median = bands(fit_to(rng.poisson(mean), days, 30, {"price": price}))[1]
    assert median == pytest.approx(mean[-30:], rel=0.15)


def test_an_advert_that_ran_once(rng):
    days = pd.date_range("2023-01-02", periods=414)
    advert = np.isin(np.arange(414), (150, 409))
    mean = 100 * WEEK[days.day_of_week] * (1 + 2 * advert)
    median = bands(fit_to(rng.poisson(mean), days, 14, {"advert": advert}))[1]
    assert median == pytest.approx(mean[-14:], rel=0.3)


def test_an_event_that_moves_from_the_weekend_to_a_weekday_is_in_doubt(rng):
    days = pd.date_range("2014-06-01", "2017-02-20")
    on = (days.month == 2) & (days.day == 14)
    mean = np.where(on, 600, np.where(days.day_of_week > 4, 300, 100))
    fit = fit_to(rng.poisson(mean), days, 14, holidays={"Valentine": days[on]})
    # It may double the sales, add 300 to them, or bring them to 600.
    low, median, high = bands(fit)[:, on[-14:]].ravel()
    assert 180 <= median <= 660 and high - low >= 120


def test_a_flagged_step_half_a_year_ago(rng):
    months, after = pd.date_range("2018", periods=72, freq="MS"), np.arange(72) >= 54
    mean = 100 * (1 + 0.2 * np.sin(months.month.to_numpy() * np.pi / 6)) * (1 + 0.6 * after)
    median = bands(fit_to(noisy(mean, 0.04, rng), months, 12, {"after": after}))[1]
    assert median == pytest.approx(mean[-12:], rel=0.09)


def test_a_deeper_discount_than_ever(rng):
    weeks = pd.date_range("2021-01-03", periods=164, freq="W")
    price = rng.choice([9, 9.5, 10, 10, 10], 82).repeat(2)
    price[-8:] = 10, 10, 8, 8, 7, 7, 12, 12
    mean = 200 * (price / 10) ** -2
    low, median, high = bands(fit_to(noisy(mean, 0.04, rng), weeks, 8, {"price": price}))
    assert median[4] > median[2] > 1.3 * median[0]
    assert median[4] == pytest.approx(mean[-4], rel=0.22) or low[4] <= mean[-4] <= high[4]


def test_cyber_monday(rng):
    days = pd.date_range("2020-01-01", "2024-12-10")
    fridays = (days.month == 11) & (days.day_of_week == 4) & (days.day >= 23) & (days.day <= 29)
    mean = 300 * WEEK[days.day_of_week] * (1 + 4 * fridays + 2 * np.roll(fridays, 3))
    median = bands(fit_to(noisy(mean, 0.06, rng), days, 30, holidays="US"))[1]
    assert median == pytest.approx(mean[-30:], rel=0.25)


def test_three_weeks_of_run_up_to_easter(rng):
    days = pd.date_range("2019-01-01", "2024-04-30")
    since = (days - pd.to_datetime([easter(year) for year in days.year])).days
    mean = 200 * np.interp(since, [-21, -1, 0], [1, 3, 1])
    median = bands(fit_to(rng.poisson(mean), days, 50, holidays="DE"))[1]
    assert np.abs(median - mean[-50:]).mean() < 0.1 * mean[-50:].mean()


def test_a_sale_that_grows_every_year(rng):
    days = pd.date_range("2018-01-01", "2023-11-30")
    on = (days.month == 11) & (days.day == 11)
    mean = 200 * (1 + on * (days.year.to_numpy() - 2017))
    median = bands(fit_to(rng.poisson(mean), days, 28, holidays={"sale": days[on]}))[1]
    assert median[on[-28:]] == pytest.approx(1400, rel=0.25)


def test_only_the_daytime_of_christmas_is_busy():
    hours, rng = pd.date_range("2021", "2023-12-27 23:00", freq="h"), np.random.default_rng(1000)
    christmas = (hours.month == 12) & (hours.day == 25)
    mean = 100 + 100 * ((hours.hour >= 8) & (hours.hour < 20)) * (1 + 2 * christmas)
    median = bands(fit_to(rng.normal(mean, 5), hours, 168, holidays="US"))[1]
    assert median[christmas[-168:]][[3, 12]] == pytest.approx([100, 400], rel=0.2)


def test_events_at_their_own_hours(rng):
    hours = pd.date_range("2024-01-01", periods=3600, freq="h")
    rows = np.append(rng.choice(145, 14, replace=False) * 24 + rng.integers(9, 21, 14), 3571)
    mean = 100 + 30 * np.sin(hours.hour * np.pi / 12) + 300 * np.isin(np.arange(3600), rows)
    median = bands(fit_to(rng.normal(mean, 5), hours, 72, holidays={"match": hours[rows]}))[1]
    assert median == pytest.approx(mean[-72:].to_numpy(), rel=0.2)


def test_a_weekend_that_china_works(rng):
    days = pd.date_range("2020-01-01", "2023-10-15")
    china = holidays.country_holidays("CN", years=range(2020, 2024))
    mean = np.where([china.is_working_day(day.date()) for day in days], 200, 80)
    median = bands(fit_to(rng.normal(mean, 5), days, 25, holidays="CN"))[1]
    assert median == pytest.approx(mean[-25:], rel=0.2)


def test_each_series_has_its_own_countrys_holidays(rng):
    days, countries = pd.date_range("2021-01-01", "2023-12-01"), ["US", "CA", "DE"]
    means = {country: np.where(days_off(country, days), 60, 200) for country in countries}
    data = pd.DataFrame({country: rng.poisson(mean) for country, mean in means.items()}, days)
    fit = wired.forecast(data[:-70], 70, holidays=countries)
    for country, mean in means.items():
        assert bands(fit, country)[1] == pytest.approx(mean[-70:], abs=40)


def test_a_promotion_of_a_slow_seller(rng):
    days, on = pd.date_range("2022-01-03", periods=758), (rng.random(379) < 0.12).repeat(2)
    on[-28:], on[-14:-7] = False, True
    fit = fit_to(rng.poisson(np.where(on, 3, 0.2)), days, 28, {"promotion": on})
    _, median, high = bands(fit)[:, -10]
    assert 2 <= median <= 4 and high <= 8 and fit.marginal("y", 19).cdf(0) < 0.15


def test_a_shop_that_closes_on_every_holiday(rng):
    days = pd.date_range("2021-01-01", "2024-05-31")
    shut = days_off("DE", days) | (days.day_of_week == 6)
    fit = fit_to(noisy(5000 * WEEK[days.day_of_week] * ~shut, 0.1, rng), days, 70, holidays="DE")
    assert not bands(fit)[:, shut[-70:]].any() and bands(fit)[0, ~shut[-70:]].min() > 3500


def test_a_total_whose_own_rows_have_no_promotion(rng):
    days, on = pd.date_range("2023-01-02", periods=314), rng.random((4, 314)) < 0.15
    on[:, -14:], on[:, -7:-3] = False, True
    sales = rng.poisson(50 * WEEK[days.day_of_week] * (1 + 1.5 * on)).astype(float)
    sales[:, -14:] = np.nan
    columns = zip([*"abcd", "all"], [*sales, sales.sum(axis=0)], [*on, False], strict=True)
    long = pd.concat(
        pd.DataFrame({"unique_id": k, "ds": days, "y": y, "on": x}) for k, y, x in columns
    )
    fit = wired.forecast(long, 14, drivers=["on"], totals={"all": list("abcd")})
    assert bands(fit, "all")[1, -5] == pytest.approx(500, rel=0.1)


def test_markdowns_that_began_with_the_last_christmas(rng):
    weeks = pd.date_range("2020-02-07", periods=130, freq="W-FRI")
    mean = 1000 * (1 + 0.8 * ((weeks.month == 12) & (weeks.day <= 24)))
    markdowns = np.where(weeks >= "2021-11-20", rng.lognormal(7, 1, (2, 130)), 0)
    fit = fit_to(noisy(mean, 0.04, rng), weeks, 30, dict(zip("ab", markdowns, strict=True)))
    assert np.abs(bands(fit)[1] / mean[-30:] - 1).mean() < 0.06


def test_two_flags_that_have_not_met_before(rng):
    days = pd.date_range("2022-01-01", periods=400)
    rush, quiet = np.isin(np.arange(400), (100, 390)), np.isin(np.arange(400), (101, 250, 390))
    y = noisy(5000 * (1 + rush) * (1 - 0.5 * quiet), 0.05, rng)
    assert bands(fit_to(y, days, 14, {"rush": rush, "quiet": quiet})).max() < 2 * y.max()
