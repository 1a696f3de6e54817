"""The flags for conditional forecasts (`--given`) and for sums over time (`--sum-steps`)."""

import argparse
import re
from collections.abc import Collection
from typing import Any

from wired._checks import check_whole
from wired.cli.known_options import parse_number, parse_range
from wired.errors import InputError

_STEP = re.compile(r"[-+]?\d+")
_YEAR = re.compile(r"(1[5-9]|2[01])\d\d")
_DATE = re.compile(r"\d{4}[-Q].*", re.IGNORECASE)
_CONDITION = "SERIES:STEP=VALUE, as oil:3=90 or oil:2025-03-01=80..100"


def add_question_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("joint questions").add_argument
    add(
        "--given",
        nargs="+",
        action="extend",
        metavar="SERIES:STEP=VALUE",
        help="what if: a value or a range at a step or date, as oil:3=90 or oil:2025-03=80..100",
    )
    add(
        "--sum-steps",
        metavar="N|all|PERIOD",
        help="forecast sums of N steps, of all, or by a pandas period such as W, MS or QS",
    )


def parse_given(
    entries: list[str], series: Collection[str], horizon: int
) -> dict[str, dict[int | str, Any]]:
    """The argument of `Forecast.given`. Names in `series` may hold : and =."""
    # Imported here so that `--help` starts without NumPy and pandas.
    from wired.data.ragged import list_names
    from wired.reading.words import clean_name

    given: dict[str, dict[int | str, Any]] = {}
    for entry in map(clean_name, entries):
        cell, _, value = entry.rpartition("=")
        # A time of day has colons too, so the series' names decide where the step starts.
        cuts = [(cell[: at.start()], cell[at.end() :].strip()) for at in re.finditer(":", cell)]
        cuts = [(name, at) for name, at in cuts if _STEP.fullmatch(at) or _DATE.fullmatch(at)]
        if not cuts:
            raise InputError(f"--given takes {_CONDITION}; got {entry!r}")
        name, at = next((cut for cut in reversed(cuts) if cut[0] in series), cuts[0])
        if name not in series:
            raise InputError(f"--given names {name!r}, but the series are {list_names(series)}")
        step = _step(at, horizon)
        if step in given.setdefault(name, {}):
            raise InputError(f"--given has {name!r} at {at} twice; keep one")
        given[name][step] = (parse_range if ".." in value else parse_number)(value, "--given")
    return given


def _step(text: str, horizon: int) -> int | str:
    """Dates stay text, for the forecast to look up."""
    if not _STEP.fullmatch(text) or (_YEAR.fullmatch(text) and int(text) > horizon):
        return text
    if not 1 <= int(text) <= horizon:
        remedy = "raise --horizon" if int(text) > horizon else "the first is 1"
        raise InputError(f"--given has step {text}, outside the horizon of {horizon}; {remedy}")
    return int(text)


def parse_sum_steps(text: str) -> int | str:
    """`steps` for `Forecast.aggregate`."""
    # Imported here so that `--help` starts without NumPy and pandas.
    from wired.forecasts.periods import as_period

    if _STEP.fullmatch(text):
        return check_whole("--sum-steps", int(text), 1)
    try:
        as_period(text, 1, dated=True)
    except InputError:
        raise InputError(
            "--sum-steps takes a number, all, or a pandas period such as D, W, MS, QS or YS; "
            f"got {text!r}"
        ) from None
    return text
