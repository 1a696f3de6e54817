"""Render tables, figures and the page from a folder's stored results."""

from pathlib import Path
from typing import Any

from reports.render import render
from scoring.task_results import read_results


def run(settings: dict[str, Any], folder: str, threads: str) -> None:
    render(read_results(Path(folder)), Path(folder), workers=int(threads))
