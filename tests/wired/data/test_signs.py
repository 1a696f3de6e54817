"""The signs of drivers and `holidays=False`, from the arguments to what the models read."""

import numpy as np
import pandas as pd
import pytest

import wired
from wired.data.grid import place_on_grid
from wired.data.panel import as_panel
from wired.effects.known_rows import KnownRows

DAYS = pd.date_range("2024-01-01", periods=22)
SALES = np.append(np.arange(20.0), [np.nan] * 2)
WIDE = pd.DataFrame({"y": SALES, "price": np.arange(22) % 3, "kind": ["a", "b"] * 11}, DAYS)
LONG = pd.concat([WIDE.assign(unique_id=name, ds=DAYS) for name in "uv"])
DRIVERS = ["price", "kind"]


@pytest.mark.parametrize("data", [WIDE, LONG])
def test_a_sign_reaches_the_rows_of_a_chunk_also_through_a_total(data):
    panel = as_panel(data, drivers=DRIVERS, signs={"price": -1})
    panel = panel.with_sums(["all"], np.ones((1, len(panel.names))))
    rows = KnownRows.of(panel, place_on_grid(panel, 2, "dates")).select(np.array([1]))
    assert [driver.sign for driver in rows.drivers] == [-1, 0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"signs": ["price"]}, "signs must give -1 or 1 by driver"),
        ({"signs": {"cost": 1}}, "signs names 'cost', but the drivers are"),
        ({"signs": {"price": 0}}, "must be -1 or 1; got 0"),
        ({"signs": {"price": True}}, "must be -1 or 1; got True"),
        ({"signs": {"kind": 1}}, "'kind' holds categories"),
        ({"signs": {"price": 1}, "drivers": None}, "give drivers, or drop signs"),
        ({"signs": {"price": 1}, "drivers": None, "method": "paper"}, "has no signs"),
        ({"holidays": True}, "holidays cannot be True"),
    ],
)
def test_bad_signs_and_holidays_are_refused(arguments, message):
    with pytest.raises(wired.InputError, match=message):
        wired.forecast(WIDE, 2, **{"drivers": DRIVERS} | arguments)


def test_a_calendar_is_sought_only_if_holidays_are_left_out():
    known = [as_panel(WIDE.y[:20], holidays=given).known for given in (None, False, "DE")]
    assert [each.seeks_holidays for each in known] == [True, False, False]
    assert known[1].events is None


def test_holidays_false_needs_neither_dates_nor_wired_plus(walks):
    fit = wired.forecast(np.asarray(walks()), 2, method="bootstrap", holidays=False)
    assert fit.horizon == 2
