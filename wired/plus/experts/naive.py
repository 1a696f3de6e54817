"""The expert that stands in for those that an ablation leaves out."""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats, Ints


@dataclass(frozen=True)
class NaiveExpert:
    """Repeats the value at the origin, under each of its `names`."""

    filled: Floats  # series x row, without gaps
    names: tuple[str, ...]

    def predict(self, origins: Ints, targets: Ints, forecasts: np.ndarray) -> None:
        levels = self.filled - self.filled[:, -1:]
        forecasts[:] = levels[np.arange(len(levels))[:, None, None], origins - 1]
