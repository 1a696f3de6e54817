import numpy as np
import pandas as pd
import pytest
from scipy import stats

from reports import leaderboard_tables
from reports.leaderboard import verdict
from scoring.intervals import share_interval
from scoring.leaderboard import Leaderboard
from scoring.published import published_for
from scoring.task_results import COLUMNS, TaskResults
from wired import InputError


def results_of(scores, data_sets):
    """From each variant's SQL on each task; None where it did not run."""
    tasks = {
        f"t{i}": {
            "dataset": data_set,
            "series": 2,
            "windows": 1,
            "not_run": {v: "too short" for v, values in scores.items() if values[i] is None},
        }
        for i, data_set in enumerate(data_sets)
    }
    ran = [
        (t, v, x) for v in scores for t, x in zip(tasks, scores[v], strict=True) if x is not None
    ]
    manifest = {
        "tasks": tasks,
        "baseline": "naive",
        "variants": [
            {"label": label, "group": "oracle" if label == "Oracle" else "peer"} for label in scores
        ],
        "scores": {name: {"label": name, "loss": name == "sql"} for name in ("sql", "coverage")},
    }
    rows = {
        "scores": [[t, v, 1, s, x, 1] for t, v, x in ran for s in manifest["scores"]],
        "coverage": [[t, v, lead, lead, 10] for t, v, _ in ran for lead in range(1, 7)],
        "seconds": [[t, v, 1, 2.0] for t, v, _ in ran],
    }
    return TaskResults(manifest, *(pd.DataFrame(rows[n], columns=COLUMNS[n]) for n in COLUMNS))


def board_of(scores, data_sets):
    return Leaderboard(results_of(scores, data_sets))


def test_a_data_set_counts_once_however_many_tasks_use_it():
    board = board_of({"naive": [2, 2, 2, 4], "good": [0.5, 0.5, 0.5, 16]}, "aaab")
    assert board.skill("sql")["good"].value == pytest.approx(0)
    assert board.win_rate("sql")["good"].value == pytest.approx(0.5)


def test_skill_and_ratios_have_the_t_interval_of_symmetric_log_ratios():
    logs = np.linspace(-0.5, 0.1, 5)
    board = board_of({"naive": [2] * 5, "good": list(2 * np.exp(logs))}, "abcde")
    low, high = np.exp(stats.ttest_1samp(logs, 0).confidence_interval())
    assert board.ratio("good", "naive") == pytest.approx((np.exp(-0.2), low, high))
    assert board.skill("sql")["good"][1:] == pytest.approx((1 - high, 1 - low))
    assert board.win_rate("sql")["good"] == pytest.approx(share_interval([1, 1, 1, 1, 0]))


def test_a_ratio_is_over_the_chosen_tasks_that_both_methods_ran():
    board = board_of({"naive": [9] * 4, "a": [1, 1, 8, None], "b": [2, 2, 1, 5]}, "xxyz")
    assert board.ratio("a", "b").value == pytest.approx(2)
    assert board.ratio("a", "b", tasks=["t0", "t3"]).value == pytest.approx(0.5)
    assert np.isnan(board.ratio("a", "b", tasks=["t3"])).all()


def test_an_oracle_is_shown_but_is_no_rival():
    board = board_of({"Oracle": [0.1, 0.1], "naive": [1, 1], "good": [0.5, 0.5]}, "ab")
    assert (board.ranking, list(board.against_best)) == (["good", "naive"], ["naive"])
    assert board.win_rate("sql")["good"].value == 1
    assert "Oracle" not in str(verdict(board))
    assert [row[0] for row in leaderboard_tables.leaderboard(board).blocks[0]] == [
        "good",
        "naive",
        "Oracle",
    ]


def test_one_data_set_has_no_interval():
    value, low, high = board_of({"naive": [2, 2], "good": [1, 1]}, "aa").skill("sql")["good"]
    assert (value, np.isnan([low, high]).all()) == (pytest.approx(0.5), True)


def test_a_task_that_was_not_run_counts_as_the_baseline_and_is_shown():
    scores = {"naive": [1, 1], "picky": [0.25, None], "steady": [0.4, 0.4], "idle": [None, None]}
    board = board_of(scores, "ab")
    assert board.ranking == ["steady", "picky", "naive", "idle"]
    assert board.skill("sql")["picky"].value == pytest.approx(0.5)
    assert board.win_rate("sql")["picky"].value == pytest.approx((1 + 1 / 3) / 2)
    assert leaderboard_tables.leaderboard(board).blocks[0][1][:2] == ["picky", "1 of 2"]
    assert leaderboard_tables.by_task(board).blocks[0][1][2] == "not run"
    assert "counted as naive there: picky 1 task, idle 2 tasks" in str(verdict(board))


@pytest.mark.parametrize(
    ("count", "centre", "headline"),
    [(9, 0.5, "too few data sets"), (10, 0.5, "significantly better"), (10, 0.99, "though not")],
)
def test_a_lead_is_significant_only_on_ten_data_sets(count, centre, headline):
    good = centre * np.exp(np.linspace(-0.2, 0.2, count))
    board = board_of({"naive": [1] * count, "good": list(good)}, map(str, range(count)))
    assert headline in verdict(board).headline


def board_with_gaps(*p_values):
    """Each rival is worse than "good", with that p-value before any correction."""
    noise = stats.zscore(np.arange(10.0), ddof=1) / 10
    rng = np.random.default_rng(1000)
    gaps = (stats.t.isf(p / 2, 9) / 10 / np.sqrt(10) + rng.permutation(noise) for p in p_values)
    scores = dict(zip(["naive", "other"], (list(np.exp(gap)) for gap in gaps), strict=True))
    return board_of(scores | {"good": [1] * 10}, map(str, range(10)))


def test_beating_one_rival_is_not_beating_every_other():
    found = verdict(board_with_gaps(0.001, 0.3))
    assert "though not significantly" in found.headline
    assert "The tests cannot tell it from other." in found.sentences


def test_the_verdicts_tests_are_corrected_for_their_number():
    board = board_with_gaps(0.03, 0.04)
    assert all(0.05 < estimate.p < 0.12 for estimate in board.against_best.values())
    assert "though not significantly" in verdict(board).headline


def test_coverage_is_pooled_over_ranges_of_leads():
    shares = board_of({"naive": [1]}, "a").coverage_by_lead()["naive"]
    assert shares.to_dict() == pytest.approx({1: 0.1, 2: 0.2, 4: 0.35, 6: 0.55})


def test_a_missing_score_is_refused_by_name():
    with pytest.raises(InputError, match="0 finite scores of variant 'good' on task 't1'"):
        results_of({"naive": [1, 1], "good": [1, np.nan]}, "ab")


def test_published_scores_need_the_same_outcomes_and_baseline_not_the_name():
    (found,) = published_for("mine", 168, 520233.41, 1.32272)
    assert (found["task"], found["metric"]) == ("fev/ETT_1H", "sql")
    assert "Chronos-2" in [model["model"] for model in found["models"]]
    assert not published_for("fev/ETT_1H", 168, 530000.0, 1.32272)
    assert not published_for("fev/ETT_1H", 168, 520233.41, 1.33)
