"""`wired bench`: the Snakemake study, run from the installed package."""

import argparse
import os
import shlex
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from wired._checks import ARIMA_ENGINES
from wired.cli.known_options import add_known_options
from wired.cli.reading_options import add_reading_options, reading_options
from wired.errors import InputError

_SETTINGS_WITH_FLAGS = (
    *("mode", "data", "tasks", "outdir", "seed", "arima_engine"),
    *("drivers", "signs", "indicators", "holidays", "bounds", "totals"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--mode",
        choices=("quick", "paper", "extended", "suite"),
        help="size of the study (default: quick), or the shipped suite of tasks",
    )
    add("--data", metavar="FILE", help="compare the methods on this file")
    add("--tasks", metavar="FILE", help="compare the methods on the tasks of this YAML file")
    add(
        "--out",
        metavar="DIR",
        dest="outdir",
        help="output folder (default: results/MODE, or results/tasks)",
    )
    add("--seed", type=int, help="seed of every random stream")
    add("--arima-engine", choices=ARIMA_ENGINES, help="ARIMA implementation")
    add("--cores", type=int, help="jobs at a time (default: one a core)")
    add(
        "--config",
        nargs="+",
        action="extend",
        metavar="KEY=VALUE",
        help="any other study setting, such as methods=[WIRED+,ETS] or forecasters=module:function",
    )
    instead = parser.add_mutually_exclusive_group().add_argument
    instead("--unlock", action="store_true", help="only free the output folder after a killed run")
    instead("--render", action="store_true", help="only redo the reports from the stored scores")
    add_known_options(parser)
    add_reading_options(parser)


def default_outdir(settings: dict[str, Any]) -> str:
    return "results/" + ("tasks" if settings.get("tasks") else str(settings.get("mode", "quick")))


def _setting(text: str) -> Any:
    """A list or a mapping in YAML, or else the text as typed, less any quotes around it."""
    # Imported here so that the other commands start faster.
    import yaml

    try:
        value = yaml.load(text, yaml.BaseLoader)
    except yaml.YAMLError:
        return text
    return value if isinstance(value, list | dict) or text.startswith(("'", '"')) else text or None


def parse_settings(entries: Iterable[str]) -> dict[str, Any]:
    """The words after `--config`. Numbers stay text, for the settings' schema to type."""
    settings = {}
    for entry in entries:
        key, equals, text = entry.partition("=")
        if not equals:
            raise InputError(f"--config takes KEY=VALUE, such as horizons=[1,3]; got {entry!r}")
        settings[key] = _setting(text)
    return settings


def _overrides(arguments: argparse.Namespace) -> dict[str, Any]:
    overrides = parse_settings(arguments.config or ())
    flags = vars(arguments) | {"totals": arguments.total, "signs": arguments.sign}
    overrides |= {key: flags[key] for key in _SETTINGS_WITH_FLAGS if flags[key] is not None}
    reading = reading_options(arguments)
    if "columns" in reading:
        overrides["columns"] = reading.pop("columns")
    return overrides | {"reader": reading} if reading else overrides


def run(arguments: argparse.Namespace) -> int:
    # Imported here so that `--help` starts without tqdm.
    from wired.cli.workflow import run_workflow

    if arguments.cores is not None and arguments.cores < 1:
        raise InputError(f"--cores must be at least 1; got {arguments.cores}")
    overrides = _overrides(arguments)
    outdir = str(overrides.get("outdir") or default_outdir(overrides))
    overrides["outdir"] = os.path.abspath(Path(outdir).expanduser())  # noqa: PTH100 (keeps links)
    flags = ["--cores", str(arguments.cores or "all")]
    if arguments.unlock or arguments.render:
        overrides = {"outdir": overrides["outdir"]}
        flags.insert(0, "--unlock" if arguments.unlock else "render")
    unlock = shlex.join(["wired", "bench", "--unlock", "--out", outdir])
    status = run_workflow(overrides, flags, unlock)
    if status == 0 and arguments.unlock:
        print(f"{outdir} is unlocked; repeat your command to finish the study.")
    elif status == 0:
        print(Path(overrides["outdir"], "verdict.txt").read_text(encoding="utf-8"))
        print(f"Report: {Path(outdir, 'report.html')}")
    return status
