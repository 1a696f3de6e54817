"""`wired forecast`: from a file to quantiles, scenarios and a fan chart."""

import argparse
from pathlib import Path

from wired.cli.reading_options import add_reading_options, reading_options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--horizon", type=int, default=6)
    parser.add_argument("--out", metavar="DIR", default="forecast")
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    from wired import forecast, read_panel
    from wired.files import write_csv

    fit = forecast(read_panel(arguments.file, **reading_options(arguments)), arguments.horizon)
    write_csv(fit.quantiles(), Path(arguments.out, "quantiles.csv"))
    return 0
