"""Daily closes of DAX, SMI, CAC and FTSE, 1991-1998.

The file is R's `datasets::EuStockMarkets`, which Erste Bank AG, Vienna, provided to R.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from dgps.cases import Case
from dgps.rolling import RealPanel

NAME = "EuStockMarkets"
FILE = Path(__file__).with_suffix(".csv")
ROWS = 1860
FIRST_ORIGIN = 1023


def origins(count: int, longest_horizon: int) -> list[int]:
    """Evenly spaced from 55% of the rows. Eight, at horizon 20, are the paper's as inferred."""
    points = np.linspace(FIRST_ORIGIN, ROWS - longest_horizon, count)
    return np.unique(np.ceil(points).astype(int)).tolist()


def load() -> RealPanel:
    header, *rows = FILE.read_text().splitlines()
    levels = np.loadtxt(rows, delimiter=",")[:, 1:]
    names = header.replace('"', "").split(",")[1:]
    return RealPanel(NAME, levels, None, names, lambda _: "multiplicative", lambda past: past[-1])


def cases(first: int, last: int, origins: list[int], horizons: list[int]) -> Iterator[Case]:
    return load().batch(origins, horizons, first, last)
