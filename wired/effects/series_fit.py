"""Fit one series' effects: first alone, then with the panel's prior, then checked out of sample."""

from dataclasses import dataclass, replace

import numpy as np

from wired._types import Floats, Ints, Mask
from wired.effects.adjustment import Adjustment, adjust
from wired.effects.design import DesignMatrix, Layout
from wired.effects.driver_blocks import modulations
from wired.effects.link import MODULATION_ROWS, Link, asinh_links, plain_links
from wired.effects.regression import InitialFit, Rows, ShrunkFit, initial_fit
from wired.effects.table import EffectRow, effect_rows
from wired.effects.validation import FEWEST_LEADS, validated

# Holidays are compared with the rows this many weeks earlier.
_ORDINARY_WEEKS = 3


@dataclass(frozen=True)
class SeriesFit:
    """`levels` start with the series' first value. The design's rows go on to its last lead."""

    levels: Floats
    leads: Ints
    design: DesignMatrix
    layout: Layout
    week: float  # in rows
    has_numbers: bool  # among its drivers, other than switches
    unknown: Mask | bool = False  # past rows whose holidays are not known, which are not fitted

    @property
    def _known_levels(self) -> Floats:
        return np.where(self.unknown, np.nan, self.levels)

    @property
    def _fitted(self) -> slice:
        """Dates recur rarely and need all rows, while old rows say little of a driver's effect."""
        rows = len(self.levels)
        first = max(rows - self.layout.rows, 0) if self.design.of_kind("driver").all() else 0
        return slice(first + int(np.isnan(self._known_levels[first:]).argmin()), rows)

    def fit_alone(self) -> InitialFit:
        levels, columns = self._known_levels[self._fitted], self.design.columns[:, self._fitted]
        links = [*(asinh_links(levels) if self.has_numbers else []), *plain_links(self.levels)]
        return initial_fit(levels, links, columns, self.design, self.layout.seasons)

    def _rows(self, initial: InitialFit, design: DesignMatrix) -> Rows:
        target = np.nan_to_num(initial.link.forward(self._known_levels[self._fitted]))
        return Rows(target, design.columns[:, self._fitted])

    def _modulated(
        self, initial: InitialFit, estimate: ShrunkFit
    ) -> tuple[DesignMatrix, ShrunkFit]:
        """Where drivers have an effect and rows are many, columns are added that reshape it."""
        design, noise = self.design, initial.noise
        effect = estimate.coefficients * design.of_kind("driver") @ design.columns
        if not effect.any() or noise.freedom < MODULATION_ROWS:
            return design, estimate
        design = DesignMatrix(
            [*design.blocks, *modulations(effect, len(self.levels), self.layout, noise)]
        )
        moments = self._rows(initial, design).whitened(noise).moments(noise.freedom)
        pooled = np.pad(estimate.pooled, (0, len(design.groups) - len(estimate.pooled)))
        return design, ShrunkFit.of(moments, design, pooled)

    def _credited(self, design: DesignMatrix, used: Floats, plain: Floats) -> Floats:
        """The `used` coefficients of the plain columns, plus each driver's part in the modulations.

        A bend in the combined effect can do a small driver's whole work, and leave its own
        coefficients at zero. So the modulations' effect is regressed on each driver's effect
        under the `plain` coefficients, and the slope times those is added.
        """
        count, past = len(plain), design.columns[:, : len(self.levels)][:, -self.layout.rows :]
        if not used[count:].any():
            return used[:count]
        sources = np.array([block.source for block in self.design.blocks])[self.design.groups]
        parts = np.array([plain * (sources == name) for name in dict.fromkeys(sources) if name])
        effects = parts @ past[:count]
        effects -= effects.mean(axis=1, keepdims=True)
        slopes = np.linalg.lstsq(effects.T, used[count:] @ past[count:], rcond=None)[0]
        return used[:count] + slopes * effects.any(axis=1) @ parts

    def finish(self, initial: InitialFit, pooled: Floats) -> tuple[Adjustment, list[EffectRow]]:
        """`pooled` is the prior mean of the coefficients."""
        plain = ShrunkFit.of(initial.moments, self.design, pooled)
        (design, estimate), seasons = self._modulated(initial, plain), self.layout.seasons
        period, rows = self.layout.period, self._rows(initial, design)
        lead = min(len(self.leads), period, len(rows.target) // FEWEST_LEADS)
        lead = max(lead, 1) if self.has_numbers else 1
        used = validated(rows, design, estimate, initial.noise, seasons, lead)

        past, steps = design.columns[:, : len(self.levels)], len(self.levels) - 1 + self.leads
        # An error in a coefficient cancels as far as the future resembles the latest rows.
        latest = past[:, -period:].mean(axis=1, keepdims=True)
        variances = estimate.variance(design.columns[:, steps] - latest)
        shift = round(_ORDINARY_WEEKS * self.week)
        adjustment = adjust(
            self.levels, design, used, variances, initial.link, initial.noise, steps, shift
        )
        if not used.any():
            adjustment = replace(adjustment, history=self.levels, link=Link(initial.link.unit))
        # A modulation belongs to no one driver, so effects are reported as they are without.
        credited = self._credited(design, used, plain.coefficients)
        return adjustment, list(effect_rows(self.design, plain, credited, adjustment, self.levels))
