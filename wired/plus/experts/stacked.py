"""The stack and its members as experts. Their backtests follow from their one-step errors."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from wired._jit import kernel
from wired._types import Floats, Ints
from wired.plus.settings import MEDIAN
from wired.plus.stack.fit import MEMBERS, Stack

# The smoothing experts have their own random walk and drift.
_SHOWN = [k for k, name in enumerate(MEMBERS) if name not in ("random walk", "drift")]


@kernel
def _past_forecasts(
    values: Floats,
    errors: Floats,
    absorbed: Floats,
    responses: Floats,
    origins: Ints,
    targets: Ints,
    forecasts: Floats,
) -> None:
    """The value at the target t, less e_t + sum_{0<i<h} response_i absorbed_{t-i}."""
    (series, members, rows), (_, steps, slots) = errors.shape, origins.shape
    missed = np.zeros(members)
    for j in range(series):
        for n in range(slots - 1):
            row, summed = -1, 0
            for i in range(steps):
                t, lead = max(targets[j, i, n] + rows - 1, 0), targets[j, i, n] - origins[j, i, n]
                # A slot mostly keeps its target from step to step, so the sum goes on.
                if t != row or lead < summed:
                    row, summed = t, 1
                    for k in range(members):
                        missed[k] = errors[j, k, t]
                for k in range(members):
                    total = missed[k]
                    for back in range(summed, min(lead, t + 1)):
                        total += responses[j, k, back] * absorbed[j, k, t - back]
                    missed[k] = total
                    forecasts[j, i, k, n] = values[j, t] - total
                summed = max(lead, 1)


@dataclass(frozen=True)
class StackExpert(Stack):
    """In the units of the levels that the stack was fitted to."""

    names: ClassVar = ("stack", *("stack's members",) * len(_SHOWN))

    def predict(self, origins: Ints, targets: Ints) -> np.ndarray:
        values = np.empty((*origins.shape[:2], len(MEMBERS), origins.shape[2]))
        record = self.values, self.errors, self.absorbed, self.responses
        _past_forecasts(*record, origins, targets, values)
        values[..., -1] = self.centres.swapaxes(1, 2)
        mixed = self.mixture[:, None, None] @ values
        levels = self.to_levels(np.concatenate([mixed, values[:, :, _SHOWN]], axis=2))
        levels[:, :, 0, -1] = self.quantiles[:, :, MEDIAN]
        last = self.to_levels(np.zeros((len(levels), 1, 1, 1)))
        return (levels - last).astype(np.float32)
