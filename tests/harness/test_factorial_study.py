"""Marginals crossed with dependences: the variants, their jobs, and the split of each gap."""

import pytest

from harness.plan import Plan
from reports import layer_tables
from reports.leaderboard import verdict
from reports.render import render
from scoring.layers import Layers
from scoring.leaderboard import Leaderboard
from scoring.study import Study
from wired import InputError

# The true process is a pair of Gaussian walks with a correlation of 0.9.
MODELS = """
import numpy as np

calls = []

def walk(history, horizon, draws, rng, correlation=0.9, spread=1.0):
    calls.append(len(history))
    steps = rng.multivariate_normal([0, 0], [[1, correlation], [correlation, 1]], (horizon, draws))
    return history.to_numpy()[-1] + spread * steps.cumsum(axis=0)
"""
FORECASTERS = {
    label: {"function": "crossed_walks:walk", "parameters": parameters}
    for label, parameters in {
        "True": {},
        "<b>Apart": {"correlation": 0},
        "Wide": {"spread": 3},
    }.items()
}


@pytest.fixture
def files(tmp_path, walks):
    first, second = walks(400, 1, seed=1)["s0"], walks(400, 1, seed=2)["s0"]
    frame = first.to_frame().assign(s1=0.9 * first + 0.19**0.5 * second)
    frame.to_csv(tmp_path / "panel.csv", index=False)
    (tmp_path / "crossed_walks.py").write_text(MODELS)
    (tmp_path / "tasks.yaml").write_text(
        "tasks: [{name: t, data: panel.csv, horizon: 4, windows: 20}]"
    )


@pytest.mark.slow
def test_each_gap_is_put_down_to_the_layer_that_is_wrong(files, tmp_path, tasks_here):
    dependences = ["independent", "Schaake"]
    results = tasks_here(
        methods=["Seasonal naive"], forecasters=FORECASTERS, dependences=dependences
    )
    board = Leaderboard(results)
    layers = Layers.of(board)
    assert layers.reference("spread_crps")[1] == "Schaake"
    gaps = layers.gaps("spread_crps")
    assert gaps["<b>Apart"].dependence > 0.4 and abs(gaps["<b>Apart"].marginals) < 0.1
    assert gaps["Wide"].marginals > 0.3 and abs(gaps["Wide"].dependence) < 0.15
    best = layers.labels[layers.reference("spread_crps")[0]]["Schaake"]
    assert gaps["Wide"].total == pytest.approx(layers.change("Wide", best, "spread_crps").value)

    import crossed_walks

    assert len(crossed_walks.calls) == 3 * 20, "marginals are computed once for all dependences"
    sql = board.values("sql", crossed=True).iloc[0]
    assert sql["Wide joined by Independent"] == sql["Wide"]
    assert layers.change("True joined by Independent", "True", "sum_crps").value > 0
    assert "joined by" not in str(verdict(board)) + str(board.ranking)

    render(results, tmp_path / "out")
    page = (tmp_path / "out/report.html").read_text()
    assert "Marginals and dependence" in page and "<b>Apart" not in page
    assert "Wide joined by Schaake" in (tmp_path / "out/leaderboard.csv").read_text()
    assert (tmp_path / "out/figures/layers.pdf").stat().st_size


def test_a_dependence_or_a_method_that_cannot_run_a_task_blocks_nothing(
    files, tmp_path, tasks_here
):
    task = "data: panel.csv, horizon: 2"
    tasks = f"tasks: [{{name: short, history: 9, {task}}}, {{name: t, {task}}}]"
    (tmp_path / "tasks.yaml").write_text(tasks)
    methods = ["WIRED+", "WIRED+ without drivers", "Gaussian copula bootstrap"]
    board = Leaderboard(tasks_here(methods=methods, dependences=["t", "WIRED+"]))
    assert "need 13 rows" in board.tasks["short"]["not_run"]["WIRED+ joined by t"]
    assert board.not_run("Gaussian copula bootstrap joined by WIRED+") == ["short"]
    ours = layer_tables.dependences(board).blocks[0]
    assert [row[0] for row in ours] == ["WIRED+", "t (not on 1 task)", "WIRED+"]
    assert set(ours[2][1:8]) == {"+0.0"}
    assert Layers.of(board).reference("energy")[1] == "WIRED+"


def test_the_papers_study_measures_gaps_to_the_oracle(study_here):
    sizes = {"replicates": 2, "origins": 2, "horizons": 3, "real_horizons": 1}
    results = study_here(**sizes, dgps=["static_gaussian"], dependences="all")
    simulated, real = (Layers.of(Study(results, name)) for name in ("synthetic", "real"))
    assert list(real.labels) == ["WIRED-full", "Gaussian copula bootstrap", "WIRED+"]
    assert "Oracle" not in real.labels["WIRED+"]
    assert simulated.reference("variogram") == ("Oracle", "Oracle")
    assert simulated.change("Oracle joined by Oracle", "Oracle", "variogram").value == 0
    assert simulated.change("Oracle joined by Independent", "Oracle", "variogram").value > 0
    assert set(simulated.gaps("variogram")) == set(real.labels)
    assert not any("joined by" in label for label in Study(results, "synthetic").groups)


@pytest.mark.parametrize(
    ("name", "message"),
    [("oracle", "'oracle' needs a simulated process"), ("vine", "is unknown; choose all, or from")],
)
def test_a_dependence_that_the_run_cannot_have_is_refused(files, tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        Plan({"tasks": "tasks.yaml", "dependences": [name]}, tmp_path)
