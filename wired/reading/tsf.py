"""Read the Monash forecasting archive's tsf format into a grid of cells, with a row a series."""

import re

import numpy as np
from numpy.typing import NDArray

from wired.errors import InputError
from wired.reading.grid import CellGrid, GridBuilder, check_cell_count
from wired.reading.options import Options, count, quote
from wired.reading.table import NO_ROWS

_HEAD = re.compile(r"(?i)[\r\n]@data\s")
_MONTHS = {"year": 12, "quarter": 3, "month": 1}
_SECONDS = {"week": 604_800, "day": 86_400, "hour": 3_600, "minute": 60, "second": 1}
_FREQUENCY = re.compile(rf"(?:([1-9]\d{{0,3}}|half)_)?({'|'.join(_MONTHS | _SECONDS)})(?:ly|s)?")


def is_tsf(text: str) -> bool:
    return text.lstrip("\ufeff \r\n").startswith(("#", "@")) and bool(_HEAD.search(text[:100_000]))


def read_tsf(text: str, options: Options) -> CellGrid:
    lines = [(number, line.strip()) for number, line in enumerate(text.splitlines(), 1)]
    tags = [line.lower().split() for _, line in lines if line.startswith("@")]
    kinds = [tag[-1] for tag in tags if tag[0] == "@attribute"]
    frequency = next((tag[-1] for tag in tags if tag[0] == "@frequency"), None)
    dated = kinds.index("date") if "date" in kinds and frequency else None
    series: list[tuple[int, list[str], NDArray[np.generic], str]] = []
    for number, line in lines:
        if not line or line.lstrip("\ufeff").startswith(("#", "@")):
            continue
        *labels, values = line.split(":")
        if len(labels) != len(kinds):
            raise InputError(
                f"row {number} has {count(len(labels), 'attribute')} before its values where the "
                f"header declares {len(kinds)}; correct it"
            )
        size = values.count(",") + 1
        if dated is None:
            series.append((number, labels, np.arange(1, size + 1), values))
        else:
            start = labels.pop(dated)
            series.append((number, labels, _dates(start, str(frequency), size, number), values))
    if not series:
        raise InputError(NO_ROWS)
    shared = np.unique(np.concatenate([times for _, _, times, _ in series]))
    check_cell_count(len(shared) * len(series))
    builder = GridBuilder()
    times_header = [f"step {time}" if dated is None else str(time) for time in shared]
    builder.add(0, ["series"] * len(series[0][1]) + times_header)
    for number, labels, times, values in series:
        row = np.full(len(shared), "", dtype=object)
        row[np.searchsorted(shared, times)] = values.split(",")
        builder.add(number, [*labels, *row], [False] * len(labels) + [True] * len(row))
    return builder.finish(options)


def _dates(start: str, frequency: str, size: int, line: int) -> NDArray[np.datetime64]:
    if not (match := _FREQUENCY.fullmatch(frequency.replace("daily", "day"))):
        raise InputError(
            f"the frequency {quote(frequency)} is not known; write one such as monthly or "
            "10_minutes, or remove its line to take the values as steps"
        )
    day, _, clock = start.strip().partition(" ")
    try:
        first = np.datetime64(f"{day}T{clock.replace('-', ':') or '00'}", "s")
    except ValueError:
        raise InputError(
            f"row {line} starts at {quote(start)}; write it like 2024-01-31 00-00-00"
        ) from None
    steps = np.arange(size) * (0.5 if match[1] == "half" else int(match[1] or 1))
    if match[2] in _SECONDS:
        return first + (steps * _SECONDS[match[2]]).astype("timedelta64[s]")
    # As elsewhere, a period stands for its first day.
    months = first.astype("datetime64[M]") + (steps * _MONTHS[match[2]]).astype("timedelta64[M]")
    return months.astype("datetime64[s]")
