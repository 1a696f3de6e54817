"""Join the batches of a task file's run into the stored results."""

import json
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scoring.published import published_for
from scoring.result_format import TASKS_FORMAT
from scoring.task_results import COLUMNS, TaskResults
from wired.errors import say


def _published(name: str, horizon: int, baseline: list[dict[str, Any]]) -> list[dict[str, Any]]:
    (_, outcome_sum), (errors, cells) = (
        np.sum([window["scores"][score] for window in baseline], axis=0)
        for score in ("wql", "mase")
    )
    return published_for(name, horizon, outcome_sum, errors / cells) if cells else []


def run(settings: dict[str, Any], folder: str) -> None:
    manifest = {"format_version": TASKS_FORMAT, **settings["manifest"]}
    found = defaultdict(list)
    for file in settings["batches"]:
        batch = json.loads(Path(folder, file).read_text(encoding="utf-8"))
        found[batch["task"], batch["variant"]].append(batch)
        manifest["scores"] = batch["scores"]
    for task in manifest["tasks"].values():
        task |= {"not_run": {}, "published": [], "inputs_used": {}}

    rows: dict[str, list[Any]] = {table: [] for table in COLUMNS}
    for (name, label), batches in found.items():
        task = manifest["tasks"][name]
        if failures := [batch["not_run"] for batch in batches if batch["not_run"]]:
            # The oldest window is the one that a batch of any size reaches first.
            task["not_run"][label] = max(failures)[1]
            say("note", f"{label} could not run task {name}: {task['not_run'][label]}")
            continue
        windows = sorted(
            (w for batch in batches for w in batch["windows"]), key=lambda w: w["window"]
        )
        for window in windows:
            key = [name, label, window["window"]]
            rows["scores"] += [[*key, score, *part] for score, part in window["scores"].items()]
            rows["seconds"].append([*key, round(window["seconds"], 6)])
        if used := [kind for kind in task["inputs"] if any(kind in w["used"] for w in windows)]:
            task["inputs_used"][label] = used
        by_lead = np.sum([window["coverage"] for window in windows], axis=0)
        rows["coverage"] += [[name, label, lead, *part] for lead, part in enumerate(by_lead, 1)]
        if label == manifest["baseline"]:
            task["published"] = _published(name, task["horizon"], windows)
    tables = (pd.DataFrame(rows[table], columns=columns) for table, columns in COLUMNS.items())
    TaskResults(manifest, *tables).write(Path(folder))
