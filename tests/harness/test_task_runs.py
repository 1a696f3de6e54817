"""A task file through `wired bench`, with awkward names and a forecaster that can fail."""

import html
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

PANEL, MINE = "=a <b>{panel}</b> $(touch x) & 100%", "_my <u>walk</u>"
DRIVER, INDICATOR = "<i>$x_1</i> 5%", "=<s>#y_2</s> & $"
TASKS = f"""
tasks:
  - {{name: '{PANEL}', data: wide.csv, drivers: ['{DRIVER}'],
     indicators: ['{INDICATOR}'], horizon: 3, windows: 3, step: 2, season: 4}}
  - {{name: ragged, data: long.csv.gz, horizon: 2, align: ends}}
"""
FORECASTER = """
from scoring import steps

def walk(history, horizon, draws, rng, drivers=None):
    if history.shape[1] == 3:
        raise ValueError("three's a crowd")
    assert drivers.shape == (len(history) + horizon, 1)
    return history.to_numpy()[-1] + steps(rng, horizon, draws, 2).cumsum(axis=0)
"""
REPEATABLE = (
    "scores.csv",
    "coverage.csv",
    "tail.json",
    "manifest.json",
    "verdict.txt",
    "tables/table_skill.tex",
)


def bench(folder, *config):
    command = [sys.executable, "-P", "-m", "wired", "bench", "--tasks", "tasks.yaml", "--config"]
    config = ["methods=[Seasonal naive]", f"forecasters={{'{MINE}': 'mine:walk'}}", *config]
    done = subprocess.run([*command, *config], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="module")
def folder(tmp_path_factory, walks):
    folder = tmp_path_factory.mktemp("tasks")
    wide = walks(30).rename(columns={"s2": DRIVER}).assign(**{INDICATOR: np.sin(np.arange(30))})
    wide.to_csv(folder / "wide.csv", index=False)
    ragged = walks(12).mask(np.arange(12)[:, None] >= [12, 9, 5]).rename_axis("ds").reset_index()
    long = ragged.melt("ds", var_name="unique_id", value_name="y").dropna()
    long.to_csv(folder / "long.csv.gz", index=False)
    (folder / "tasks.yaml").write_text(TASKS)
    (folder / "mine.py").write_text(FORECASTER)
    (folder / "scoring.py").write_text("def steps(rng, *n):\n    return rng.normal(size=n)\n")
    return folder


@pytest.fixture(scope="module")
def run(folder):
    return bench(folder), folder / "results/tasks"


@pytest.fixture(scope="module")
def board(run):
    return pd.read_csv(run[1] / "leaderboard.csv", index_col=["task", "variant"])


@pytest.mark.slow
def test_seasonal_naive_has_the_mase_worked_out_by_hand(board, walks):
    y, errors = walks(30).to_numpy()[:, :2], []
    for origin in (23, 25, 27):
        scale = np.abs(y[4:origin] - y[: origin - 4]).mean(axis=0)
        errors.append(np.abs(y[origin : origin + 3] - y[origin - 4 : origin - 1]) / scale)
    assert board.at[(f"'{PANEL}", "Seasonal naive"), "mase"] == pytest.approx(np.mean(errors))
    series = [y[:end] for y, end in zip(walks(12).to_numpy().T, [12, 9, 5], strict=True)]
    errors = [np.abs(y[-2:] - y[-3]) / np.abs(np.diff(y[:-2])).mean() for y in series]
    assert board.at[("ragged", "Seasonal naive"), "mase"] == pytest.approx(np.mean(errors))


@pytest.mark.slow
def test_a_method_that_fails_is_shown_and_blocks_nothing(run, board):
    assert board["not_run"].dropna().to_dict() == {("ragged", MINE): "ValueError: three's a crowd"}
    assert board["sql"].count() == board["seconds"].count() == 3
    assert f"{MINE} 1 task" in run[0].stdout
    assert f"Only {MINE} used the drivers." in run[0].stdout


@pytest.mark.slow
def test_only_series_of_the_same_dates_have_joint_scores(board):
    assert set(board["energy"].dropna().index.get_level_values("task")) == {f"'{PANEL}"}


@pytest.mark.slow
def test_names_stay_text(folder, run):
    page = (run[1] / "report.html").read_text()
    assert not any(tag in page for tag in ("<b>{", "<u>", "<i>$", "<s>"))
    assert all(name in html.unescape(page) for name in (PANEL, MINE, DRIVER, INDICATOR))
    assert not list(folder.rglob("x"))
    assert not any("#y_2" in file.read_text() for file in run[1].glob("tables/*.tex"))


@pytest.mark.slow
def test_other_batches_give_the_same_bytes_and_rerun_only_their_own_task(folder, run):
    before = {name: (run[1] / name).read_bytes() for name in REPEATABLE}
    jobs = {path: path.stat().st_mtime_ns for path in run[1].glob("work/evaluations/*")}
    bench(folder, "batch_size=2")
    assert {name: (run[1] / name).read_bytes() for name in REPEATABLE} == before
    assert len(list(run[1].glob("work/evaluations/*"))) == len(jobs) + 4
    assert all(path.stat().st_mtime_ns == then for path, then in jobs.items())


@pytest.mark.parametrize(
    ("file", "count"), [("variants/peers/theta.py", 1), ("scoring/scores.py", 2)]
)
def test_changed_source_restamps_the_methods_that_use_it(folder, restamped, file, count):
    stages = restamped({"tasks": str(folder / "tasks.yaml"), "methods": ["Theta"]}, file)
    assert sum(stage.startswith("method_") for stage in stages) == count
