"""The stored results of a task file's run: all that its leaderboard is made from."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scoring.result_format import TASK_FILES, of_tasks, read_manifest
from scoring.results import DIGITS, Results, read_table
from wired.errors import InputError
from wired.files import replace_together, write_csv, write_text

COLUMNS = {
    "scores": ["task", "variant", "window", "score", "total", "weight"],
    "coverage": ["task", "variant", "lead", "total", "weight"],
    "seconds": ["task", "variant", "window", "seconds"],
}


@dataclass(frozen=True)
class TaskResults:
    """Exists only if each variant has every score of a task, or a reason why it could not run."""

    manifest: dict[str, Any]
    scores: pd.DataFrame
    coverage: pd.DataFrame
    seconds: pd.DataFrame

    def __post_init__(self) -> None:
        sound = self.scores[np.isfinite(self.scores[["total", "weight"]].to_numpy(float)).all(1)]
        counts = sound.groupby(["task", "variant"]).size()
        for name, task in self.manifest["tasks"].items():
            for label in (variant["label"] for variant in self.manifest["variants"]):
                ran = label not in task["not_run"]
                expected = ran * task["windows"] * len(self.manifest["scores"])
                if (found := counts.get((name, label), 0)) != expected:
                    raise InputError(
                        f"the run has {found} finite scores of variant {label!r} on task "
                        f"{name!r}, and its manifest calls for {expected}"
                    )

    @classmethod
    def read(cls, folder: Path) -> "TaskResults":
        tables = (read_table(folder / f"{name}.csv", columns) for name, columns in COLUMNS.items())
        return cls(read_manifest(folder), *tables)

    def write(self, folder: Path) -> None:
        with replace_together([folder / name for name in TASK_FILES]) as (*paths, manifest):
            for name, path in zip(COLUMNS, paths, strict=True):
                write_csv(getattr(self, name), path, DIGITS)
            write_text(json.dumps(self.manifest, indent=1) + "\n", manifest)


def read_results(folder: Path) -> Results | TaskResults:
    return (TaskResults if of_tasks(read_manifest(folder)) else Results).read(folder)
