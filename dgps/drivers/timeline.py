"""The rows of a simulated case, and what a kind of driver makes of them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

from wired._types import Floats

# Both ends are included.
Range = tuple[int, int]


@dataclass(frozen=True)
class Frequency:
    """`share` is that of the designs. The sizes are in rows.

    A `spell` is the length of something short, such as a promotion. A `reach` is how far an
    effect may come before or after its cause.
    """

    name: str
    alias: str
    share: float
    season: int
    rows: Range
    horizons: tuple[int, ...]
    spell: Range
    reach: Range


HOURLY = Frequency("hourly", "h", 0.1, 24, (500, 2_000), (24, 48), (4, 24), (2, 24))
DAILY = Frequency("daily", "D", 0.5, 7, (180, 1_460), (7, 14, 28), (1, 7), (2, 21))
WEEKLY = Frequency("weekly", "W-MON", 0.2, 52, (80, 260), (4, 8, 13), (1, 2), (1, 4))
MONTHLY = Frequency("monthly", "MS", 0.2, 12, (36, 144), (3, 6, 12), (1, 1), (1, 2))
FREQUENCIES = HOURLY, DAILY, WEEKLY, MONTHLY


def whole(rng: Generator, limits: Range) -> int:
    return int(rng.integers(*limits, endpoint=True))


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


@dataclass(frozen=True)
class Timeline:
    """`dates` are those of the `rows` of history, and then of the horizon.

    With `beyond`, drivers that have a size take future values outside their past range.
    """

    frequency: Frequency
    dates: pd.DatetimeIndex
    rows: int
    beyond: bool = False

    def __len__(self) -> int:
        return len(self.dates)

    @property
    def horizon(self) -> int:
        return len(self) - self.rows

    @property
    def year_angle(self) -> Floats:
        return np.asarray(2 * np.pi * self.dates.day_of_year / 365.25)

    @property
    def day_angle(self) -> Floats:
        return np.asarray(2 * np.pi * self.dates.hour / 24)


@dataclass(frozen=True)
class Effect:
    """`factor` multiplies the series in each row. A forecaster is told the rest.

    That is the `columns` of drivers by name, and `holidays` as `wired.forecast` takes them.
    """

    description: str
    factor: Floats
    columns: dict[str, Floats] = field(default_factory=dict)
    holidays: Any = None
