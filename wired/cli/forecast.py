"""`wired forecast`: from a file to quantiles, scenarios and a fan chart."""

import argparse
import sys
from dataclasses import fields
from pathlib import Path
from typing import Any

from wired._checks import check_choice, check_whole, check_within
from wired.cli.reading_options import add_reading_options, reading_options
from wired.errors import InputError
from wired.limits import MAX_DRAWS, MAX_HORIZON, MAX_ROWS, check_scenario_size
from wired.published.controls import EXPERT_NAMES, METHODS, Controls

_QUANTILES = ("0.025", "0.1", "0.25", "0.5", "0.75", "0.9", "0.975")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a CSV, TSV, xlsx or Parquet file, wide or long")
    add("--horizon", type=int, default=6, metavar="N", help="steps ahead (default: 6)")
    add("--out", metavar="DIR", default="forecast", help="output folder (default: forecast)")
    add("--method", choices=METHODS, default="plus", help="plus, the default, is WIRED+")
    add(
        "--season",
        nargs="+",
        metavar="ROWS",
        help="periods for WIRED+, 1 for none (default: found)",
    )
    add("--draws", type=int, default=1000, metavar="N", help="scenarios to write (default: 1000)")
    add(
        "--quantiles",
        nargs="+",
        default=_QUANTILES,
        metavar="P",
        help=f"probabilities (default: {' '.join(_QUANTILES)})",
    )
    add("--seed", type=int, default=123, metavar="N", help="seed of the draws (default: 123)")
    add_reading_options(parser)
    _add_controls(parser)


def _add_controls(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "controls of --method paper", "Those of moves and dependence also serve --method bootstrap."
    ).add_argument
    add("--experts", nargs="+", metavar="NAME", help=f"any of {', '.join(EXPERT_NAMES)}")
    for control in fields(Controls):
        flag, rule = f"--{control.name.replace('_', '-')}", control.metadata
        text = rule["help"].replace("%", "%%")
        if rule["type"] is bool:
            add(flag, action="store_true", default=None, help=text)
            continue
        text += "" if control.default is None else f" (default: {control.default})"
        metavar = {int: "N", float: "X"}.get(rule["type"])
        add(flag, type=rule["type"], choices=rule.get("choices"), metavar=metavar, help=text)


def _items(entries: list[str]) -> list[str]:
    return [item for entry in entries for item in entry.replace(",", " ").split()] or [""]


def _numbers(flag: str, entries: list[str], kind: type) -> list[Any]:
    try:
        return [kind(item) for item in _items(entries)]
    except ValueError:
        what = "whole numbers" if kind is int else "numbers"
        raise InputError(f"{flag} takes {what}; got {' '.join(entries)!r}") from None


def _settings(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `wired.forecast`, checked before a large file is read."""
    given = {control.name: getattr(arguments, control.name) for control in fields(Controls)}
    settings = {name: value for name, value in given.items() if value is not None}
    Controls(**settings)
    if arguments.experts is not None:
        settings["experts"] = _items(arguments.experts)
        for name in settings["experts"]:
            check_choice("--experts", name, EXPERT_NAMES)
    if arguments.season is not None:
        periods = _numbers("--season", arguments.season, int)
        settings["season"] = [check_whole("--season", period, 1, MAX_ROWS) for period in periods]
    return settings | {
        "horizon": check_whole("--horizon", arguments.horizon, 1, MAX_HORIZON),
        "method": arguments.method,
        "seed": check_whole("--seed", arguments.seed, 0),
    }


def run(arguments: argparse.Namespace) -> int:
    settings = _settings(arguments)
    draws = check_whole("--draws", arguments.draws, 1, MAX_DRAWS)
    asked = _numbers("--quantiles", arguments.quantiles, float)
    probabilities = sorted({check_within("each of --quantiles", p, "(0, 1)") for p in asked})

    from wired import forecast, read_panel
    from wired.cli.forecast_outputs import check_destination, write_outputs
    from wired.cli.forecast_summary import summarise

    folder = Path(arguments.out)
    check_destination(folder, arguments.file)
    panel = read_panel(arguments.file, **reading_options(arguments))
    check_scenario_size(arguments.horizon, draws, panel.shape[1])
    fit = forecast(panel, **settings)
    write_outputs(fit, probabilities, draws, folder)
    encoding = sys.stdout.encoding or "utf-8"
    print(summarise(fit, panel, folder).encode(encoding, "backslashreplace").decode(encoding))
    return 0
