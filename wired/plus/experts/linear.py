"""The linear combination and its members as experts.

Their backtests need no refitting, because a linear model's error at any lead follows from its
one-step errors.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from wired._types import Floats, Ints
from wired.distributions.knots import MEDIAN
from wired.numerics.compiled import kernel
from wired.plus.linear.combination import MEMBERS, LinearCombination

# The smoothing experts have their own random walk and drift.
_SHOWN = np.flatnonzero([name not in ("random walk", "drift") for name in MEMBERS])


@kernel
def past_forecasts(
    values: Floats,
    errors: Floats,
    absorbed: Floats,
    responses: Floats,
    mixture: Floats,
    shown: Ints,
    origins: Ints,
    targets: Ints,
    forecasts: Floats,
) -> None:
    """The value at the target t, less e_t + sum_{0<i<h} response_i absorbed_{t-i}.

    Of the mixture, then of the `shown` members.
    """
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
                mixed = values[j, t]
                for k in range(members):
                    total = missed[k]
                    for back in range(summed, min(lead, t + 1)):
                        total += (
                            responses[j, k, np.uintp(back)] * absorbed[j, k, np.uintp(t - back)]
                        )
                    missed[k] = total
                    mixed -= mixture[j, k] * total
                forecasts[j, i, 0, n] = mixed
                for k in range(len(shown)):
                    forecasts[j, i, 1 + k, n] = values[j, np.uintp(t)] - missed[np.uintp(shown[k])]
                summed = max(lead, 1)


@dataclass(frozen=True)
class LinearExpert(LinearCombination):
    """In the units of the levels that the combination was fitted to."""

    names: ClassVar = ("stack", *("stack's members",) * len(_SHOWN))

    def predict(self, origins: Ints, targets: Ints, forecasts: np.ndarray) -> None:
        values = np.empty((*origins.shape[:2], len(self.names), origins.shape[2]))
        record = self.values, self.errors, self.absorbed, self.responses, self.mixture, _SHOWN
        past_forecasts(*record, origins, targets, values)
        values[:, :, 0, -1], values[:, :, 1:, -1] = 0.0, self.centres[:, _SHOWN].swapaxes(1, 2)
        last = self.to_levels(np.zeros((len(values), 1)))
        levels = self.to_levels(values, out=values).transpose(2, 0, 1, 3)
        np.subtract(levels, last[:, :, None], out=forecasts)
        forecasts[0, :, :, -1] = self.quantiles[:, :, MEDIAN] - last
