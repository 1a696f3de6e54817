"""What each part of WIRED+ is worth over a task file's tasks, and the time that it takes."""

import math

import numpy as np

from reports.figures import short_labels
from reports.table import ABSENT, Bold, Table, signed_percent
from scoring.intervals import Interval
from scoring.leaderboard import Leaderboard
from scoring.result_format import plus_ablations
from scoring.study import PLUS

_SCORES = ("sql", "variogram", "sum_crps")
# A part may pay on any of these, on the one kind of data that it is for.
_SEARCHED_SCORES = (*_SCORES, "spread_crps", "total_crps")


def _change(ratio: Interval) -> str:
    """Bold where the interval leaves out zero."""
    if math.isnan(ratio.value):
        return ABSENT
    value, low, high = (signed_percent(x - 1) for x in ratio)
    if math.isnan(ratio.low):
        return value
    return (Bold if ratio.low > 1 or ratio.high < 1 else str)(f"{value} ({low} to {high})")


def _largest_loss(board: Leaderboard, variant: str, score: str) -> tuple[float, str]:
    values = board.values(score)
    ratios = (values[variant] / values[PLUS]).replace(np.inf, np.nan).dropna()
    return (float(ratios.max()), str(ratios.idxmax())) if len(ratios) else (1.0, "")


def ablation(board: Leaderboard) -> Table:
    """The change of each score without the part, so a positive one means that the part pays."""
    scores = [score for score in _SCORES if score in board.losses]
    seconds, tasks = board.seconds_per_forecast(), short_labels(board.tasks)

    def row(variant: str) -> list[str]:
        searched = (score for score in _SEARCHED_SCORES if score in board.losses)
        found = ((*_largest_loss(board, variant, score), score) for score in searched)
        ratio, task, score = max(found, default=(1.0, "", ""))
        where = f"{tasks[task]}, {board.score_labels[score]}" if ratio > 1 else ""
        return [
            variant.removeprefix(f"{PLUS} "),
            *(_change(board.ratio(variant, PLUS, score)) for score in scores),
            signed_percent(ratio - 1),
            where,
            signed_percent(seconds[variant] / seconds[PLUS] - 1, 0),
        ]

    names = [board.score_labels[score] for score in scores]
    return Table(
        "l" + "c" * len(scores) + "rlr",
        [f"{PLUS} ...", *names, "Largest", "On task and score", "Time"],
        [list(map(row, plus_ablations(board.results.manifest)))],
        [("", 1), ("Change, %, with its 95% interval", len(scores)), ("Change, %", 3)],
    )
