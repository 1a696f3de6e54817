"""The flags for what is known besides the series, such as drivers, holidays and totals."""

import argparse
import math
import os
import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any

from wired.errors import InputError

Range = tuple[float | None, float | None]

_FLAGS = {
    "drivers": ("NAME", "columns that are known ahead, such as a price or the weather"),
    "sign": (
        "NAME=-1|1",
        "a driver whose rise can only lower the series (-1) or only raise them (1)",
    ),
    "indicators": ("NAME", "columns that are known only for the past and may lead, such as orders"),
    "holidays": (
        "CODE|FILE",
        "a country or region, as DE or US-CA, or a file of dated events; none for no calendar",
    ),
    "bounds": ("[NAME=]LOW..HIGH", "limits of all series or of one, as 0..100 or stock=0.."),
    "total": (
        "NAME=A,B",
        "a further series: the sum of A and B, which are names or labels; A,-B is their spread",
    ),
}
_WEIGHTED = re.compile(r"([-+]?) *(?:((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?) *\*)? *(.+)", re.DOTALL)


def add_known_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what you know", "Each takes one value or several.")
    for name, (metavar, text) in _FLAGS.items():
        group.add_argument(f"--{name}", nargs="+", action="extend", metavar=metavar, help=text)


def known_flags(arguments: argparse.Namespace) -> list[str]:
    """The flags of this group by which the user told something."""
    given = {name: getattr(arguments, name) for name in _FLAGS}
    if says_no_holidays(given["holidays"] or ()):
        del given["holidays"]
    return [f"--{name}" for name, entries in given.items() if entries is not None]


def says_no_holidays(entries: Sequence[Any]) -> bool:
    """Whether the entries of --holidays, or of a task's `holidays`, turn the search off."""
    refusals = [entry for entry in entries if str(entry).lower() in ("none", "false")]
    if refusals and len(entries) > 1:
        raise InputError(f"holidays cannot be {refusals[0]} and also name some; keep one of them")
    return bool(refusals)


def names_file(entry: str) -> bool:
    """Whether an entry of --holidays is a file, and not a code."""
    return bool(re.search(r"[./\\]", entry)) or os.path.isfile(entry)  # noqa: PTH113 (never raises)


def parse_holidays(entries: list[str], date_format: str | None = None) -> list[Any]:
    """`holidays` for `wired.forecast`: codes, and for each file its ISO dates by name."""
    # Imported here so that `--help` starts without NumPy and pandas.
    from wired.reading.events import read_events

    holidays: list[Any] = []
    for entry in entries:
        if names_file(entry):
            holidays.append(read_events(entry, date_format))
        else:
            holidays += [code.strip() for code in entry.split(",")]
    return holidays


def parse_signs(entries: list[str]) -> dict[str, int]:
    """`signs` for `wired.forecast`."""
    signs = {}
    for entry in entries:
        name, _, sign = (part.strip() for part in entry.rpartition("="))
        if not name or name in signs or sign not in ("-1", "1", "+1"):
            raise InputError(
                f"--sign takes NAME=-1 or NAME=1, once for each driver that has one; got {entry!r}"
            )
        signs[name] = int(sign)
    return signs


def parse_number(text: str, flag: str) -> float:
    try:
        if not math.isnan(number := float(text)):
            return number
    except ValueError:
        pass
    raise InputError(
        f"{flag} takes plain numbers such as 1200.5, and ranges such as 0..100, 0.. or ..100; "
        f"got {text!r}"
    )


def parse_range(text: str, flag: str) -> Range:
    """LOW..HIGH. An end that is left out is None."""
    if text.count("..") != 1 or "..." in text or text.strip() == "..":
        raise InputError(f"{flag} takes a range such as 0..100, 0.. or ..100; got {text!r}")
    low, high = (parse_number(end, flag) if end.strip() else None for end in text.split(".."))
    if low is not None and high is not None and low >= high:
        raise InputError(f"in {flag}, {text} must have the lower number first")
    return low, high


def parse_bounds(entries: list[str]) -> Range | dict[str, Range]:
    """`bounds` for `wired.forecast`."""
    if not any("=" in entry for entry in entries):
        # The two limits may be listed, as the numbers of other flags are.
        listed = ",".join(entries)
        return parse_range(listed if ".." in listed else listed.replace(",", ".."), "--bounds")
    bounds = {}
    for entry in entries:
        name, _, limits = entry.rpartition("=")
        if not name or name in bounds:
            raise InputError(
                "--bounds takes one LOW..HIGH for all series, or NAME=LOW..HIGH once for each "
                f"that has limits; got {entry!r}"
            )
        bounds[name] = parse_range(
            limits if ".." in limits else limits.replace(",", ".."), "--bounds"
        )
    return bounds


def parse_totals(
    entries: list[str], series: Collection[str] = (), labels: Mapping[str, list[str]] | None = None
) -> dict[str, dict[str, float]]:
    """For each total, its parts' weights. Names in `series` may hold , = - or *.

    A part that is no series or total may be one of the `labels`, and stands for all its series.
    """
    # Imported here so that `--help` starts without NumPy and pandas.
    from wired.reading.options import split_names
    from wired.reading.words import clean_name

    def covered(name: str) -> list[str] | None:
        if name in series or name in totals:
            return [name]
        return (labels.get(name) or labels.get(name.casefold())) if labels else None

    def is_name(name: str) -> bool:
        return covered(name) is not None

    def weighted(term: str) -> tuple[str, float]:
        if is_name(term) or not (match := _WEIGHTED.fullmatch(term)):
            return term, 1.0
        sign, weight, name = match.groups()
        return name, float(sign + (weight or "1"))

    def terms(text: str) -> list[tuple[str, float]]:
        return [weighted(term) for term in split_names(text, lambda t: is_name(weighted(t)[0]))]

    totals: dict[str, dict[str, float]] = {}
    for entry in map(clean_name, entries):
        cuts = [(entry[: at.start()], entry[at.end() :]) for at in re.finditer("(?<=.)=", entry)]
        readings = [(name.strip(), terms(rest)) for name, rest in cuts if terms(rest)]
        if not readings:
            raise InputError(f"--total takes NAME=A,B with no spaces, or in quotes; got {entry!r}")
        name, parts = max(readings, key=lambda split: all(is_name(part) for part, _ in split[1]))
        if name in totals:
            raise InputError(f"--total has two called {name!r}; rename one")
        parts = [(one, weight) for part, weight in parts for one in covered(part) or [part]]
        if len(dict(parts)) < len(parts):
            raise InputError(f"--total {name!r} names a series twice; for a weight, write 2*NAME")
        totals[name] = dict(parts)
    return totals
