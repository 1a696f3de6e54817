"""Conditions on fitted forecasts: keys, errors, warnings, and awkward series."""

import datetime
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wired

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
extrapolating = pytest.mark.filterwarnings("ignore:the history says little")
PICKLES = sorted((Path(__file__).parents[2] / "data").glob("release-*/*.pickle"))
# One of each class of scenarios, and the bootstrap.
PICKLES = [f for f in PICKLES if f.stem in ("bootstrap", "paper", "plus_regimes", "plus_ends")]


@pytest.fixture(autouse=True)
def smaller_regressions(monkeypatch):
    monkeypatch.setattr("wired.scenario.conditioned_cells._REGRESSION_PATHS", (2_000, 2_000))


@pytest.fixture(scope="module")
def data(walks):
    return walks(rows=600).set_axis(pd.date_range(end="2024-01-28", periods=600))


@pytest.fixture(scope="module")
def fit(data):
    return wired.forecast(data, 6)


def quantile(fit, name, step, p):
    return float(fit.marginal(name, step).ppf(p))


def test_a_fitted_walk_is_bridged_and_moves_its_neighbours(fit, data):
    found = fit.given({"s0": {6: data["s0"].iloc[-1] + 4}})
    moves, steps = found.sample(2_000, "move", seed=1), np.arange(1, 7)
    np.testing.assert_allclose(moves[:, :, 0].mean(axis=1), 4 * steps / 6, atol=0.2)
    np.testing.assert_allclose(moves[:, :, 1].mean(axis=1), 2 * steps / 6, atol=0.5)
    np.testing.assert_allclose(
        moves[:, :, 0].std(axis=1), (steps * (6 - steps) / 6) ** 0.5, 0.15, 1e-9
    )
    beyond = 1 - fit.marginal("s0", 6).cdf(data["s0"].iloc[-1] + 4)
    assert found.meta["given"]["probability"] == pytest.approx(2 * beyond, rel=0.02)
    assert "given" not in fit.meta
    assert "Given" in [text.get_text() for text in found.plot().legends[0].texts]


@pytest.mark.parametrize(
    "key",
    [4, np.int64(4), "2024-02-01", datetime.date(2024, 2, 1), np.datetime64("2024-02-01")],
    ids=repr,
)
def test_keys_are_steps_or_dates(fit, key):
    limit = quantile(fit, "s1", 4, 0.7)
    stated = fit.given({"s1": {key: (limit, None)}}).meta["given"]
    assert stated["conditions"] == [{"series": "s1", "step": 4, "lower": limit, "upper": None}]
    assert stated["probability"] == pytest.approx(0.3, abs=0.002)


@pytest.mark.parametrize(
    ("dates", "key", "step"),
    [
        ({"end": "2023-12-31", "freq": "ME"}, "2024-02", 2),
        ({"end": "2024-06-01 09:00", "freq": "h", "tz": "Asia/Tokyo"}, "2024-06-01 11:00", 2),
        ({"end": "2024-06-01 09:00", "freq": "h", "tz": "Asia/Tokyo"}, "2024-06-01 03:00Z", 3),
    ],
)
def test_a_date_may_name_a_month_or_another_zone(walks, dates, key, step):
    fit = wired.forecast(walks(series=1), 3, dates=pd.date_range(periods=120, **dates))
    found = fit.given({"s0": {key: quantile(fit, "s0", step, 0.5)}})
    assert found.meta["given"]["conditions"][0]["step"] == step


def test_each_series_reads_a_date_by_its_own_end(data):
    fit = wired.forecast(data.tail(100).assign(s1=data["s1"][:-2]), 4, align="ends")
    found = fit.given({name: {"2024-01-29": (0, None)} for name in ("s0", "s1")})
    assert [c["step"] for c in found.meta["given"]["conditions"]] == [1, 3]


