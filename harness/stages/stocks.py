"""Cut a batch of origins from EuStockMarkets."""

from pathlib import Path
from typing import Any

from dgps.eustockmarkets import load
from harness.case_files import write_cases


def run(settings: dict[str, Any], first: str, last: str, output: str) -> None:
    cases = load().batch(settings["origins"], settings["horizons"], int(first), int(last))
    write_cases(cases, Path(output))
