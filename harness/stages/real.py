"""Cut a batch of origins from EuStockMarkets or from the user's file."""

import warnings
from pathlib import Path
from typing import Any

from dgps import eustockmarkets
from harness.case_files import write_cases
from wired.errors import DataWarning


def run(settings: dict[str, Any], first: str, last: str, output: str) -> None:
    if settings["data"] is None:
        panel = eustockmarkets.load()
    else:
        from dgps import own_data

        # The reader's notes were shown when the study was planned.
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            panel = own_data.load(settings["data"], settings["columns"], settings["reader"])
    origins = settings["origins"]
    cases = (
        panel.case(origin, settings["horizons"], example=origin == origins[-1])
        for origin in origins[int(first) - 1 : int(last)]
    )
    write_cases(cases, Path(output))