def test_conditions_chain_with_each_other_and_with_sums(fit):
    first, second = ({name: {3: quantile(fit, name, 3, 0.8)}} for name in ("s0", "s1"))
    chained = pickle.loads(pickle.dumps(fit.given(first).given(second)))
    pd.testing.assert_frame_equal(chained.quantiles(), fit.given(first | second).quantiles())
    assert len(pickle.dumps(chained)) < len(pickle.dumps(fit)) + 10_000
    total = chained.aggregate(series={"total": ["s0", "s1"]})
    assert total.sample(50)[2] == pytest.approx(first["s0"][3] + second["s1"][3])
    assert total.meta["given"] == chained.meta["given"]
    with pytest.raises(wired.InputError, match="contradictory"):
        total.given({"total": {3: 1.0}})
    halves = fit.aggregate(steps=3)
    high = halves.given({"s0": {"2024-02-01": quantile(halves, "s0", 2, 0.95)}})
    assert quantile(high, "s0", 1, 0.5) > quantile(halves, "s0", 1, 0.8)


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ({}, "takes conditions by series"),
        ([("s0", 1, 2.0)], "takes conditions by series"),
        ({"oil": {1: 90}}, "unknown series 'oil'; the series are s0, s1, s2"),
        ({"s0": 90}, "must map steps or dates"),
        ({"s0": {7: 90}}, "step 7 of 's0' is beyond the horizon"),
        ({"s0": {0: 90}}, "not in the future"),
        ({"s0": {"2024-02-04": 90}}, "not a date in the horizon.*2024-01-29 to 2024-02-03"),
        ({"s0": {"2024-02": 90}}, "matches 3 steps"),
        *[({"s0": {x: 90}}, "whole step or a date") for x in (1.5, True, "soon", "", None)],
        *[({"s0": {1: x}}, "must be a number") for x in ("90", np.nan, None, (1, 2, 3), True)],
        *[({"s0": {1: x}}, "must be finite") for x in (np.inf, 10**400, (np.inf, None))],
        ({"s0": {1: (None, None)}}, "no limit"),
        ({"s0": {1: (5, 4)}}, "contradictory"),
        ({"s0": {1: (80, 90), "2024-01-29": 95}}, "'s0' = 95 at step 1 is contradictory.*80 to 90"),
    ],
)
def test_bad_conditions_are_refused(fit, conditions, message):
    with pytest.raises(wired.InputError, match=message):
        fit.given(conditions)


def test_a_fitted_hierarchy_adds_up_under_a_condition_on_its_total():
    counts = pd.DataFrame(np.random.default_rng(0).poisson([2, 8], (200, 2)), columns=["a", "b"])
    fit = wired.forecast(
        counts.assign(many=counts["a"].cumsum() % 7 * 900 + 1), 1, totals={"t": ["a", "b"]}
    )
    a, b, many, total = fit.given({"t": {1: 17}, "many": {1: 2700.5}}).sample(300)[0].T
    assert (total == 17).all() and (a + b == 17).all() and not (a % 1).any()
    assert a.mean() == pytest.approx(3.4, abs=0.7) and (many == 2700.5).all()


def test_limits_are_refused_before_any_work(data, monkeypatch):
    fit = wired.forecast(data.tail(30), 200)
    monkeypatch.setattr("wired.forecasts.given.ConditionedCells", None)
    with pytest.raises(wired.InputError, match="conditions: 600 is above the limit"):
        fit.given(pd.DataFrame(100.0, range(1, 201), fit.series))
    monkeypatch.setattr("wired.forecasts.given.MAX_CONDITIONED_CELLS", 599)
    with pytest.raises(wired.InputError, match="horizon x series: 600"):
        fit.given({"s0": {1: 100}})


