"""The scale on which effects add up: the level itself, or its logarithm."""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats

_LARGEST_LOG_EFFECT = 7.0


@dataclass(frozen=True)
class Link:
    """z = y / level, or with a `shift`, z = (1 + shift) log(y / level + shift).

    Both have slope 1 at the level, so that the coefficients of different series compare.
    """

    level: float
    shift: float | None = None

    @classmethod
    def candidates(cls, levels: Floats) -> list["Link"]:
        seen = levels[~np.isnan(levels)]
        if seen.min() < 0 or not seen.any():
            return [cls(float(seen.std()) or 1.0)]
        positive = seen[seen > 0]
        # Near zero the logarithm would make much of nothing.
        shift = max(
            0.1 * positive.mean(), positive.min() * (seen.min() == 0) * (np.mean(seen == 0) > 0.3)
        )
        shift *= seen.min() < 0.1 * positive.mean()
        return [cls(seen.mean()), cls(seen.mean(), shift / seen.mean())]

    def forward(self, levels: Floats) -> Floats:
        if self.shift is None:
            return levels / self.level
        return (1 + self.shift) * np.log(levels / self.level + self.shift)

    def inverse(self, values: Floats) -> Floats:
        if self.shift is None:
            return values * self.level
        return np.maximum(np.exp(values / (1 + self.shift)) - self.shift, 0.0) * self.level

    def log_slope(self, levels: Floats) -> Floats:
        if self.shift is None:
            return np.zeros(len(levels))
        return np.log((1 + self.shift) / (levels / self.level + self.shift))

    def change(self, effects: Floats, base: float) -> Floats:
        """What these effects on z add to a level of `base`."""
        if self.shift is None:
            return effects * self.level
        growth = np.expm1(np.minimum(effects / (1 + self.shift), _LARGEST_LOG_EFFECT))
        return np.maximum((base + self.shift * self.level) * growth, -base)
