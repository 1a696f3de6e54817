"""Check and write the output files of `wired forecast`. Either all are written or none is."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from tqdm import tqdm

from wired.cli.forecast_digits import Rounding, as_text
from wired.errors import InputError, WiredWarning
from wired.files import check_replaceable, replace_together, write_csv
from wired.forecasts.contents import EFFECT_COLUMNS
from wired.forecasts.forecast import Forecast
from wired.limits import MAX_SCENARIO_VALUES, check_limit

OUTPUTS = (
    "quantiles.csv",
    "means.csv",
    "scenarios.csv",
    "effects.csv",
    "components.csv",
    "forecast.png",
)
_VALUES_AT_A_TIME = 200_000
_USUAL_DRAWS, _FEWER_DRAWS = 1000, 100
_BYTES_A_VALUE = 10
_EFFECT_DIGITS = 6
# A scenario file of more values than this takes minutes to write.
_LARGE_FILE_VALUES = 25_000_000


def with_home(path: str) -> Path:
    """Expand a leading ~. Unlike `Path.expanduser`, this accepts a name such as ~old.csv."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def check_destination(folder: Path, save: Path | None, sources: list[str]) -> None:
    """Refuse, before the work is done, files that cannot or must not be written."""
    inputs = [with_home(source) for source in sources]
    names = [name for name in OUTPUTS if name != "means.csv" or not _has_other_means(folder)]
    outputs = _check_files(folder, names, inputs, "--out")
    if save is not None:
        (saved,) = _check_files(save.parent, [save.name], inputs, "--save")
        # The output folder may not exist yet, so paths are compared and not files.
        if any(saved.is_relative_to(path) or path.is_relative_to(saved) for path in outputs):
            raise InputError(f"{save} clashes with the outputs in {folder}; choose another --save")


def _check_files(folder: Path, names: Sequence[str], inputs: list[Path], flag: str) -> list[Path]:
    """Check that these files can be written in `folder`, and return their full paths."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"{nearest} is not a folder that can be written; choose another {flag}")
    # Resolving first sees through "missing/..", which creating the folder would make real.
    targets = [folder.resolve() / name for name in names]
    for target in targets:
        if target.is_dir() or target.name == "..":
            raise InputError(f"{target} is a folder; choose another {flag}")
        if target.exists() and any(read.exists() and target.samefile(read) for read in inputs):
            raise InputError(f"writing {target} would replace the input; choose another {flag}")
        check_replaceable(target)
    return targets


def plan_draws(asked: int | None, cells: int, probabilities: int) -> int:
    """How many scenarios to write, said before the fit. `cells` is horizon x series."""
    limit = MAX_SCENARIO_VALUES
    remedy = "ask for fewer --quantiles or steps"
    check_limit("horizon x quantiles x series", cells * probabilities, limit, remedy)
    draws, most = asked or _USUAL_DRAWS, limit // cells
    if asked is not None:
        check_limit("horizon x draws x series", cells * asked, limit, f"lower --draws to {most}")
    size = f"{draws:,} scenarios take about {cells * draws * _BYTES_A_VALUE / 1e9:,.1f} GB"
    if draws > most:
        draws = _FEWER_DRAWS if cells * _FEWER_DRAWS <= _LARGE_FILE_VALUES else 0
        plan = f"scenarios.csv will have {draws}" if draws else "there will be no scenarios.csv"
        message = f"{size}, so {plan}; the quantiles are unaffected, and --draws can be {most}"
        warnings.warn(f"{message} at most", WiredWarning, stacklevel=2)
    elif cells * draws > _LARGE_FILE_VALUES:
        warnings.warn(f"{size}; --draws sets how many are written", WiredWarning, stacklevel=2)
    return draws


def write_outputs(
    fit: Forecast,
    quantiles: pd.DataFrame,
    draws: int,
    folder: Path,
    save: Path | None,
    *,
    effects: bool,
) -> list[str]:
    """Write the files in `folder` and return their names, and save the forecast if `save` is given.

    An earlier run's files that this one does not write are removed.
    """
    skipped = ["scenarios.csv"] * (not draws) + ["effects.csv", "components.csv"] * (not effects)
    outdated = [folder / name for name in skipped if _is_output(folder / name)]
    if _has_other_means(folder):
        skipped.append("means.csv")
        message = f"{folder / 'means.csv'} is not an earlier forecast's, so it stays as it is"
        warnings.warn(f"{message}; choose another --out for the means", WiredWarning, stacklevel=2)
    names = [name for name in OUTPUTS if name not in skipped]
    rounding = Rounding(fit)
    targets = {name: folder / name for name in names} | ({} if save is None else {"saved": save})
    with replace_together(targets.values(), outdated) as temporaries:
        paths = dict(zip(targets, temporaries, strict=True))
        if save is not None:
            # Saved before the scenarios are drawn, so that the loaded forecast draws the same ones.
            fit.save(paths["saved"])
        values = quantiles.filter(regex="^q")
        rounded = dict(zip(values, rounding.quantiles(values.to_numpy()).T, strict=True))
        write_csv(quantiles.assign(**rounded), paths["quantiles.csv"], as_text)
        if "means.csv" in names:
            means = fit.mean()
            means["mean"] = rounding.means(means["mean"].to_numpy())
            write_csv(means, paths["means.csv"], as_text)
        if draws:
            _write_scenarios(fit, quantiles, draws, rounding, paths["scenarios.csv"])
        if effects:
            write_csv(fit.effects, paths["effects.csv"], _significant)
            write_csv(fit.components, paths["components.csv"], _significant)
        _write_chart(fit, paths["forecast.png"])
    return names


def _header(path: Path) -> str:
    if not path.is_file():
        return ""
    with path.open(encoding="utf-8-sig", errors="replace") as stream:
        return stream.readline(200).rstrip()


def _has_other_means(folder: Path) -> bool:
    """Whether a user's own means.csv is there. Earlier releases left it alone, so it must stay."""
    path = folder / "means.csv"
    header = _header(path)
    return path.exists() and not (header.startswith("series,horizon,") and header.endswith(",mean"))


def _is_output(path: Path) -> bool:
    """Whether an earlier run wrote this file, since a user's file may have the same name."""
    header = _header(path)
    is_components = header.startswith("series,horizon,") and header.endswith(",component,value")
    return is_components or header.startswith(("draw,horizon,", ",".join(EFFECT_COLUMNS)))


def _significant(value: float) -> str:
    return as_text(float(f"{value:.{_EFFECT_DIGITS}g}"))


def _write_scenarios(
    fit: Forecast, quantiles: pd.DataFrame, draws: int, rounding: Rounding, path: Path
) -> None:
    scenarios, horizon, count = fit.sample(draws), fit.horizon, len(fit.series)
    steps = {"horizon": np.arange(1, horizon + 1)}
    if fit.dates is not None:
        steps["date"] = fit.dates.astype(str).to_numpy()
    for name in quantiles.columns.intersection(["steps", "partial"]):
        by_series = quantiles[name].to_numpy().reshape(count, horizon)
        if (by_series == by_series[0]).all():
            steps[name] = by_series[0]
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
            values = pd.DataFrame(rounding.paths(paths))
            pd.DataFrame(labels).join(values).to_csv(
                stream, header=False, index=False, lineterminator="\n", float_format=as_text
            )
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
