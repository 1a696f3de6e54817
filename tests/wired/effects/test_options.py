"""Signs, components, found calendars, windows and missing future values."""

import holidays
import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import wired

ROWS, STEPS = 400, 14
DAYS = pd.date_range("2022-12-01", periods=ROWS + STEPS)
RNG = np.random.default_rng(1000)
PRICE, NOISE = RNG.uniform(8, 12, len(DAYS)), RNG.standard_normal((3, len(DAYS)))
OFFER, SHUT = np.arange(len(DAYS)) % 5 == 2, np.arange(len(DAYS)) % 31 == 3
DRIVERS = pd.DataFrame({"price": PRICE, "offer": OFFER, "shut": SHUT}, DAYS)
SALES = pd.DataFrame((200 - 8 * PRICE + 40 * OFFER + NOISE).T * ~SHUT[:, None], DAYS, list("abc"))
pytestmark = pytest.mark.filterwarnings("ignore:in the horizon")


def medians(fit):
    return fit.quantiles([0.5])["q0.5"].to_numpy()


def by_component(fit, series):
    rows = fit.components.query("series == @series")
    return rows.pivot(index="horizon", columns="component", values="value")


@pytest.fixture(scope="module")
def fit():
    return wired.forecast(SALES[:ROWS], STEPS, drivers=DRIVERS)


def test_components_are_what_each_driver_adds(fit):
    parts, is_open = by_component(fit, "a"), ~SHUT[ROWS:]
    assert parts["offer"].to_numpy() == pytest.approx(40 * OFFER[ROWS:], abs=2)
    assert np.polyfit(PRICE[ROWS:], parts["price"], 1)[0] == pytest.approx(-8, rel=0.05)
    assert parts["baseline"].to_numpy() == pytest.approx(120, abs=3)
    assert parts["shut"][~is_open].item() < -100 and np.abs(parts["shut"][is_open]).max() < 1


def test_components_sum_to_the_median_in_sums_and_conditions_and_after_saving(fit, tmp_path):
    fit.save(tmp_path / "fit.wired")
    pd.testing.assert_frame_equal(wired.load(tmp_path / "fit.wired").components, fit.components)
    summed = fit.aggregate({"net": {"a": 2, "b": -1}}, steps=7)
    for each in (fit, summed, fit.given({"a": {1: 120}})):
        totals = each.components.groupby(["series", "horizon"])["value"].sum()
        assert totals.to_numpy() == pytest.approx(medians(each))
    weekly = 40 * OFFER[ROWS:].reshape(2, 7).sum(axis=1)
    assert by_component(summed, "net")["offer"].to_numpy() == pytest.approx(weekly, rel=0.1)


def test_a_driver_cannot_take_the_baselines_name():
    fit = wired.forecast(SALES[:ROWS], 3, drivers=DRIVERS.rename(columns={"offer": "baseline"}))
    assert {"baseline", "baseline (driver)"} <= set(fit.components["component"])


def test_the_table_of_effects_agrees_with_the_components(fit):
    effects = fit.effects.query("series == 'a'").set_index("name")
    assert effects["effect"].tolist() == pytest.approx([-8, 40, -120], rel=0.05)
    assert (effects["importance"] > 0.3).all()
    assert (effects["lower"] <= effects["effect"]).all() and (
        effects["effect"] <= effects["upper"]
    ).all()


@pytest.mark.parametrize("series", [["a"], ["a", "b", "c"]])
def test_a_sign_forbids_the_other_direction_and_keeps_the_right_one(series):
    def slopes(sign):
        plans = [DRIVERS.assign(price=np.append(PRICE[:ROWS], [p] * STEPS)) for p in (9, 11)]
        fits = [
            wired.forecast(SALES[series][:ROWS], 2, drivers=d, signs={"price": sign}) for d in plans
        ]
        return (medians(fits[1]) - medians(fits[0])) / 2

    assert slopes(-1) == pytest.approx(-8, rel=0.1)
    assert slopes(1) == pytest.approx(0, abs=0.05)


