"""Holidays, the user's events, and days of the month or year that stand out."""

import holidays
import numpy as np
import pandas as pd
import pytest
from dateutil.easter import easter

import wired

DAYS = pd.date_range("2021-01-01", "2023-12-31")
GERMAN = DAYS.isin(pd.to_datetime(list(holidays.DE(years=range(2021, 2024)))))
NOISE = np.random.default_rng(0).standard_normal(len(DAYS))
WEEK = np.array([100, 100, 100, 100, 110, 70, 40])[DAYS.day_of_week]


def forecast(y, until, horizon, **options):
    fit = wired.forecast(y[:until], horizon, **options)
    table = fit.quantiles([0.1, 0.5, 0.9]).set_index("date")
    return fit, table["q0.5"], table["q0.9"] - table["q0.1"]


def test_holidays_act_like_sundays_and_each_keeps_what_is_its_own():
    eve = (DAYS.month == 12) & (DAYS.day == 24)
    y = pd.Series(np.where(GERMAN, 40, WEEK) + 50 * eve + NOISE, DAYS)
    y[(DAYS.month == 12) & (DAYS.day == 25)] = 10
    fit, medians, _ = forecast(y, "2023-12-17", 14, holidays="DE")
    assert medians.to_numpy() == pytest.approx(y[-14:].to_numpy(), abs=12)
    assert fit.meta["holidays"]["2023-12-25"] == "Christmas Day"
    effects = fit.effects.set_index("name")
    assert effects.loc["Easter Monday", "effect"] == pytest.approx(-60, rel=0.15)


def test_a_new_holiday_takes_the_others_effect():
    y = pd.Series(WEEK * (1 - 0.5 * (DAYS.day == 11) * (DAYS.month % 2)) + NOISE, DAYS)
    events = {f"feast {day:%b %Y}": [day] for day in DAYS[(DAYS.day == 11) & (DAYS.month % 2 == 1)]}
    with pytest.warns(wired.DataWarning, match="feast Nov 2023"):
        medians = forecast(y, "2023-09-09", 3, holidays=events)[1]
    assert medians["2023-09-11"] == pytest.approx(50, abs=5)


def test_erratic_holidays_disturb_neither_level_nor_spread_but_are_uncertain_themselves():
    calm = pd.Series(WEEK + 2 * NOISE, DAYS)
    y = calm + GERMAN * (-20 + 15 * NOISE[::-1])
    _, medians, widths = forecast(y, "2023-05-18", 12, holidays="DE")
    _, calm_medians, calm_widths = forecast(calm, "2023-05-18", 12)
    assert medians[:7].to_numpy() == pytest.approx(calm_medians[:7].to_numpy(), abs=1.5)
    assert widths[:7].mean() < 1.15 * calm_widths[:7].mean()
    assert widths["2023-05-29"] > 3 * calm_widths["2023-05-29"]


def test_an_hourly_holiday_loses_its_working_hours():
    hours = pd.date_range("2023-01-01", "2023-05-29 23:00", freq="h", tz="Europe/Berlin")
    off = hours.tz_localize(None).normalize().isin(DAYS[GERMAN]) | (hours.day_of_week > 4)
    y = 50 + 40 * ((hours.hour > 7) & (hours.hour < 18) & ~off) + np.resize(NOISE, len(hours))
    medians = forecast(pd.Series(y, hours), "2023-05-28", 48, holidays="DE")[1]
    assert medians[medians.index.hour == 12].tolist() == pytest.approx([50, 90], abs=4)
    assert medians[medians.index.hour == 3].tolist() == pytest.approx([50, 50], abs=4)


@pytest.mark.parametrize("frequency", ["MS", "ME", "W"])
def test_easter_moves_between_months_and_weeks(frequency):
    dates = pd.date_range("2019" if frequency == "W" else "2005", "2024-05-31", freq=frequency)
    periods = dates.to_period(frequency[0])
    feasts = periods.isin([pd.Period(easter(year), frequency[0]) for year in range(2005, 2025)])
    y = pd.Series(100 + 25 * feasts + NOISE[: len(dates)], dates)
    steps = int((dates >= "2024-03").sum())
    medians = forecast(y, "2024-02", steps, holidays="DE")[1]
    assert medians.to_numpy() == pytest.approx(y[-steps:].to_numpy(), abs=6)


def test_month_ends_are_found_on_working_days():
    days = pd.bdate_range("2023-01-01", "2023-12-31")
    y = pd.Series(
        100 + 30 * days.isin(pd.date_range("2023", "2024", freq="BME")) + NOISE[: len(days)], days
    )
    fit, medians, _ = forecast(y, "2023-12-20", 7)
    assert medians[-2:].tolist() == pytest.approx([100, 130], abs=4)
    assert fit.effects["name"].tolist() == ["last working day of the month"]


def test_the_calendar_finds_nothing_in_noise_walks_cycles_and_single_spikes():
    noise = np.random.default_rng(1).standard_t(4, (len(DAYS), 24))
    noise[:, :8] = noise[:, :8].cumsum(axis=0)
    noise[:, 8:16] += 30 * np.sin(2 * np.pi * DAYS.day_of_year.to_numpy() / 365)[:, None]
    noise[400, 16:] += 40
    assert wired.forecast(pd.DataFrame(noise, DAYS), 2).effects.empty


def test_an_event_outside_the_data_is_not_dropped_in_silence():
    with pytest.warns(wired.DataWarning, match="no date of .*sale"):
        wired.forecast(pd.Series(NOISE, DAYS)[:50], 2, holidays={"sale": ["1999-01-01"]})


