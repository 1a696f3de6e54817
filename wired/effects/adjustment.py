"""Take a series' effects out of its history, and put them into its forecast."""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats, Ints, Mask
from wired.distributions.knots import KNOT_SCORES, MEDIAN
from wired.effects.design import DesignMatrix
from wired.effects.link import Link
from wired.effects.noise import Noise

# The surprises of past event days were fitted, so future ones have this many times the variance.
_EVENT_DAY_WIDENING = 1.3


@dataclass(frozen=True)
class Adjustment:
    history: Floats  # what the experts see
    link: Link
    base: float  # its recent mean
    effects: Floats  # step x 1, on the link's scale
    deviations: Floats  # their standard deviations

    def restored(self, knots: Floats) -> Floats:
        """Step x knot. The effects' variance adds to each quantile's squared distance."""
        low, medians, high = (
            self.link.restored(knots[:, [MEDIAN]], self.effects + side * self.deviations, self.base)
            for side in (-1, 0, 1)
        )
        distances = self.link.restored(knots, self.effects, self.base) - medians
        return medians + np.sign(KNOT_SCORES) * np.hypot(distances, (high - low) / 2 * KNOT_SCORES)


def _event_days(design: DesignMatrix, coefficients: Floats) -> list[Mask]:
    """Disjoint masks of the kinds of event days: holidays, and the yearly peaks that were kept."""
    kept, kinds = np.bincount(design.groups, np.abs(coefficients)) > 0, []
    taken = np.zeros(design.columns.shape[1], dtype=bool)
    for block, used in zip(design.blocks, kept, strict=True):
        if block.event_days is not None and (used or block.kind == "holiday"):
            kinds.append(block.event_days & ~taken)
            taken |= block.event_days
    return kinds


def _excess(
    rest: Floats, noise: Noise, kinds: list[Mask], closed: Mask, fitted: slice, shift: int
) -> tuple[Floats, Floats]:
    """What to take off the fitted rows, and the further variance of every row.

    On each kind of event day, surprises are cut to the size that they have `shift` rows earlier.
    Closed rows say nothing of the level, and lose all of theirs.
    """
    cut, variances = np.zeros(len(rest)), np.zeros(len(closed))
    special = np.any([closed, *kinds], axis=0)[fitted] & noise.seen
    if not special.any():
        return cut, variances
    surprises = noise.surprises(rest, special)
    ordinary = np.roll(special, -shift) & ~special & noise.seen
    usual = noise.surprises(rest - surprises, ordinary) if kinds and ordinary.any() else cut
    for kind in kinds:
        event_rows = kind[fitted] & noise.seen & ~closed[fitted]
        like = np.roll(kind[fitted], -shift) & ordinary
        if event_rows.any() and like.any():
            wide, plain = np.mean(surprises[event_rows] ** 2) + 1e-300, np.mean(usual[like] ** 2)
            cut[event_rows] = surprises[event_rows] * max(1 - np.sqrt(plain / wide), 0.0)
            variances[kind] = max(_EVENT_DAY_WIDENING * wide - plain, 0.0)
    return np.where(closed[fitted], surprises, cut), variances


def adjust(
    levels: Floats,
    design: DesignMatrix,
    coefficients: Floats,
    variances: Floats,
    link: Link,
    noise: Noise,
    steps: Ints,
    shift: int,
) -> Adjustment:
    """`variances` are those of the effects at `steps`, which are columns of the design."""
    rows, effects = len(levels), coefficients @ design.columns
    fitted = slice(rows - len(noise.seen), rows)
    rest = link.forward(levels) - effects[:rows]
    recent = rest[~np.isnan(rest)][-max(shift, len(noise.seen) // 10) :]
    base = float(link.for_experts(recent).mean()) or link.unit
    closed, kinds = link.closed(effects, base), _event_days(design, coefficients)
    cut, further = _excess(np.nan_to_num(rest[fitted]), noise, kinds, closed, fitted, shift)
    history = link.without(levels, effects[:rows], base)
    rest[fitted] -= cut
    remade = closed[:rows].copy()
    remade[fitted] |= (cut != 0) & (history[fitted] != 0)
    history[remade] = link.for_experts(rest[remade])
    deviations = np.sqrt(variances + further[steps])
    return Adjustment(history, link, base, effects[steps, None], deviations[:, None])
