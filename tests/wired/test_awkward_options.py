"""Awkward series as targets, drivers and indicators at once, through to a saved file."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import wired
from wired.effects.gross_errors import gross_errors

pytestmark = pytest.mark.filterwarnings("ignore::wired.WiredWarning", "error::RuntimeWarning")
ROWS, HORIZON = np.arange(123), 3
WALK = 100 + np.random.default_rng(0).normal(size=len(ROWS)).cumsum()
AWKWARD = {
    "zero": 0.0 * ROWS,
    "constant": -3.0 + 0 * ROWS,
    "line": 2 + 0.3 * ROWS,
    "twin": WALK,
    "sparse": 1.0 * np.random.default_rng(1).poisson(0.05, len(ROWS)),
    "spike": 50.0 * (ROWS == 61),
    "outlier": np.where(ROWS == 61, 1e9, WALK[::-1]),
    "tiny": 1e-12 * np.roll(WALK, 40),
    "huge": 1e30 * np.roll(WALK, 80),
    "young": np.where(ROWS < 116, np.nan, WALK + 1),
}


@pytest.fixture(scope="module")
def table():
    return pd.DataFrame(AWKWARD, pd.date_range("2024-01-01", periods=len(ROWS)))


def test_awkward_series_keep_their_forecasts_under_every_option(table, tmp_path):
    past, noise = table[:-HORIZON], np.random.default_rng(2).normal(size=(len(ROWS), 2))
    known = pd.DataFrame(noise, table.index, ["price", "orders"])
    with ThreadPoolExecutor(1) as executor:
        options = {"signs": {"price": -1}, "holidays": "DE", "gaps": "zero", "executor": executor}
        given = {"drivers": known[["price"]], "indicators": known[["orders"]][:-HORIZON]}
        wired.forecast(past, HORIZON, **given, **options).save(tmp_path / "odd.wired")
    fit = wired.load(tmp_path / "odd.wired")
    means = fit.mean().groupby("series")["mean"].last()
    assert np.isfinite(fit.sample(100)).all() and np.isfinite(fit.components["value"]).all()
    steady = ["zero", "constant", "line", "twin", "outlier", "tiny", "huge", "young"]
    np.testing.assert_allclose(means[steady], table[steady].iloc[-1], rtol=0.1)
    assert means[["sparse", "spike"]].between(0, 2).all()


@pytest.mark.parametrize("role", ["drivers", "indicators"])
def test_awkward_covariates_leave_an_unrelated_series_about_as_it_was(table, role):
    past = pd.DataFrame({"y": 50 + np.random.default_rng(3).normal(size=120)}, table.index[:120])
    given = {role: table if role == "drivers" else table[:-HORIZON]}
    plain, found = (
        wired.forecast(past, HORIZON, **x).quantiles().iloc[:, -3:] for x in ({}, given)
    )
    np.testing.assert_allclose(found, plain, atol=0.5)


@pytest.mark.parametrize("factor", [30, 1e7])
@pytest.mark.parametrize("rows", [slice(61, 62), slice(61, 66), slice(0, 40)], ids=str)
def test_an_error_of_entry_spoils_neither_the_effects_nor_the_intervals(table, rows, factor):
    rng = np.random.default_rng(4)
    offer = pd.DataFrame({"offer": (rng.random(len(ROWS)) < 0.3) | (ROWS == 121)}, table.index) * 1
    sales = (100 + 20 * offer["offer"] + rng.normal(0, 2, len(ROWS)))[:-HORIZON].rename("y")
    clean = wired.forecast(sales, HORIZON, drivers=offer, holidays="DE").quantiles()
    sales.iloc[rows] = 100 * factor
    found = wired.forecast(sales, HORIZON, drivers=offer, holidays="DE").quantiles()
    np.testing.assert_allclose(found.iloc[:, -3:], clean.iloc[:, -3:], atol=2.5)


def test_a_peak_that_an_event_explains_is_no_error_of_entry(table):
    sale = pd.DataFrame({"sale": np.isin(ROWS, [30, 75, 121]) * 1}, table.index)
    sales = (100 + 900 * sale["sale"] + np.random.default_rng(4).normal(0, 2, len(ROWS)))[
        :-HORIZON
    ].rename("y")
    medians = wired.forecast(sales, HORIZON, drivers=sale).quantiles()["q0.5"]
    np.testing.assert_allclose(medians, [100, 1000, 100], rtol=0.15)


def test_a_wild_last_value_is_the_error_and_not_the_history_before_it():
    levels = np.append(WALK, 1e6)
    assert np.flatnonzero(gross_errors(levels, [], ())).tolist() == [123]


@pytest.mark.parametrize(("factor", "age"), [(5, 12), (30, 12), (2, 8), (0.1, 30)])
def test_a_recent_level_shift_is_followed_and_the_effect_scales_with_it(factor, age):
    rng, rows = np.random.default_rng(5), np.arange(414)
    dates = pd.date_range("2024-01-01", periods=len(rows))
    offer = pd.DataFrame({"offer": (rng.random(len(rows)) < 0.2) | (rows == 405)}, dates) * 1
    truth = np.where(rows < 400 - age, 100, 100 * factor) * np.exp(0.3 * offer["offer"])
    sales = (truth * np.exp(rng.normal(0, 0.03, len(rows))))[:400].rename("y")
    medians = wired.forecast(sales, 14, drivers=offer).quantiles()["q0.5"]
    np.testing.assert_allclose(medians, truth[400:], rtol=0.1)