def test_closed_sundays_do_not_make_holidays_uncertain():
    y = pd.Series((WEEK - 40 * GERMAN + 2 * NOISE) * (DAYS.day_of_week < 6), DAYS)
    widths = forecast(y, "2023-05-24", 6, holidays="DE")[2]
    assert widths["2023-05-29"] < 2 * widths["2023-05-30"]


def test_a_history_within_one_holiday_gets_a_forecast():
    y = pd.Series(NOISE[:12], pd.date_range("2023-05-01", periods=12, freq="h"))
    assert np.isfinite(wired.forecast(y, 1, holidays="DE").sample(5)).all()


def test_a_day_between_a_holiday_and_the_weekend_is_quiet():
    kinds = DAYS.day_of_week
    events = (DAYS.day < 8) & (kinds == np.array([1, 2, 3])[DAYS.month % 3])
    bridges = np.roll(events & (kinds == 1), -1) | np.roll(events & (kinds == 3), 1)
    y = pd.Series(WEEK - 50 * events - 30 * bridges + NOISE, DAYS)
    medians = forecast(y, "2023-10-01", 38, holidays=DAYS[events])[1]
    assert medians.to_numpy() == pytest.approx(y[medians.index].to_numpy(), abs=5)


def test_holidays_go_on_in_the_years_after_the_history():
    y = pd.Series(WEEK - 30 * GERMAN + NOISE, DAYS)
    fit, medians, _ = forecast(y["2023":], "2023-12-31", 370, holidays="DE")
    assert medians["2024-05-09"] == pytest.approx(70, abs=8)  # Ascension Day
    assert fit.meta["holidays"]["2025-01-01"] == "New Year's Day"


def test_a_feast_whose_date_is_estimated_has_its_usual_effect():
    class Feasts(holidays.HolidayBase):
        estimated_label = "%s (estimated)"

        def _populate(self, year):
            self[f"{year}-03-{2043 - year}"] = "Feast (estimated)" if year == 2023 else "Feast"
            self.update({f"{year}-{month}-05": f"Day {month}" for month in range(6, 12)})

    feasts = DAYS.isin(pd.to_datetime(["2021-03-22", "2022-03-21", "2023-03-20"]))
    y = pd.Series(100 + 100 * feasts + NOISE, DAYS)
    assert forecast(y, "2023-03-18", 2, holidays=Feasts())[1].tolist() == pytest.approx(
        [100, 200], abs=5
    )


@pytest.mark.parametrize("in_lieu", [0, 100])
def test_a_day_in_lieu_has_the_effect_that_it_had_and_no_row_of_its_own(in_lieu):
    days = pd.date_range("2014-01-01", "2021-07-03")
    y = pd.Series(100.0 + 100 * ((days.month == 7) & (days.day == 4)), days)
    y += np.resize(NOISE, len(y))
    y[["2015-07-03", "2020-07-03"]] += in_lieu
    fit, medians, _ = forecast(y, "2021-07-03", 2, holidays="US")
    assert medians.tolist() == pytest.approx([200, 100 + in_lieu], abs=15)
    effects = fit.effects.set_index("name")["effect"]
    assert not effects.index.str.contains("observed").any()
    assert effects["Independence Day"] == pytest.approx(100, abs=15)
    assert fit.meta["holidays"]["2021-07-05"] == "Independence Day"


def test_a_first_day_in_lieu_has_a_part_of_its_holidays_effect():
    days = pd.date_range("2016-01-01", "2020-07-01")
    y = pd.Series(100.0 + 100 * ((days.month == 7) & (days.day == 4)), days)
    y += np.resize(NOISE, len(y))
    medians = forecast(y, "2020-07-01", 3, holidays="US")[1]
    assert 125 < medians["2020-07-03"] < 175 < medians["2020-07-04"]


def test_years_before_a_calendar_starts_do_not_count_as_free_of_holidays():
    months = pd.date_range("2005", "2023-12", freq="MS")
    feasts = months.to_period("M").isin([pd.Period(easter(y), "M") for y in range(2005, 2024)])

    class Late(holidays.HolidayBase):
        start_year = 2012

        def _populate(self, year):
            self[easter(year)] = "Easter"

    y = pd.Series(100 + 25 * feasts + NOISE[: len(months)], months)
    with pytest.warns(wired.DataWarning, match="Late are known for 2005 to 2011"):
        fit = wired.forecast(y, 4, holidays=Late())
    with pytest.warns(wired.DataWarning):
        y[:"2011"] = y[:"2011"].to_numpy()[::-1]
        other = wired.forecast(y, 4, holidays=Late())
    assert fit.effects["effect"].item() == pytest.approx(25, abs=3)
    assert other.effects["effect"].item() == pytest.approx(fit.effects["effect"].item(), abs=0.2)


def test_peaks_stand_in_for_a_calendar_that_has_ended():
    days = pd.date_range("2016-01-01", "2023-12-23")
    off = days.isin(pd.to_datetime(list(holidays.DE(years=range(2016, 2024)))))
    y = pd.Series(100 - 60 * off + np.resize(NOISE, len(days)), days)
    calendar = holidays.DE(years=[2019, 2020, 2021], expand=False)
    with pytest.warns(wired.DataWarning, match="DE are known for 2016 to 2018, 2022 to 2023, as"):
        medians = forecast(y, "2023-12-23", 3, holidays=calendar)[1]
    assert medians.tolist() == pytest.approx([100, 40, 40], abs=8)


def test_only_the_years_of_the_data_need_to_be_covered(recwarn):
    y = pd.Series(NOISE[:40], pd.date_range("1991-01-01", periods=40))
    wired.forecast(y, 2, holidays="DE")
    assert not [w for w in recwarn if w.category is wired.DataWarning]