@pytest.mark.filterwarnings("error")
def test_it_warns_where_the_history_says_little(fit, data):
    far = quantile(fit, "s0", 2, 0.9999)
    loose = dict.fromkeys(range(1, 7), (0, None))
    for conditions in ({2: far}, {2: (far, None)}):
        with pytest.warns(wired.FitWarning, match="says little.*extrapolates"):
            fit.given({"s0": conditions, "s1": loose, "s2": loose})
    # Each value is ordinary, but the two together are not.
    with pytest.warns(wired.FitWarning, match="extrapolates"):
        fit.given({"s0": {5: quantile(fit, "s0", 5, 0.9), 6: quantile(fit, "s0", 6, 0.1)}})
    median = quantile(fit, "s0", 2, 0.5)
    assert fit.given({"s0": {2: (median, median + 1e-3)}}).meta["given"]["probability"] < 1e-3
    short = wired.forecast(data.tail(12), 1)
    with pytest.warns(wired.FitWarning, match="under 20 values of 's0'"):
        short.given({"s0": {1: quantile(short, "s0", 1, 0.5)}})


@extrapolating
@pytest.mark.parametrize("file", PICKLES, ids=lambda file: f"{file.parent.name}/{file.stem}")
def test_stored_forecasts_of_every_method_take_conditions_and_sums(file, monkeypatch):
    fit = pickle.loads(file.read_bytes())
    name, before = fit.series[0], fit.sample(300, seed=1)[:, :, 0]
    high = float(np.quantile(before[-1], 0.9, method="higher"))
    after = fit.given({name: {fit.horizon: high}}).aggregate(series={"x": [name]}).sample(300)
    assert (after[-1] == high).all() and after[-2].mean() > before[-2].mean()


@pytest.fixture(scope="module")
def awkward(walks):
    rng, rows, data = np.random.default_rng(0), np.arange(120), walks(series=2)
    odd = {
        "constant": 5.0,
        "line": 2 + 0.3 * rows,
        "twin": data["s0"],
        "sparse": rng.poisson(0.05, 120),
        "spike": 50.0 * (rows == 61),
        "outlier": np.where(rows == 61, 1e9, data["s1"] + rng.normal(size=120)),
        "tiny": 1e-12 * walks(seed=1)["s0"],
        "huge": 1e30 * walks(seed=2)["s0"],
        "rising": rng.poisson(1, 120).cumsum(),
        "late": walks(seed=3)["s0"][:-3],
    }
    return wired.forecast(data.assign(**odd), 3)


def test_a_value_that_the_forecast_rules_out_holds_with_a_warning(awkward):
    assert awkward.given({"constant": {1: 5}}).meta["given"]["probability"] == 1
    with pytest.warns(wired.FitWarning, match="no chance for 'constant' at step 1"):
        found = awkward.given({"constant": {1: 7}})
    assert found.meta["given"]["probability"] == 0
    assert found.sample(5)[:2, :, 2].tolist() == [[7] * 5, [5] * 5]
    with pytest.raises(wired.InputError, match="takes only whole numbers"):
        awkward.given({"sparse": {1: (0.2, 0.8)}})


@extrapolating
@settings(max_examples=12)
@given(data=st.data())
def test_any_conditions_hold_or_are_refused(awkward, data):
    before, conditions = awkward.sample(100, seed=1), {}
    cells = st.tuples(st.integers(0, 2), st.integers(0, len(awkward.series) - 1))
    for step, j in data.draw(st.lists(cells, min_size=1, max_size=3, unique=True)):
        factor = data.draw(st.sampled_from([1, 1, 2, 0, 1e6]))
        value = factor * before[step, data.draw(st.integers(0, 99)), j]
        limits = data.draw(st.sampled_from([(value, value), (value, np.inf), (-np.inf, value)]))
        conditions.setdefault(awkward.series[j], {})[step + 1] = limits
    try:
        found = awkward.given(conditions)
    except wired.InputError as error:
        assert "contradictory" in str(error)
        return
    draws = dict(zip(found.series, found.sample(100, seed=1).transpose(2, 0, 1), strict=True))
    for name, own in conditions.items():
        for step, (lower, upper) in own.items():
            assert lower <= draws[name][step - 1].min() <= draws[name][step - 1].max() <= upper
    assert np.isfinite(list(draws.values())).all() and 0 <= found.meta["given"]["probability"] <= 1
    assert (np.diff(draws["rising"], axis=0) >= 0).all() and not (draws["sparse"] % 1).any()
