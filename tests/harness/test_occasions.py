"""Coverage on holidays, while a flag is on, and on the other steps."""

import numpy as np
import pandas as pd
import pytest

from dgps.cases import CaseHistory
from dgps.inputs import Inputs
from harness.occasions import occasions
from scoring.leaderboard import Leaderboard
from scoring.task_results import TaskResults
from variants.request import Request
from wired.data.drivers import Driver

NEAR_100 = """
def forecast(history, horizon, draws, rng):
    return rng.uniform(90, 110, (horizon, draws, history.shape[1]))
"""


def flags_ahead(values, categories=()):
    """The last two values are the horizon's."""
    driver = Driver("x", np.array(values, float)[:, None], categories)
    levels = np.ones((len(values) - 2, 1))
    history = CaseHistory(levels, None, ["y"], "additive", inputs=Inputs((driver,)))
    found = occasions(Request(history, [1, 2], True, 1, None, None, None))
    return found.flags["x"].ravel().tolist() if found.flags else None


def test_a_flag_is_on_when_it_leaves_its_commonest_value():
    assert flags_ahead([1, 1, 1, 0, 1, 0]) == [False, True]
    assert flags_ahead([0, 0, 0, 0.1, 0.2, 0.3, np.nan]) == [True, False]
    assert flags_ahead([2, 2, 2, 0, 1, 2, 0], ("a", "b", "none")) == [False, True]


def test_a_price_or_a_weekday_is_no_flag():
    assert flags_ahead([5, 5, 5, 6, 7, 7, 8]) is None
    assert flags_ahead([0, 1, 2, 0, 1, 2, 0, 1], ("a", "b", "c")) is None


def test_coverage_is_pooled_over_the_open_cells_of_each_kind(tmp_path, tasks_here):
    days = pd.date_range("2024-01-01", periods=60, name="date")
    data = pd.DataFrame({"y": 100 + np.arange(60) % 3, "promotion": 0, "open": 1}, days)
    data.loc[days[3::10], ["y", "open"]] = 0
    # The windows are rows 50 to 54 and 55 to 59. Only the earlier one's promotion is missed.
    data.loc[days[[5, 50, 55, 56, 57]], "promotion"] = 1
    data.loc[days[[50, 58]], "y"] = 200
    data.to_csv(tmp_path / "shop.csv")
    (tmp_path / "near_100.py").write_text(NEAR_100)
    inputs = f"drivers: [promotion, open], holidays: {{fair: ['{days[58].date()}']}}"
    (tmp_path / "tasks.yaml").write_text(
        f"tasks: [{{name: t, data: shop.csv, {inputs}, horizon: 5, windows: 2}},"
        " {name: plain, data: shop.csv, columns: [y], horizon: 5}]"
    )
    results = tasks_here(methods=["Seasonal naive"], forecasters={"Mine": "near_100:forecast"})
    (tmp_path / "copy").mkdir()
    results.write(tmp_path / "copy")
    board = Leaderboard(TaskResults.read(tmp_path / "copy"))
    scores = ["holiday_coverage", "flag_coverage", "other_coverage"]
    assert list(board.by_task.loc[("t", "Mine"), scores]) == pytest.approx([0, 0.75, 1])
    assert [board.weight(score, "t", "Mine") for score in scores] == [1, 4, 4]
    by_flag = board.coverage_by_flag("t", "Mine").to_dict("index")
    assert by_flag == {"promotion": {"coverage": 0.75, "outcomes": 4}}
    assert board.by_task.loc[("plain", "Mine"), scores].isna().all()
    assert board.coverage_by_flag("plain", "Mine").empty
