"""Simulate or cut a batch of a task's cases."""

import warnings
from importlib import import_module
from pathlib import Path
from typing import Any

from harness.case_files import write_cases
from wired.errors import DataWarning


def run(settings: dict[str, Any], first: str, last: str, output: str) -> None:
    # The reader's notes were shown when the run was planned.
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        cases = import_module(settings["maker"]).cases(int(first), int(last), **settings["recipe"])
        write_cases(cases, Path(output))
