"""The files of `wired forecast`, written all or none."""

import os
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from tqdm import tqdm

from wired._types import Floats
from wired.errors import InputError, WiredWarning
from wired.files import replace_together, write_csv
from wired.limits import MAX_SCENARIO_VALUES, check_limit
from wired.result import Forecast

OUTPUTS = ("quantiles.csv", "scenarios.csv", "forecast.png")
_VALUES_AT_A_TIME = 200_000
_USUAL_DRAWS, _FEWER_DRAWS = 1000, 100
_BYTES_A_VALUE = 19
# A scenario file of more values than this takes minutes to write.
_LARGE_FILE_VALUES = 25_000_000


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


def plan_draws(asked: int | None, cells: int, probabilities: int) -> int:
    """How many scenarios to write, said before the fit. `cells` is horizon x series."""
    limit = MAX_SCENARIO_VALUES
    remedy = "ask for fewer --quantiles or steps"
    check_limit("horizon x quantiles x series", cells * probabilities, limit, remedy)
    draws, most = asked or _USUAL_DRAWS, limit // cells
    if asked is not None:
        check_limit("horizon x draws x series", cells * asked, limit, f"lower --draws to {most}")
    size = f"{draws:,} scenarios take up to {cells * draws * _BYTES_A_VALUE / 1e9:,.1f} GB"
    if draws > most:
        draws = _FEWER_DRAWS if cells * _FEWER_DRAWS <= _LARGE_FILE_VALUES else 0
        plan = f"scenarios.csv will have {draws}" if draws else "there will be no scenarios.csv"
        message = f"{size}, so {plan}; the quantiles are unaffected, and --draws can be {most}"
        warnings.warn(f"{message} at most", WiredWarning, stacklevel=2)
    elif cells * draws > _LARGE_FILE_VALUES:
        warnings.warn(f"{size}; --draws sets how many are written", WiredWarning, stacklevel=2)
    return draws


def write_outputs(fit: Forecast, quantiles: pd.DataFrame, draws: int, folder: Path) -> list[str]:
    """Returns the files' names. With no draws, an earlier run's scenarios are removed."""
    names = [name for name in OUTPUTS if draws or name != "scenarios.csv"]
    with replace_together(folder / name for name in names) as paths:
        write_csv(quantiles, paths[0])
        if draws:
            _write_scenarios(fit, fit.sample(draws), paths[1])
        _write_chart(fit, paths[-1])
    if not draws:
        (folder / "scenarios.csv").unlink(missing_ok=True)
    return names


def _write_scenarios(fit: Forecast, scenarios: Floats, path: Path) -> None:
    horizon, draws, count = scenarios.shape
    steps = {"horizon": np.arange(1, horizon + 1)}
    if fit.dates is not None:
        steps["date"] = fit.dates.astype(str).to_numpy()
    header, taken = ["draw", *steps], {"draw", *steps, *fit.series}
    for name in fit.series:
        column = name
        while column in taken and (name == "draw" or name in steps):
            column += "_"
        header.append(column)
    write_csv(pd.DataFrame(columns=header, dtype=float), path)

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
