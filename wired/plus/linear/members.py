"""The input and the output of each linear model, a member of the linear combination.

Arrays are series x row.
"""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats, Ints, Mask
from wired.numerics.averages import recency_weights

# Errors beyond this many local mean sizes count in proportion, not squared.
HUBER = 1.5


@dataclass(frozen=True)
class WorkingSeries:
    values: Floats  # on the working scale, where a typical change is about 1 and the last value 0
    starts: Ints  # for each series, its first row
    usable: Mask  # whether a row's one-step error is real, not made by a gap, repair or the start
    spread: Floats  # local size of the errors, so that wild spells do not steer a fit
    seasons: tuple[int, ...]
    horizon: int

    @property
    def recency(self) -> Floats:
        return recency_weights(self.values.shape[1])

    @property
    def effective_rows(self) -> Floats:
        return np.maximum(self.usable @ self.recency, 1.0)


@dataclass(frozen=True)
class Member:
    """A linear model. Its h-step error at row t is e_t + sum_{0<i<h} response_i absorbed_{t-i}."""

    errors: Floats  # one step ahead
    absorbed: Floats  # the part of each error that it carried forward
    complexity: Floats  # for each series, its effective number of parameters
    centre: Floats  # series x step: its path without further errors
    response: Floats  # series x step: the effect of a unit error at step 0
