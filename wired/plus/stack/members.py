"""What every expert is fitted to, and what it hands back. Arrays are series x row."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from wired._types import Floats
from wired.plus.averages import Mask

# Steps ahead over which experts are judged.
LEADS = 8

# (series, horizon) -> two rows: the path without further errors, and its response to a unit one.
Projection: TypeAlias = Callable[[int, int], Floats]


@dataclass(frozen=True)
class History:
    values: Floats  # on the working scale, where a typical change is about 1 and the last value 0
    usable: Mask  # whether a row's one-step error is real, not made by a repair or the start
    spread: Floats  # local size of the errors, so that wild spells do not steer a fit
    recency: Floats  # weight of each row
    seasons: tuple[int, ...]

    @property
    def effective_rows(self) -> Floats:
        return np.maximum(self.usable @ self.recency, 1.0)


@dataclass(frozen=True)
class Expert:
    name: str
    errors: Floats  # one step ahead
    absorbed: Floats  # the part of each error that the expert carried forward
    complexity: Floats  # effective number of parameters, for each series
    project: Projection
    tolerance: Floats | float = np.inf  # the largest error absorbed in full, in mean error sizes
