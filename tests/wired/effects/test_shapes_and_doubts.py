"""Whole forecasts, each of which needs one part of the regression that no other test does."""

import numpy as np
import pandas as pd
import pytest

import wired

ROWS, STEPS = 400, 14
DAYS = pd.date_range("2022-12-01", periods=ROWS + STEPS)
PLACES = np.arange(len(DAYS))
pytestmark = pytest.mark.filterwarnings("ignore:in the horizon")


def noise(*shape):
    return np.random.default_rng(1000).standard_normal((*shape, len(DAYS)))


def quantiles(y, **drivers):
    """(10%, 50%, 90%) x step."""
    history = pd.Series(y, DAYS)[:ROWS]
    fit = wired.forecast(history, STEPS, drivers=pd.DataFrame(drivers, DAYS), holidays=False)
    return fit.quantiles([0.1, 0.5, 0.9]).iloc[:, -3:].to_numpy().T


def test_promotions_that_differed_get_a_wide_interval_and_other_days_do_not():
    errors, sizes, timing = noise(3)
    on = (timing > 1.2) | (PLACES == ROWS + 5)
    low, _, high = quantiles(100 + on * (40 + 12 * sizes) + errors, on=on)
    widths, ahead = high - low, on[ROWS:]
    assert widths[ahead].min() > 15 and widths[~ahead].max() < 5


def test_a_promotion_may_have_a_long_run_up():
    dates = np.array([40, 75, 150, 190, 262, 330, 413])
    on, waiting = np.isin(PLACES, dates), dates[dates.searchsorted(PLACES)] - PLACES
    signal = 100 + 30 * on + ~on * np.maximum(15 - waiting, 0)
    assert np.abs(quantiles(signal + noise() / 2, on=on)[1] - signal[ROWS:]).mean() < 1.5


def test_two_drivers_may_bend_in_their_difference_and_share_what_that_adds():
    demand, supply, errors = noise(3)
    signal = 50 + 10 * np.maximum(demand - supply, 0)
    drivers = pd.DataFrame({"demand": demand, "supply": supply}, DAYS)
    fit = wired.forecast(pd.Series(signal + errors / 4, DAYS)[:ROWS], STEPS, drivers=drivers)
    assert np.abs(fit.quantiles([0.5])["q0.5"] - signal[ROWS:]).mean() < 1
    components = fit.components.pivot(index="horizon", columns="component", values="value")
    assert set(components) == {"baseline", "demand", "supply"}
    assert components["baseline"].std() < 1


def test_a_store_that_never_shut_is_shut_as_the_others_were():
    shut = np.tile(np.isin(PLACES, (17, 80, 131, 222, 301, 370, 406)), (12, 1))
    shut[0, :ROWS] = False
    keys = pd.MultiIndex.from_product([range(12), DAYS], names=["unique_id", "ds"])
    table = pd.DataFrame({"y": ((100 + noise(12)) * ~shut).ravel(), "shut": shut.ravel()}, keys)
    table = table.reset_index()
    past = table[table["ds"] < DAYS[ROWS]].drop(columns="shut")
    fit = wired.forecast(past, STEPS, drivers=table.drop(columns="y"))
    first = fit.quantiles([0.9])["q0.9"][:STEPS].to_numpy()
    assert (first == 0).tolist() == shut[0, ROWS:].tolist()


def test_a_small_effect_is_in_doubt_far_beyond_its_drivers_range():
    x, errors = noise(2)
    far = np.append(x[:ROWS], np.full(STEPS, 30.0))
    low, _, high = quantiles(100 + 3 * x + errors / 10, x=far)
    assert (high - low).min() > np.ptp(3 * x)
