"""The working scale of each series, a Box-Cox transform (level, square root or log), and back.

It pays on positive series that grow, or whose spread follows their level.
"""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats, Mask
from wired.numerics.averages import (
    TINY,
    capped_sizes,
    masked_median,
    phase_means,
    running_mean,
    weighted_mean,
)
from wired.numerics.compiled import kernel
from wired.numerics.ordering import first_largest

# The log prior odds of each power against the level itself.
_POWER_PRIORS = {1.0: 0.0, 0.5: 1.0, 0.0: 2.0}
# Above this multiple of the series' maximum, the inverse is linear, so that it cannot explode.
_LINEAR_ABOVE = 3.0
POWER_NAMES = {1.0: "level", 0.5: "sqrt", 0.0: "log"}


@dataclass(frozen=True)
class Transform:
    """value = ((level / size)^power / power - origin) / unit, with the log for power 0."""

    power: Floats
    size: Floats
    origin: Floats
    unit: Floats

    def to_levels(self, values: Floats, out: Floats | None = None) -> Floats:
        """Series are the first axis of `values`. `out` must be contiguous."""
        levels = np.empty(values.shape) if out is None else out
        flat = (np.ascontiguousarray(x).reshape(len(x), -1) for x in (values, levels))
        _unbend(self.power, self.size, self.origin, self.unit, _LINEAR_ABOVE, *flat)
        return levels


@kernel
def _unbend(
    power: Floats,
    size: Floats,
    origin: Floats,
    unit: Floats,
    top: float,
    values: Floats,
    levels: Floats,
) -> None:
    """Above `top` times the size, levels go on along the tangent."""
    for j in range(len(values)):
        limit = np.log(top) if power[j] == 0 else top ** power[j] / power[j]
        slope = top ** (1 - power[j])
        for i in range(values.shape[1]):
            bent = origin[j] + unit[j] * values[j, i]
            below = curved = min(bent, limit)
            if power[j] == 0:
                curved = np.exp(below)
            elif power[j] == 0.5:
                curved = max(below / 2, 0.0) ** 2
            levels[j, i] = (curved + (bent - below) * slope) * size[j]


def _bend(levels: Floats, power: float) -> Floats:
    return np.log(levels) if power == 0 else levels**power / power


def naive_errors(values: Floats, live: Mask, seasons: tuple[int, ...]) -> Floats:
    """Changes less their mean over the `live` rows in the first season's phase."""
    changes = np.diff(values, axis=1, prepend=values[:, :1])
    return changes - phase_means(changes, live, seasons[0]) * live if seasons else changes


def _choose_powers(levels: Floats, live: Mask, usable: Mask, seasons: tuple[int, ...]) -> Floats:
    """The powers with the highest Laplace likelihood of the naive errors, Jacobian included."""
    positive = levels.min(axis=1) > 0
    powers = np.ones(len(levels))
    if not positive.any():
        return powers
    levels, live, usable = levels[positive], live[positive], usable[positive]
    log_levels = np.log(levels)
    midway = (log_levels + np.roll(log_levels, 1, axis=1)) / 2
    scores = []
    for power, prior in _POWER_PRIORS.items():
        errors = naive_errors(_bend(levels, power), live, seasons)
        errors -= masked_median(errors, live)[:, None]
        sizes, mean = capped_sizes(errors, usable)
        spread = 0.9 * running_mean(sizes, usable, mean, 0.98)[:, :-1] + 0.1 * mean[:, None]
        fit = (power - 1) * midway - np.log(spread) - sizes / spread
        scores.append(prior + (fit * usable).sum(axis=1))
    powers[positive] = np.array(list(_POWER_PRIORS))[first_largest(np.array(scores), axis=0)]
    return powers


def choose_transform(
    levels: Floats, live: Mask, usable: Mask, seasons: tuple[int, ...], bends: bool
) -> tuple[Floats, Transform]:
    """The working values of finite levels, series x row, and the way back."""
    sizes = np.abs(levels).max(axis=1)
    sizes[sizes == 0] = 1.0
    values = levels / sizes[:, None]
    powers = _choose_powers(values, live, usable, seasons) if bends else np.ones(len(values))
    for power in (0.0, 0.5):
        values[powers == power] = _bend(values[powers == power], power)
    origins = values[:, -1].copy()
    values -= origins[:, None]
    changes = np.abs(np.diff(values, axis=1))
    units = weighted_mean(changes, changes > 0)
    values /= np.where(units > 0, units, TINY)[:, None]
    return values, Transform(powers, sizes, origins, units)
