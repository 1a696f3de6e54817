"""The scales z on which effects may add up. All have slope 1 / `unit` at a typical level, so that
the coefficients of different series compare.
"""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats, Mask

# From this many rows on, the drivers' combined effect may be reshaped, and spikes be tamed.
MODULATION_ROWS = 200
# Spikes are tamed beyond this many median deviations.
_SPIKY_WIDTH = 2.2
# A row is closed if effects leave it less than this share of its usual level.
_CLOSED_SHARE = 0.2
_LARGEST_LOG_EFFECT = 7.0


@dataclass(frozen=True)
class Link:
    """z = y / unit. `base` is the series' level without effects, as the experts see it."""

    unit: float

    def forward(self, levels: Floats) -> Floats:
        return levels / self.unit

    def log_slope(self, levels: Floats) -> Floats:
        return np.zeros(len(levels))

    def for_experts(self, rest: Floats) -> Floats:
        """What the experts see of z less its effects."""
        return rest * self.unit

    def without(self, levels: Floats, effects: Floats, base: float) -> Floats:
        return self.for_experts(self.forward(levels) - effects)

    def restored(self, values: Floats | float, effects: Floats | float, base: float) -> Floats:
        """The inverse of `without`."""
        return np.add(values, effects * self.unit)

    def closed(self, effects: Floats, base: float) -> Mask:
        """Where effects leave so little that a row says nothing of the level."""
        return np.zeros(len(effects), dtype=bool)

    def change(self, effects: Floats, base: float) -> Floats:
        return self.restored(base, effects, base) - self.restored(base, 0.0, base)


@dataclass(frozen=True)
class LogLink(Link):
    """z = (1 + shift) log(y / unit + shift). Effects act as factors, so that zeros stay zeros."""

    shift: float

    def forward(self, levels: Floats) -> Floats:
        return (1 + self.shift) * np.log(levels / self.unit + self.shift)

    def log_slope(self, levels: Floats) -> Floats:
        return np.log((1 + self.shift) / (levels / self.unit + self.shift))

    def for_experts(self, rest: Floats) -> Floats:
        return np.maximum(np.exp(rest / (1 + self.shift)) - self.shift, 0.0) * self.unit

    def _factors(self, effects: Floats | float, base: float) -> Floats:
        growth = np.expm1(np.minimum(effects / (1 + self.shift), _LARGEST_LOG_EFFECT))
        return np.maximum(1 + (1 + self.shift * self.unit / base) * growth, 0.0)

    def without(self, levels: Floats, effects: Floats, base: float) -> Floats:
        return levels / np.maximum(self._factors(effects, base), 1e-9)

    def restored(self, values: Floats | float, effects: Floats | float, base: float) -> Floats:
        return values * self._factors(effects, base)

    def closed(self, effects: Floats, base: float) -> Mask:
        return self._factors(effects, base) < _CLOSED_SHARE


@dataclass(frozen=True)
class SpikyLink(Link):
    """z = width asinh((y - centre) / width) / unit, for series that react most at their extremes.

    The experts see the tamed series. Beyond its past range, `reach`, the way back is a line.
    """

    centre: float
    width: float
    reach: tuple[float, float]

    def forward(self, levels: Floats) -> Floats:
        return self.width * np.arcsinh((levels - self.centre) / self.width) / self.unit

    def log_slope(self, levels: Floats) -> Floats:
        return -np.log(np.hypot(1, (levels - self.centre) / self.width))

    def for_experts(self, rest: Floats) -> Floats:
        return self.centre + rest * self.unit

    def restored(self, values: Floats | float, effects: Floats | float, base: float) -> Floats:
        tamed = (values - self.centre + effects * self.unit) / self.width
        inside = np.clip(tamed, *np.arcsinh((np.array(self.reach) - self.centre) / self.width))
        return self.centre + self.width * (np.sinh(inside) + np.cosh(inside) * (tamed - inside))


def plain_links(levels: Floats) -> list[Link]:
    """The level, and for a series that never was negative, then its logarithm."""
    seen = levels[~np.isnan(levels)]
    if seen.min() < 0 or not seen.any():
        return [Link(float(seen.std()) or 1.0)]
    positive = seen[seen > 0]
    # Near zero the logarithm would make much of nothing.
    shift = 0.1 * positive.mean() * (seen.min() < 0.1 * positive.mean())
    if np.mean(seen == 0) > 0.3:
        shift = max(shift, positive.min())
    return [Link(seen.mean()), LogLink(seen.mean(), shift / seen.mean())]


def spiky_links(levels: Floats) -> list[Link]:
    """One, unless the series is short or has many equal values, which would all count as sharp."""
    seen = levels[~np.isnan(levels)]
    recent = seen[-max(len(seen) // 8, MODULATION_ROWS) :]
    commonest = np.unique(recent, return_counts=True)[1].max()
    if len(seen) < MODULATION_ROWS or commonest > len(recent) / 10:
        return []
    centre = float(np.median(recent))
    width = _SPIKY_WIDTH * float(np.median(np.abs(recent - centre)))
    return [SpikyLink(plain_links(seen)[0].unit, centre, width, (seen.min(), seen.max()))]
