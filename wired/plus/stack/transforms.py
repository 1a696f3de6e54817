"""The working scale of each series (level, square root or log), and the way back."""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats
from wired.plus.averages import TINY, Mask, capped_sizes, running_mean, weighted_mean
from wired.plus.seasons import unseasonal_changes

NAMES = {1.0: "level", 0.5: "sqrt", 0.0: "log"}
# Log-likelihood handed to each power before the data speak.
PRIOR = {1.0: 0.0, 0.5: 1.0, 0.0: 2.0}
# Above this multiple of its record a series grows linearly, so long log paths cannot explode.
CEILING = 3.0
# Of the running error size under which the powers are compared.
DECAY = 0.98


@dataclass(frozen=True)
class Scale:
    """value = (transform(level / size) - origin) / unit; the last level has value zero."""

    power: float
    size: float
    origin: float
    unit: float
    last: float
    tick: float  # the step of a series of counts, otherwise zero

    def to_levels(self, values: Floats) -> Floats:
        if self.unit == 0:
            return np.full_like(values, self.last)
        bent = self.origin + self.unit * values
        if self.power == 1:
            levels = bent
        else:
            top = _transform(np.array(CEILING), self.power)
            below = np.minimum(bent, top)
            levels = np.exp(below) if self.power == 0 else np.maximum(below / 2, 0) ** 2
            levels += (bent - below) * CEILING ** (1 - self.power)
        levels = levels * self.size
        return np.rint(levels / self.tick) * self.tick if self.tick else levels


def _transform(levels: Floats, power: float) -> Floats:
    return np.log(levels) if power == 0 else levels**power / power


def _tick(levels: Floats) -> float:
    """The unit of small counts, found without assuming that it is 1."""
    if levels.min() != 0 or levels.max() == 0:
        return 0.0
    tick = levels[levels > 0].min()
    if levels.max() > 1e4 * tick:
        return 0.0
    counts = levels / tick
    return float(tick) if np.abs(counts - np.rint(counts)).max() < 1e-6 else 0.0


def _choose_powers(levels: Floats, usable: Mask, seasons: tuple[int, ...]) -> Floats:
    """Highest Laplace likelihood of the pilot errors, Jacobian included."""
    positive = levels.min(axis=1) > 0
    powers = np.ones(len(levels))
    if not positive.any():
        return powers
    levels, usable = levels[positive], usable[positive]
    log_levels = np.log(levels)
    midway = (log_levels + np.roll(log_levels, 1, axis=1)) / 2
    scores = []
    for power, prior in PRIOR.items():
        errors = unseasonal_changes(_transform(levels, power), seasons)
        errors -= np.median(errors, axis=1, keepdims=True)
        sizes, mean = capped_sizes(errors, usable)
        spread = 0.9 * running_mean(sizes, usable, mean, DECAY)[:, :-1] + 0.1 * mean[:, None]
        fit = (power - 1) * midway - np.log(spread) - sizes / spread
        scores.append(prior + (fit * usable).sum(axis=1))
    powers[positive] = np.array(list(PRIOR))[np.argmax(scores, axis=0)]
    return powers


def relative_levels(levels: Floats) -> tuple[Floats, Floats]:
    """Levels over their largest absolute value, and that value."""
    sizes = np.abs(levels).max(axis=1)
    sizes[sizes == 0] = 1.0
    return levels / sizes[:, None], sizes


def choose_scales(
    levels: Floats, observed: Mask, usable: Mask, seasons: tuple[int, ...], bend: bool
) -> tuple[Floats, list[Scale]]:
    """The working values, series x row, and each series' way back to levels."""
    values, sizes = relative_levels(levels)
    powers = _choose_powers(values, usable, seasons) if bend else np.ones(len(levels))
    for power in (0.0, 0.5):
        values[powers == power] = _transform(values[powers == power], power)
    origins = values[:, -1].copy()
    values -= origins[:, None]
    changes = np.abs(np.diff(values, axis=1))
    units = weighted_mean(changes, changes > 0)
    values /= np.where(units > 0, units, TINY)[:, None]
    scales = [
        Scale(power, size, origin, unit, row[-1], _tick(row[seen]))
        for power, size, origin, unit, row, seen in zip(
            powers, sizes, origins, units, levels, observed, strict=True
        )
    ]
    return values, scales
