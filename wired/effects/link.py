"""Link functions: the scales z on which effects add up, as in a generalised linear model.

The log link pays on sales, whose effects are factors, and the asinh link on prices with spikes,
such as those of electricity. All have the slope 1 / `unit` at a typical level, so that the
coefficients of different series are comparable.
"""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats, Mask

# From this many rows on, the drivers' combined effect may be reshaped, and the asinh link is tried.
MODULATION_ROWS = 200
# The asinh link is nearly linear within this many median absolute deviations of the median.
_ASINH_WIDTH = 2.2
# A row is closed if effects leave it less than this share of its usual level.
_CLOSED_SHARE = 0.2
# An effect multiplies the level by about a thousand at most, so that forecasts stay finite.
_LARGEST_LOG_EFFECT = 7.0


@dataclass(frozen=True)
class Link:
    """The identity link z = y / unit. `base` is the series' level without effects."""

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
class AsinhLink(Link):
    """z = width asinh((y - centre) / width) / unit, for series that react most at their extremes.

    The experts see the asinh-transformed series. Beyond the past range `reach`, the inverse
    continues as a straight line.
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
        transformed = (values - self.centre + effects * self.unit) / self.width
        inside = np.clip(
            transformed, *np.arcsinh((np.array(self.reach) - self.centre) / self.width)
        )
        return self.centre + self.width * (
            np.sinh(inside) + np.cosh(inside) * (transformed - inside)
        )


def plain_links(levels: Floats) -> list[Link]:
    """The identity link, and then the log link if the series never was negative."""
    seen = levels[~np.isnan(levels)]
    if seen.min() < 0 or not seen.any():
        return [Link(float(seen.std()) or 1.0)]
    positive = seen[seen > 0]
    # Near zero the logarithm would make much of nothing.
    shift = 0.1 * positive.mean() * (seen.min() < 0.1 * positive.mean())
    if np.mean(seen == 0) > 0.3:
        shift = max(shift, positive.min())
    return [Link(seen.mean()), LogLink(seen.mean(), shift / seen.mean())]


def asinh_links(levels: Floats) -> list[Link]:
    """The asinh link, unless the series is short or has too many equal values to set its width."""
    seen = levels[~np.isnan(levels)]
    recent = seen[-max(len(seen) // 8, MODULATION_ROWS) :]
    commonest = np.unique(recent, return_counts=True)[1].max()
    if len(seen) < MODULATION_ROWS or commonest > len(recent) / 10:
        return []
    centre = float(np.median(recent))
    width = _ASINH_WIDTH * float(np.median(np.abs(recent - centre)))
    return [AsinhLink(plain_links(seen)[0].unit, centre, width, (seen.min(), seen.max()))]
