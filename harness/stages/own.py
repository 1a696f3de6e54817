"""Cut a batch of origins from the user's file."""

import warnings
from pathlib import Path
from typing import Any

from dgps.own_data import load
from harness.case_files import write_cases
from wired.errors import DataWarning


def run(settings: dict[str, Any], first: str, last: str, output: str) -> None:
    # The reader's notes were shown when the study was planned.
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        panel = load(settings["data"], settings["columns"], settings["reader"])
    cases = panel.batch(settings["origins"], settings["horizons"], int(first), int(last))
    write_cases(cases, Path(output))
