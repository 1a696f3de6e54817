"""Render paper/'s tables, macros and figures again from its stored results."""

from typing import Any

from harness.paper_folder import RUN_FOLDERS
from reports.render import render
from scoring.results import Results


def run(settings: dict[str, Any], threads: str) -> None:
    runs = {folder: Results.read(folder / "results") for folder in RUN_FOLDERS.values()}
    for folder, results in runs.items():
        render(results, folder, workers=int(threads), page=False)
