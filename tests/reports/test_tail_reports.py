"""Reports from tests/data/format-4 and format-5, which every later release must render."""

import html
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from reports import contents, tail_figures, tail_tables
from reports.render import render
from scoring.leaderboard import Leaderboard
from scoring.study import Study
from scoring.tail import loss_ratios
from scoring.task_results import read_results
from wired import InputError

TASKS, STUDY = (Path(__file__).parents[1] / "data" / f"format-{n}" for n in (4, 5))


@pytest.mark.parametrize("folder", [TASKS, STUDY])
def test_a_format_with_a_tail_is_read_whole(folder, tmp_path):
    read_results(folder).write(tmp_path)
    for stored in folder.iterdir():
        assert (tmp_path / stored.name).read_bytes() == stored.read_bytes()


def test_a_missing_tail_is_refused_by_name(tmp_path):
    shutil.copytree(TASKS, tmp_path / "run", ignore=shutil.ignore_patterns("tail.json"))
    with pytest.raises(InputError, match=r"tail\.json cannot be read"):
        read_results(tmp_path / "run")


@pytest.mark.slow
def test_format_4_renders_every_file_and_describes_its_worst_cases(tmp_path):
    results = read_results(TASKS)
    render(results, tmp_path)
    files = {str(path.relative_to(tmp_path)) for path in tmp_path.rglob("*") if path.is_file()}
    assert files == {*contents.TaskContents(results.manifest).files, *contents.PAGE_FILES}
    page = html.unescape((tmp_path / "report.html").read_text())
    assert {"harm", "tail"} < set(re.findall(r' id="(\w+)"', page))
    descriptions = {chart["description"] for chart in results.tail.worst_cases} - {""}
    assert descriptions
    assert all(description in page for description in descriptions)


def test_the_tables_hold_the_worst_window_and_each_tasks_bias():
    rows = pd.read_csv(TASKS / "scores.csv", index_col=["variant", "task", "window"])
    ratios = rows["sql_total"]["WIRED+"] / rows["sql_total"]["Seasonal naive"]
    board = Leaderboard(read_results(TASKS))
    (first,) = (block[0] for block in tail_tables.tail(board).blocks if block[0][0] == "WIRED+")
    assert first[-2:] == [f"{ratios.max():.2f}", "{}: {}".format(*ratios.idxmax())]
    sums = rows.loc["WIRED+"].loc["seatbelts"].sum()
    table = tail_tables.bias_by_task(board)
    (row,) = (row for row in table.blocks[0] if row[0] == "seatbelts")
    assert row[table.header.index("WIRED+")] == f"{100 * sums.bias_total / sums.bias_weight:+.1f}"


def test_without_seasonal_naive_a_studys_worst_case_is_against_the_bootstrap():
    rows = pd.read_csv(STUDY / "scores.csv").query("study == 'real'")
    crps = rows.set_index(["variant", "case", "horizon"])["crps"]
    ratios = crps["WIRED-full"] / crps["Gaussian copula bootstrap"]
    first = tail_tables.study_tail(Study(read_results(STUDY), "real")).blocks[0][0]
    assert first[-2:] == [f"{ratios.max():.2f}", "origin {}, horizon {}".format(*ratios.idxmax())]


def test_a_baseline_that_is_exact_by_luck_does_not_lead_the_worst_series():
    losses = pd.Series({"dead": 0.01, "lucky": 0.2, "bad": 9, "fine": 1, "ok": 2, "none": np.nan})
    baseline = pd.Series([0, 1e-12, 1, 1, 2, np.nan], losses.index)
    ratios = loss_ratios(losses, baseline)
    assert list(ratios.items()) == [("bad", 9), ("lucky", 2), ("dead", 1), ("fine", 1), ("ok", 1)]


def test_long_names_that_begin_alike_can_be_told_apart():
    results = read_results(TASKS)
    names = [f"Weekly sales of sparkling water in region {k}" for k in ("North", "South", "West")]
    for entry in results.tail.methods:
        entry["worst"] = [[name, 3.0 - k] for k, name in enumerate(names)] * (
            entry["task"] == "seatbelts"
        )
    for k, chart in enumerate(results.tail.worst_series):
        chart["series"] = names[k % 3]
    board = Leaderboard(results)
    cells = [row[-3] for row in tail_tables.tail(board).blocks[0]]
    titles = [axes.get_title("left") for axes in tail_figures.worst_series(board).axes[:3]]
    for shown in (cells, titles):
        for text, name in zip(shown, names, strict=True):
            assert "Weekly sales" in text
            assert name.split()[-1] in text
            assert "region" not in text
