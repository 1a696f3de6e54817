"""Render every table and figure of the manuscript and the docs again, from the stored results."""

import json
from pathlib import Path
from typing import Any

from harness.paper_folder import (
    ERROR_RATES,
    FACTORIAL_RUNS,
    MANUSCRIPT_RUNS,
    PAPER,
    RUN_FOLDERS,
    SCALING,
    SPEED,
)
from reports.doc_pages import PageWriter, readable
from reports.latex import macro_file
from reports.macros import training_macros
from reports.render import render, render_layers, render_worst_cases
from scoring.task_results import TaskResults, read_results
from wired.files import write_text
from wired.plus.weighting.network import WEIGHTS_FILE


def _json(file: Path) -> Any:
    return json.loads(file.read_text(encoding="utf-8"))


def run(settings: dict[str, Any], threads: str) -> None:
    runs = {name: read_results(folder / "results") for name, folder in RUN_FOLDERS.items()}
    for name in MANUSCRIPT_RUNS:
        render(runs[name], RUN_FOLDERS[name], workers=int(threads), page=False)
    drivers = runs["drivers"]
    assert isinstance(drivers, TaskResults)
    render_worst_cases(drivers, RUN_FOLDERS["drivers"] / "figures" / "worst_cases.png")
    for name in FACTORIAL_RUNS:
        run = readable(runs[name])
        render_layers(run["synthetic"] if isinstance(run, dict) else run, name, RUN_FOLDERS[name])
    training = _json(WEIGHTS_FILE.with_suffix(".json"))
    macros = macro_file("result_macros", training_macros(training))
    write_text(macros, PAPER / "tables" / "training_macros.tex")

    docs = PAPER.parent / "docs"
    records = {"speed": _json(SPEED), "scaling": _json(SCALING), "training": training}
    records["error_rates"] = _json(ERROR_RATES)
    writer = PageWriter(docs / "results", runs, **records)
    for page in (PAPER.parent / "README.md", *docs.glob("*.md")):
        text = page.read_text(encoding="utf-8")
        if (filled := writer.filled(text)) != text:
            write_text(filled, page)
