"""Scores that public leaderboards have published for tasks that a run may have rebuilt."""

import math
from pathlib import Path
from typing import Any

import pandas as pd

from scoring.leaderboard import Leaderboard
from scoring.result_format import PUBLISHED_SCORES, PUBLISHED_TASKS

_OUTCOME_TOLERANCE = 1e-4
# Where values are missing, seasonal naive forecasts differ a little by how they fill them.
_MASE_TOLERANCE = 3e-3


def _table(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, keep_default_na=False)


def published_for(
    name: str, horizon: int, outcome_sum: float, naive_mase: float
) -> list[dict[str, Any]]:
    """A name proves nothing: the task must have the same outcomes and the same baseline MASE."""
    same = [
        task
        for task in _table(PUBLISHED_TASKS).to_dict("records")
        if task["horizon"] == horizon
        and math.isclose(task["outcome_sum"], outcome_sum, rel_tol=_OUTCOME_TOLERANCE)
        and math.isclose(task["naive_mase"], naive_mase, rel_tol=_MASE_TOLERANCE)
    ]
    scores = _table(PUBLISHED_SCORES).set_index("task")
    return [
        {key: task[key] for key in ("task", "leaderboard", "metric")}
        | {"models": scores.loc[[task["task"]]].to_dict("records")}
        # Two leaderboards can share a task.
        for task in [task for task in same if task["task"] == name] or same
    ]


def over_reference(board: Leaderboard, variant: str) -> pd.DataFrame:
    """Scores over the reference model's, for each task of the run that a leaderboard has.

    The reference is Chronos-2, or TiRex on the Chronos benchmark, which lacks it. The columns are
    `ours` for the `variant`, `tirex`, and `statistical` for the best such model in hindsight.
    """
    ratios = {}
    for name, task in board.tasks.items():
        for match in task["published"][:1]:
            theirs = {model["model"].lower(): model["score"] for model in match["models"]}
            scores = {
                "ours": board.by_task.at[(name, variant), match["metric"]],
                "tirex": theirs["tirex"],
                "statistical": min(m["score"] for m in match["models"] if m["statistical"]),
            }
            ratios[name] = pd.Series(scores) / theirs.get("chronos-2", theirs["tirex"])
    return pd.DataFrame(ratios).T
