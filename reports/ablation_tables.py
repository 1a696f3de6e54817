"""What each part of WIRED+, or each parameter of a user's forecaster, is worth over the tasks."""

import math
from collections.abc import Callable

import pandas as pd

from reports.figures import short_labels
from reports.table import ABSENT, Bold, Table, signed_or_absent, signed_percent
from scoring.inference import TIE, Estimate, holm
from scoring.leaderboard import Leaderboard
from scoring.result_format import ablations_by_method

_SCORES = ("sql", "variogram", "sum_crps")
# A part may pay, or do harm, on any of these, on the one kind of data that it is for.
_SEARCHED_SCORES = (*_SCORES, "spread_crps", "total_crps")
_EXTREMES = ("Largest rise", "On", "Largest fall", "On")
# A window's score has changed greatly if it is this many times the other forecast's.
_GREAT_CHANGE = 1.25


def _change(logs: Estimate) -> str:
    """The mean change, and how often the score was worse and better.

    A part matters on few data sets, so no interval of the mean would keep its level.
    """
    if math.isnan(logs.value):
        return ABSENT
    text = f"{signed_percent(math.expm1(logs.value))} ({logs.worse}:{logs.better})"
    return Bold(text) if logs.significant else text


def _changes_by_task(board: Leaderboard, variant: str, original: str) -> dict[str, float]:
    scores, tasks = (s for s in _SEARCHED_SCORES if s in board.losses), short_labels(board.tasks)
    return {
        f"{tasks[task]}, {board.score_labels[score]}": ratio - 1
        for score in scores
        for task, ratio in board.task_ratios(variant, original, score).items()
    }


def _extremes(changes: dict[str, float]) -> list[str]:
    """Give the largest worsening and the largest improvement, each with its place."""
    cells = []
    for direction in (1, -1):
        where = max(changes, key=lambda place: direction * changes[place], default="")
        moved = where and direction * changes[where] > TIE
        cells += [signed_percent(changes[where]), where] if moved else [ABSENT, ""]
    return cells


def _originals(board: Leaderboard) -> dict[str, str]:
    """Map each ablation to the method that it changes."""
    ablations = ablations_by_method(board.results.manifest)
    return {variant: original for original, variants in ablations.items() for variant in variants}


def _table(
    board: Leaderboard,
    row: Callable[[str], list[str]],
    align: str,
    header: list[str],
    spans: list[tuple[str, int]],
) -> Table:
    """Give each ablation its label and its `row`, in a block for each method."""
    ablations = ablations_by_method(board.results.manifest)
    # With one method, the header completes each row's label.
    prefix = f"{next(iter(ablations))} " if len(ablations) == 1 else ""
    return Table(
        align=f"l{align}",
        header=[f"{prefix}..." if prefix else "Ablation", *header],
        blocks=[[[v.removeprefix(prefix), *row(v)] for v in each] for each in ablations.values()],
        spans=[("", 1), *spans],
    )


def ablation(board: Leaderboard) -> Table:
    """The change of each score from the method's own, so a positive one means that a part pays."""
    scores = [score for score in _SCORES if score in board.losses]
    originals, seconds = _originals(board), board.seconds_per_forecast()
    changes = holm({(v, s): board.paired(v, originals[v], s) for v in originals for s in scores})

    def row(variant: str) -> list[str]:
        time = seconds[variant] / seconds[originals[variant]] - 1
        return [
            *(_change(changes[variant, score]) for score in scores),
            *_extremes(_changes_by_task(board, variant, originals[variant])),
            signed_or_absent(time, 0),
        ]

    names = [board.score_labels[score] for score in scores]
    return _table(
        board,
        row,
        align="c" * len(scores) + "rlrlr",
        header=[*names, *_EXTREMES, "Time"],
        spans=[("Change, % (worse:better)", len(scores)), ("Change, %", 5)],
    )


def ablation_windows(board: Leaderboard) -> Table:
    """Count the windows in which an ablation changes the score greatly, and name the extremes."""
    originals, labels = _originals(board), short_labels(board.tasks)

    def row(variant: str) -> list[str]:
        ratios = {
            f"{labels[task]}, window {window}": ratio
            for task in board.tasks
            for window, ratio in board.case_ratios(
                task, variant, originals[variant], board.ranked_by
            ).items()
        }
        values = pd.Series(ratios, dtype=float)
        counts = len(values), (values > _GREAT_CHANGE).sum(), (values < 1 / _GREAT_CHANGE).sum()
        return [*(f"{count:,}" for count in counts), *_extremes((values - 1).to_dict())]

    return _table(
        board,
        row,
        align="rrrrlrl",
        header=["In all", "Far worse", "Far better", *_EXTREMES],
        spans=[("Windows", 3), (f"Change of {board.score_labels[board.ranked_by]}, %", 4)],
    )
