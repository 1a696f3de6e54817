"""Each ablation of WIRED+ changes the forecast of data for which its part is meant."""

from dataclasses import fields
from functools import cache

import holidays
import numpy as np
import pandas as pd
import pytest

import wired
from harness.plan import Plan
from variants.plus_parts import PLUS_PARTS, as_parts
from wired.plus.parts import Parts

pytestmark = pytest.mark.filterwarnings("ignore::wired.WiredWarning")


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def monthly():
    """Growing totals of weekdays, with a season, heavy tails and a freak."""
    months = pd.date_range("2000", periods=121, freq="MS").to_numpy().astype("datetime64[D]")
    rows = np.arange(120)[:, None]
    logs = 0.02 * rows + 0.3 * np.sin(rows * np.pi / 6) + 0.005 * noise(120, 4) ** 3
    frame = pd.DataFrame(np.busday_count(months[:-1], months[1:])[:, None] * np.exp(logs))
    frame.iloc[60, 0] *= 200
    return frame.set_axis(months[:-1])


def daily():
    days = pd.date_range("2022", periods=500)
    return pd.DataFrame(100 + noise(500, 2) + 30 * (days.day == 1)[:, None], days)


def german():
    """Lower on Germany's holidays, and forecast over Easter."""
    days = pd.date_range("2020", "2023-04-05")
    off = days.isin(
        pd.DatetimeIndex(list(holidays.country_holidays("DE", years=range(2020, 2024))))
    )
    return pd.DataFrame(100 + noise(len(days), 2) - 30 * off[:, None], days)


def unseasonal():
    return pd.DataFrame(noise(40, 2).cumsum(axis=0), pd.date_range("2000", periods=40, freq="MS"))


def switching():
    changes = noise(300, 4)
    changes[200:] = 0.3 * changes[200:] + 2 * np.random.default_rng(2).standard_normal((100, 1))
    return changes.cumsum(axis=0)


def leading():
    changes = noise(400, 3) * np.where(np.arange(400) > 370, 2, 1)[:, None]
    changes[1:, 1] = 0.5 * changes[1:, 1] + 0.7 * changes[:-1, 0]
    return changes.cumsum(axis=0)


def spreading():
    """Each series takes on a little of the last shocks of all others."""
    changes = noise(600, 6)
    return (changes + 0.1 * np.roll(changes.sum(axis=1, keepdims=True), 1, axis=0)).cumsum(axis=0)


def unequal():
    levels = (0.4 * noise(200, 4)[:, :3] + noise(200, 4)[:, 3:]).cumsum(axis=0)
    levels[:150, 0] = levels[-1:, 1] = np.nan
    return levels


def tied():
    walk = noise(200, 3)[:, :1].cumsum(axis=0) + 0.2 * noise(200, 3)[:, 1:]
    return np.column_stack([walk, walk.sum(axis=1)])


def cyclic():
    return np.resize(noise(5), 100)[:, None] + 0.1 * noise(100, 2)


DATA = {
    daily: ("calendar_days",),
    german: ("calendar_search",),
    unseasonal: ("season_test",),
    switching: ("regimes",),
    leading: ("lead_lag", "volatility"),
    spreading: ("runs_of_dates",),
    unequal: ("nowcast", "shock_completion"),
    tied: ("cointegration", "reconciliation"),
    cyclic: ("season_search",),
}


@cache
def draws(data, parts):
    return wired.forecast(data(), 6, method=parts).sample(400, seed=1)


@pytest.mark.parametrize("variant", PLUS_PARTS, ids=lambda variant: variant.label)
def test_an_ablation_changes_the_forecast(variant):
    changes = variant.options["parts"]
    data = next((data for data, parts in DATA.items() if next(iter(changes)) in parts), monthly)
    full, ablated = draws(data, Parts()), draws(data, as_parts(changes))
    assert np.isfinite(ablated).all()
    assert (np.abs(ablated - full) > 0.01 * full.std(axis=1, keepdims=True)).any()


def test_every_part_has_an_ablation_of_its_own():
    alone = {
        name for v in PLUS_PARTS if len(v.options["parts"]) == 1 for name in v.options["parts"]
    }
    assert alone == {field.name for field in fields(Parts)}


def test_a_run_takes_any_choice_of_parts_as_typed(tmp_path):
    typed = {"regimes": "false", "left_out": "trend", "weighting": "equal"}
    plan = Plan({"ablations": {"Plain": typed}}, tmp_path)
    (variant,) = (v for v in plan.design.variants if v.label == "Plain")
    expected = Parts(regimes=False, left_out=("trend",), weighting="equal")
    assert as_parts(variant.options["parts"]) == expected


def test_configurations_may_still_name_the_parts_that_were_removed(tmp_path):
    former = ["WIRED+ without shrinking correlations", "WIRED+ without the learned persistence"]
    ablations = {"Plain": {"correlation_shrinkage": "false"}}
    plan = Plan({"methods": former, "ablations": ablations}, tmp_path)
    parts = {v.label: v.options.get("parts") for v in plan.design.variants}
    assert [parts[label] for label in (*former, "Plain")] == [{}, {"persistence": False}, {}]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"luck": False}, "no part 'luck'"),
        ({"regimes": "maybe"}, "regimes must be one of True, False"),
        ({"left_out": ["trend", "oracle"]}, "got 'oracle'"),
    ],
)
def test_an_unknown_part_or_choice_is_refused(changes, message):
    with pytest.raises(wired.InputError, match=message):
        as_parts(changes)
