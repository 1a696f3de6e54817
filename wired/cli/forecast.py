"""`wired forecast`: from a file to quantiles, scenarios and a fan chart."""

import argparse
import sys
from dataclasses import fields
from pathlib import Path
from typing import Any

from wired._checks import check_choice, check_whole, check_within
from wired.cli.reading_options import add_reading_options
from wired.errors import InputError
from wired.limits import MAX_DRAWS, MAX_HORIZON, MAX_ROWS
from wired.published.controls import EXPERT_NAMES, METHODS, Controls

_QUANTILES = ("0.025", "0.1", "0.25", "0.5", "0.75", "0.9", "0.975")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="a CSV, TSV, workbook, Parquet or tsf file, wide or long")
    add("--horizon", type=int, default=6, metavar="N", help="steps ahead (default: 6)")
    add("--out", metavar="DIR", default="forecast", help="output folder (default: forecast)")
    add("--method", choices=METHODS, default="plus", help="plus, the default, is WIRED+")
    add(
        "--season",
        nargs="+",
        metavar="ROWS",
        help="periods for WIRED+, 1 for none (default: found)",
    )
    add(
        "--align",
        choices=("dates", "ends"),
        default="dates",
        help="WIRED+ goes on from the file's last date, or each series' own (default: dates)",
    )
    add(
        "--draws",
        type=int,
        metavar="N",
        help="scenarios to write (default: 1000, or fewer for very many series)",
    )
    add(
        "--quantiles",
        nargs="+",
        default=_QUANTILES,
        metavar="P",
        help=f"probabilities (default: {' '.join(_QUANTILES)})",
    )
    add("--seed", type=int, default=123, metavar="N", help="seed of the draws (default: 123)")
    add("--threads", type=int, metavar="N", help="the most threads to use (default: one a core)")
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
    if arguments.align == "ends" and arguments.method != "plus":
        raise InputError("--align ends needs --method plus; the others cut to the shared dates")
    if arguments.threads is not None:
        settings["threads"] = check_whole("--threads", arguments.threads, 1)
    return settings | {
        "align": arguments.align,
        "horizon": check_whole("--horizon", arguments.horizon, 1, MAX_HORIZON),
        "method": arguments.method,
        "seed": check_whole("--seed", arguments.seed, 0),
    }


def run(arguments: argparse.Namespace) -> int:
    settings = _settings(arguments)
    if arguments.draws is not None:
        check_whole("--draws", arguments.draws, 1, MAX_DRAWS)
    asked = _numbers("--quantiles", arguments.quantiles, float)
    probabilities = sorted({check_within("each of --quantiles", p, "(0, 1)") for p in asked})

    from wired import forecast
    from wired.cli.forecast_outputs import check_destination, plan_draws, write_outputs
    from wired.cli.forecast_series import read_series
    from wired.cli.forecast_summary import summarise

    folder = Path(arguments.out)
    check_destination(folder, arguments.file)
    panel = read_series(arguments)
    draws = plan_draws(arguments.draws, arguments.horizon * panel.shape[1], len(probabilities))
    fit = forecast(panel, **settings)
    quantiles = fit.quantiles(probabilities)
    written = write_outputs(fit, quantiles, draws, folder)
    summary = f"{summarise(fit, panel, quantiles)}\n\nWrote {', '.join(written)} in {folder}"
    encoding = sys.stdout.encoding or "utf-8"
    print(summary.encode(encoding, "backslashreplace").decode(encoding))
    return 0
