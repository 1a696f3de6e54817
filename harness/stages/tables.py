"""Render paper/'s tables, macros and figures again from its stored results."""

import json
from typing import Any

from harness.paper_folder import RUN_FOLDERS
from reports.latex import macro_file
from reports.macros import training_macros
from reports.render import render
from scoring.task_results import read_results
from wired.files import write_text
from wired.plus.network import WEIGHTS_FILE


def run(settings: dict[str, Any], threads: str) -> None:
    runs = {f: read_results(f / "results") for f in RUN_FOLDERS.values() if f.is_dir()}
    for folder, results in runs.items():
        render(results, folder, workers=int(threads), page=False)
    record = json.loads(WEIGHTS_FILE.with_suffix(".json").read_text(encoding="utf-8"))
    macros = macro_file("result_macros", training_macros(record))
    write_text(macros, RUN_FOLDERS["paper"] / "tables" / "training_macros.tex")
