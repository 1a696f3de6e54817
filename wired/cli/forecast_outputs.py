"""The three files of `wired forecast`, written all or none."""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from tqdm import tqdm

from wired._types import Floats
from wired.errors import InputError, WiredWarning
from wired.files import replace_together, write_csv
from wired.result import Forecast

OUTPUTS = ("quantiles.csv", "scenarios.csv", "forecast.png")
_VALUES_AT_A_TIME = 200_000


def check_destination(folder: Path, source: str) -> None:
    """Refuse, before the work is done, a folder that cannot or must not be written."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} is not a folder that can be written; choose another --out")
    read = Path(os.path.expanduser(source))  # noqa: PTH111  (as the reader expands it)
    # Resolving first sees through "missing/..", which creating the folder would make real.
    for target in (folder.resolve() / name for name in OUTPUTS):
        if target.is_dir():
            raise InputError(f"{target} is a folder; choose another --out")
        if target.exists() and read.exists() and target.samefile(read):
            raise InputError(f"writing {target} would replace the input; choose another --out")


def write_outputs(fit: Forecast, probabilities: list[float], draws: int, folder: Path) -> None:
    quantiles, scenarios = fit.quantiles(probabilities), fit.sample(draws)
    with replace_together(folder / name for name in OUTPUTS) as paths:
        write_csv(quantiles, paths[0])
        _write_scenarios(fit, scenarios, paths[1])
        _write_chart(fit, paths[2])


def _write_scenarios(fit: Forecast, scenarios: Floats, path: Path) -> None:
    horizon, draws, count = scenarios.shape
    steps = {"horizon": np.arange(1, horizon + 1)}
    if fit.dates is not None:
        steps["date"] = fit.dates.astype(str).to_numpy()
    header = ["draw", *steps]
    for name in fit.series:
        column = name
        while column in header or (column != name and column in fit.series):
            column += "_"
        header.append(column)
    write_csv(pd.DataFrame(columns=header), path)

    batch = max(_VALUES_AT_A_TIME // (horizon * count), 1)
    bar = tqdm(total=draws, desc="writing", unit="draw", delay=3, disable=None, leave=False)
    with bar, path.open("a", encoding="utf-8", newline="") as stream:
        for start in range(0, draws, batch):
            paths = scenarios[:, start : start + batch].swapaxes(0, 1)
            labels = {"draw": np.repeat(np.arange(len(paths)) + start + 1, horizon)}
            labels |= {name: np.tile(values, len(paths)) for name, values in steps.items()}
            table = pd.DataFrame(labels).join(pd.DataFrame(paths.reshape(-1, count)))
            table.to_csv(stream, header=False, index=False, lineterminator="\n")
            bar.update(len(paths))


def _write_chart(fit: Forecast, path: Path) -> None:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        fit.plot().savefig(path, dpi=150)
    # matplotlib warns for every character that its font lacks.
    others = [warning for warning in caught if "missing from" not in str(warning.message)]
    if len(others) < len(caught):
        message = "the chart's font lacks some characters of the names; the CSV files have them"
        warnings.warn(message, WiredWarning, stacklevel=2)
    for warning in others:
        warnings.warn(warning.message, stacklevel=2)
