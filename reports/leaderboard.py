"""The reports of a task file's run: leaderboard.csv, tables, figures, the verdict and the page."""

import math
import tempfile
from pathlib import Path

from reports import (
    ablation_tables,
    contents,
    figures,
    latex,
    leaderboard_figures,
    leaderboard_tables,
    tail_figures,
    tail_tables,
)
from reports.inputs import input_sentences
from reports.macros import leaderboard_macros
from reports.page import ENVIRONMENT, settings_table
from reports.table import p_clause
from reports.verdict import Verdict
from scoring.inference import FEWEST_INDEPENDENT
from scoring.leaderboard import Leaderboard
from scoring.task_results import TaskResults
from wired.files import write_csv

# Enough to check a score to a part in a million.
_DIGITS = "%.7g"
_TABLES = vars(ablation_tables) | vars(leaderboard_tables) | vars(tail_tables)
_FIGURES = vars(leaderboard_figures) | vars(tail_figures)


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}" + "s" * (count != 1)


def verdict(board: Leaderboard) -> Verdict:
    best, score = board.ranking[0], board.score_labels[board.ranked_by]
    ratios = board.log_ratios(board.ranked_by)
    data_sets = len(board.by_data_set(ratios))
    over = f"{_counted(len(ratios), 'task')} from {_counted(data_sets, 'data set')}"
    rivals = {v: e for v, e in board.against_best.items() if leaderboard_tables.tasks_run(board, v)}
    sentences = [f"It has the lowest {score} over {over}."]
    if best != board.baseline:
        skill = board.skill(board.ranked_by)[best].value
        sentences.append(f"That is {skill:.1%} below {board.baseline}.")
    if not rivals:
        headline = f"Only {best} ran."
    else:
        runner_up, gap = next(iter(rivals.items()))
        test = "" if math.isnan(gap.p) else f" ({p_clause(gap.p)})"
        sentences.append(f"{runner_up} is next, {math.expm1(gap.value):.1%} higher{test}.")
        if data_sets < FEWEST_INDEPENDENT:
            headline = f"{best} leads, on too few data sets for a test."
            sentences.append(
                f"With fewer than {FEWEST_INDEPENDENT} data sets, intervals are rough and no "
                "difference is called significant."
            )
        elif unclear := [v for v, estimate in rivals.items() if not estimate.significant]:
            headline = f"{best} leads, though not significantly."
            sentences.append(f"The tests cannot tell it from {', '.join(unclear)}.")
        else:
            headline = f"{best} is significantly better than every other method."
    sentences.append(f"Its 80% intervals held {board.mean('coverage')[best]:.0%} of the outcomes.")
    sentences += input_sentences(board.tasks.values())
    if missed := {v: len(board.not_run(v)) for v in board.ranking if board.not_run(v)}:
        listed = ", ".join(f"{v} {_counted(count, 'task')}" for v, count in missed.items())
        sentences.append(f"Not run, and counted as {board.baseline} there: {listed}.")
    return Verdict(headline, sentences)


def _csv(board: Leaderboard) -> bytes:
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, contents.LEADERBOARD)
        write_csv(board.by_task.reset_index().round({"seconds": 4}), file, _DIGITS)
        return file.read_bytes()


def leaderboard_files(results: TaskResults, page: bool) -> dict[str, bytes]:
    board, listed = Leaderboard(results), contents.TaskContents(results.manifest)
    tables = {name: _TABLES[name](board) for name in listed.tables}
    texts = {f"tables/table_{name}.tex": latex.tabular(table) for name, table in tables.items()}
    texts["tables/result_macros.tex"] = latex.macro_file("result_macros", leaderboard_macros(board))
    files = {contents.LEADERBOARD: _csv(board)}
    for name in listed.figures:
        figure = _FIGURES[name](board)
        for kind in contents.FIGURE_FORMATS:
            files[f"figures/{name}.{kind}"] = figures.encode(figure, kind)
    if page:
        found = verdict(board)
        texts[contents.VERDICT] = f"{found}\n"
        texts["report.html"] = ENVIRONMENT.get_template("leaderboard.html.j2").render(
            board=board,
            manifest=results.manifest,
            verdict=found,
            tables=tables | {"settings": settings_table(results.manifest)},
            pictures={n: files[f"figures/{n}.png"] for n in listed.figures},
        )
    return files | {name: text.encode() for name, text in texts.items()}
