"""`wired bench`: the Snakemake study, run from the installed package."""

import argparse
import json
import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from wired.cli.reading_options import add_reading_options, reading_options
from wired.controls import ARIMA_ENGINES
from wired.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--mode", choices=("quick", "paper", "extended"), help="size of the study (default: quick)")
    add("--data", metavar="FILE", help="compare the methods on this file")
    add("--out", metavar="DIR", dest="outdir", help="output folder (default: under results/)")
    add("--seed", type=int, help="seed of every random stream")
    add("--arima-engine", choices=ARIMA_ENGINES, help="ARIMA implementation")
    add("--cores", type=int, help="jobs at a time (default: one a core)")
    add("--config", nargs="+", default=[], metavar="KEY=VALUE", help="any other study setting")
    add("--unlock", action="store_true", help="free the output folder after a killed run")
    add_reading_options(parser)


def workflow_folder() -> Path:
    package = Path(__file__).resolve().parents[1]
    shipped = package / "_workflow"
    return shipped if shipped.is_dir() else package.parent


def _overrides(arguments: argparse.Namespace) -> dict[str, Any]:
    import yaml

    overrides: dict[str, Any] = {}
    for entry in arguments.config:
        key, equals, text = entry.partition("=")
        try:
            overrides[key] = yaml.load(text, yaml.BaseLoader)
        except yaml.YAMLError:
            equals = ""
        if not equals:
            raise InputError(f"--config takes KEY=VALUE, such as horizons=[1,3]; got {entry!r}")
    for key in ("mode", "data", "outdir", "seed", "arima_engine"):
        if getattr(arguments, key) is not None:
            overrides[key] = getattr(arguments, key)
    if reading := reading_options(arguments):
        if "columns" in reading:
            overrides["columns"] = reading.pop("columns")
        overrides["reader"] = reading
    return overrides


def _run_snakemake(config: dict[str, Any], flags: list[str]) -> int:
    """Run in a scratch folder, so that Snakemake leaves nothing in the user's."""
    with tempfile.TemporaryDirectory() as scratch:
        config_file = Path(scratch, "config.json")
        config_file.write_text(json.dumps(config))
        command = [sys.executable, "-P", "-m", "snakemake", "--configfile", str(config_file)]
        command += ["--snakefile", str(workflow_folder() / "Snakefile"), *flags]
        environment = os.environ | {"WIRED_START_DIR": str(Path.cwd())}
        with subprocess.Popen(command, cwd=scratch, env=environment) as process:
            try:
                return process.wait()
            except KeyboardInterrupt:
                # The terminal has sent Snakemake the same signal; let it tidy up.
                process.wait()
                return 130


def run(arguments: argparse.Namespace) -> int:
    if arguments.cores is not None and arguments.cores < 1:
        raise InputError(f"--cores must be at least 1; got {arguments.cores}")
    overrides = _overrides(arguments)
    flags = ["--cores", str(arguments.cores or "all"), "--quiet", "rules", "host"]
    return _run_snakemake(overrides, flags)
