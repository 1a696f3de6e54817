"""The `wired` command."""

import argparse
import re
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from wired import __version__
from wired.cli import bench, forecast
from wired.errors import InputError, WiredWarning, say

_COMMANDS = {
    "forecast": (forecast, "forecast the series in a file"),
    "bench": (bench, "compare methods, on the paper's study or on a file"),
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        # Before Python 3.14, a value such as -5..5 is taken for a flag.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    say("note" if issubclass(category, WiredWarning) else "warning", message)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="wired", description="Joint probabilistic forecasts of related series.")
    parser.add_argument("--version", action="version", version=f"wired {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (module, summary) in _COMMANDS.items():
        # An abbreviation that works today would break when a new flag shares its start.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        warnings.simplefilter("always", WiredWarning)
        try:
            arguments = build_parser().parse_args(argv)
            return int(arguments.run(arguments))
        except InputError as error:
            say("error", error)
            return 2
        except OSError as error:
            say("error", error)
        except MemoryError:
            say("error", "out of memory; use fewer series, rows, steps or draws")
        except KeyboardInterrupt:
            say("error", "interrupted")
            return 130
    return 1
