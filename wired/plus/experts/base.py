"""The interface of an expert: a point forecaster that can be backtested from any origin."""

from typing import Protocol

import numpy as np

from wired._types import Ints


class Expert(Protocol):
    """Fitted on a history, it forecasts any row from any earlier one, with one or more settings.

    Experts are dataclasses whose arrays have the series as first axis, so `select` can cut them.
    """

    @property
    def names(self) -> tuple[str, ...]:
        """For each setting, the name under which its weight is shown."""

    def predict(self, origins: Ints, targets: Ints, forecasts: np.ndarray) -> None:
        """Fill `forecasts`, setting x series x step x slot, less the last level.

        `origins` and `targets` are series x step x slot rows, counted from the last as 0. The last
        slot is the real forecast, from origin 0. The others are backtests.
        """