def test_a_sign_keeps_only_the_falling_half_of_a_curve():
    y = pd.Series(100 + 10 * np.abs(PRICE - 10.5) + NOISE[0], DAYS)[:ROWS]
    plan = pd.DataFrame({"price": np.append(PRICE[:ROWS], np.linspace(8, 12, STEPS))}, DAYS)
    added = by_component(wired.forecast(y, STEPS, drivers=plan, signs={"price": -1}), "0")["price"]
    assert added.diff().max() < 0.05 and added.iloc[0] - added.iloc[-1] > 12


def test_a_future_value_may_be_missing_where_it_is_not_used():
    ahead = DAYS[ROWS - 1] < DAYS
    drivers = DRIVERS.assign(
        price=DRIVERS["price"].mask(SHUT & ahead), noise=np.where(ahead, np.nan, NOISE[1])
    )
    with pytest.warns(wired.DataWarning, match="does not need it") as said:
        fit = wired.forecast(SALES["a"][:ROWS], STEPS, drivers=drivers)
    assert sum("does not need it" in str(each.message) for each in said) == 2
    assert medians(fit) == pytest.approx(SALES["a"][ROWS:].to_numpy(), abs=5)


def test_the_calendar_is_found_used_and_can_be_turned_off():
    days = pd.date_range("2021-01-01", "2023-05-31")
    off = days.isin(pd.to_datetime(list(holidays.FR(years=range(2021, 2024)))))
    y = pd.Series(100 - 40 * off + 2 * np.resize(NOISE, len(days)), days)
    found, plain = (wired.forecast(y[:-14], 14, holidays=given) for given in (None, False))
    assert (found.meta["calendars"], plain.meta["calendars"]) == (["FR"], [])
    assert medians(found) == pytest.approx(100 - 40 * off[-14:], abs=5)
    assert medians(plain).min() > 90
    assert by_component(found, "0")["Ascension Day"][1] == pytest.approx(-40, abs=5)


def test_the_days_of_a_stated_window_have_effects():
    starts = DAYS[[50, 395]]
    lasting = np.convolve(DAYS.isin(starts), np.ones(12))[: len(DAYS)]
    y = pd.Series(100 + 8 * lasting + 2 * NOISE[0], DAYS)[: ROWS - 10]
    frame = pd.DataFrame({"holiday": "fair", "ds": starts, "lower_window": 0, "upper_window": 11})
    fit = wired.forecast(y, 24, holidays=frame)
    assert medians(fit) == pytest.approx(100 + 8 * lasting[-24:], abs=3)


def test_the_doubt_of_an_effect_adds_up_over_steps():
    def sum_width(past):
        on = np.isin(np.arange(len(DAYS)), past) | (DAYS[ROWS - 1] < DAYS)
        y = pd.Series(100 + 6 * on + NOISE[0], DAYS)[:ROWS]
        fit = wired.forecast(y, STEPS, drivers=pd.DataFrame({"on": on}, DAYS))
        steps, total = (
            np.ptp(f.quantiles().iloc[:, -3:].to_numpy(), axis=1)
            for f in (fit, fit.aggregate(steps="all"))
        )
        return total.item() / np.linalg.norm(steps)

    assert sum_width([100]) > 1.5 * sum_width(range(5, ROWS, 4))


def test_a_slope_is_found_at_a_lag_of_a_season():
    months = pd.date_range("2010", periods=126, freq="MS")
    y = pd.Series(100 + 10 * np.roll(NOISE[1, :126], 12) + NOISE[0, :126], months)
    fit = wired.forecast(y[12:120], 6, drivers=pd.Series(NOISE[1, :126], months))
    assert medians(fit) == pytest.approx(y[120:].to_numpy(), abs=5)


def test_no_driver_brings_a_discontinued_series_back():
    y = (SALES["a"] + 5 * SHUT)[:ROWS].mask(DAYS[:ROWS] > DAYS[ROWS - 30], 0)
    assert wired.forecast(y, STEPS, drivers=DRIVERS).quantiles()["q0.9"].max() < 20


def test_a_smooth_driver_is_not_credited_with_a_change_of_trend():
    slopes = lfilter([1], [1, -0.9], np.random.default_rng(1000).standard_normal((9, 103)))
    paths = slopes.cumsum(axis=1)
    fits = [wired.forecast(y[:100], 3, drivers=paths[0, :, None]) for y in paths[1:]]
    assert sum(fit.effects["importance"].item() > 1 for fit in fits) <= 1
