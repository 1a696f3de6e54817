import numpy as np
import pandas as pd
import pytest
from scipy import stats

from reports import ablation_tables, leaderboard_tables
from reports.leaderboard import verdict
from reports.table import Bold
from scoring.intervals import share_interval
from scoring.leaderboard import Leaderboard
from scoring.published import over_method, over_published, published_for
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
    logs = np.linspace(-0.5, 0.1, 6)
    board = board_of({"naive": [2] * 6, "good": list(2 * np.exp(logs))}, "abcdef")
    low, high = np.exp(stats.ttest_1samp(logs, 0).confidence_interval())
    assert board.ratio("good", "naive") == pytest.approx((np.exp(-0.2), low, high))
    assert board.skill("sql")["good"][1:] == pytest.approx((1 - high, 1 - low))
    assert board.win_rate("sql")["good"] == pytest.approx(share_interval([1, 1, 1, 1, 1, 0]))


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


def test_five_data_sets_have_no_interval():
    board = board_of({"naive": [4] * 6, "good": [1, 1, 2, 3, 4, 5]}, "aabcde")
    assert np.isnan([board.skill("sql")["good"][1:], board.win_rate("sql")["good"][1:]]).all()


def test_no_interval_of_skill_passes_the_best_data_set():
    board = board_of({"naive": [1] * 6, "good": [0.99, 0.98, 0.97, 0.96, 0.95, 0.3]}, "abcdef")
    assert board.skill("sql")["good"][1:] == pytest.approx((0.01, 0.7))


def test_the_verdict_gives_the_median_task_and_the_mean_without_the_best_data_set():
    board = board_of({"naive": [1] * 4, "good": [0.9, 0.9, 0.9, 0.081 / 0.81**2]}, "aabc")
    assert (
        "It is 53.6% below the next method, naive (10.0% below on the median task, and 10.0% below "
        "without c, its most favourable data set)."
    ) in verdict(board).sentences


def test_files_of_one_name_stay_apart_when_their_folders_are_left_out():
    board = board_of({"naive": [1] * 3}, ["/x/y/a/s.csv", "/x/y/b/s.csv", "s.csv"])
    assert list(board.data_sets) == ["a/s.csv", "b/s.csv", "s.csv"]


def test_a_task_that_was_not_run_counts_as_the_baseline_and_is_shown():
    scores = {"naive": [1, 1], "picky": [0.25, None], "steady": [0.4, 0.4], "idle": [None, None]}
    board = board_of(scores, "ab")
    assert board.ranking == ["steady", "picky", "naive", "idle"]
    assert board.skill("sql")["picky"].value == pytest.approx(0.5)
    assert board.win_rate("sql")["picky"].value == pytest.approx((1 + 1 / 3) / 2)
    assert leaderboard_tables.leaderboard(board).blocks[0][1][:2] == ["picky", "1 of 2"]
    assert leaderboard_tables.by_task(board).blocks[0][1][2] == "not run"
    assert "counted as naive there: picky 1 task, idle 2 tasks" in str(verdict(board))


def board_with_records(count, **lost):
    """A method "good" that beats each rival by a tenth, but for as many data sets as it `lost`."""
    scores = {rival: [0.99] * n + [1.1] * (count - n) for rival, n in lost.items()}
    return board_of(scores | {"good": [1] * count}, map(str, range(count)))


@pytest.mark.parametrize(
    ("count", "lost", "headline"),
    [(5, 0, "too few data sets"), (6, 0, "significantly more"), (6, 1, "though not")],
)
def test_a_lead_is_significant_only_on_enough_data_sets(count, lost, headline):
    assert headline in verdict(board_with_records(count, naive=lost)).headline


def test_the_leader_is_tested_over_data_sets_however_many_tasks_use_one():
    data_sets = ["a"] * 30 + list("bcdefg")
    board = board_of({"naive": [1] * 36, "good": [0.5] * 33 + [1.01] * 3}, data_sets)
    gap = board.against_best["naive"]
    assert (gap.worse, gap.better, gap.significant) == (4, 3, False)


def test_beating_one_rival_is_not_beating_every_other():
    found = verdict(board_with_records(12, naive=0, other=4))
    assert "though not significantly" in found.headline
    assert "The tests cannot tell it from other." in found.sentences


def test_the_verdicts_tests_are_corrected_for_every_pair_of_methods():
    board = board_with_records(10, naive=1, other=1)
    expected = 3 * stats.binomtest(9, 10).pvalue
    assert [gap.p for gap in board.against_best.values()] == pytest.approx([expected] * 2)
    assert "though not significantly" in verdict(board).headline


def ablation_row(without, table=ablation_tables.ablation):
    ones = [1] * len(without)
    scores = {"naive": ones, "WIRED+": ones, "WIRED+ without it": without}
    results = results_of(scores, map(str, range(len(without))))
    _, plus, ablated = results.manifest["variants"]
    plus["group"], ablated["options"] = "plus", {"parts": {}}
    return table(Leaderboard(results)).blocks[0][0]


def test_the_ablation_shows_the_largest_improvement_beside_the_largest_worsening():
    assert ablation_row([1.002, 0.65, 1])[2:6] == ["+0.2", "t0, sql", "−35.0", "t1, sql"]


def test_windows_that_an_ablation_changes_greatly_are_counted_in_both_directions():
    row = ablation_row([1.24, 1.3, 2, 0.81, 0.79], ablation_tables.ablation_windows)
    assert row[1:] == ["5", "2", "1", "+100.0", "t2, window 1", "−21.0", "t4, window 1"]


def test_an_ablation_is_bold_only_if_it_changes_most_data_sets_one_way():
    assert isinstance(ablation_row([1.01] * 8)[1], Bold)
    assert not isinstance(ablation_row([1.5] * 14 + [0.99] * 6)[1], Bold)


def test_each_published_reference_has_its_own_column():
    results = results_of({"naive": [1, 1]}, "ab")
    scores = {"TiRex": 2, "ets": 4, "newest": 0.8, "leaked": 0.1}
    for task, more in zip(
        results.manifest["tasks"].values(), ({"Chronos-2": 1.25}, {}), strict=True
    ):
        models = [
            {"model": name, "score": x, "statistical": name == "ets", "leakage": name == "leaked"}
            for name, x in (scores | more).items()
        ]
        task["published"] = [{"metric": "sql", "models": models}]
    ratios = over_published(Leaderboard(results), "naive")
    np.testing.assert_allclose(ratios, [[0.8, 0.5, 1.25, 0.25], [np.nan, 0.5, 1.25, 0.25]])


def test_two_methods_are_compared_in_the_metric_of_each_tasks_leaderboard():
    results = results_of({"naive": [2, 2], "good": [1, 1]}, "ab")
    scores = results.scores
    scores.loc[(scores["variant"] == "good") & (scores["score"] == "coverage"), "total"] = 3
    tasks = results.manifest["tasks"]
    tasks["t0"]["published"], tasks["t1"]["published"] = [{"metric": "coverage"}], []
    assert over_method(Leaderboard(results), "good", "naive").tolist() == [1.5, 0.5]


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
