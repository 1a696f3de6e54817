"""Simulate a batch of replicates, for every process and horizon."""

from pathlib import Path
from typing import Any

from dgps.synthetic import synthetic_case
from harness.case_files import write_cases


def run(settings: dict[str, Any], first: str, last: str, output: str) -> None:
    sizes = {key: settings[key] for key in ("seed", "train_length", "evaluation_draws")}
    cases = (
        synthetic_case(dgp, horizon, replicate, **sizes)
        for dgp in settings["dgps"]
        for horizon in settings["horizons"]
        for replicate in range(int(first), int(last) + 1)
    )
    write_cases(cases, Path(output))
