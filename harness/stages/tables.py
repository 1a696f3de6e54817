"""Render paper/'s tables, macros and figures again from its stored results."""

from typing import Any

from harness.paper_folder import RUN_FOLDERS
from reports.render import render
from scoring.task_results import read_results


def run(settings: dict[str, Any], threads: str) -> None:
    runs = {f: read_results(f / "results") for f in RUN_FOLDERS.values() if f.is_dir()}
    for folder, results in runs.items():
        render(results, folder, workers=int(threads), page=False)
