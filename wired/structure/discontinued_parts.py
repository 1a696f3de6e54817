"""Count the discontinued parts of stated totals as zero, in the totals' past and in the future."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from wired._types import Floats, Ints, Mask
from wired.data.bounds import as_bounds
from wired.data.discontinued import discontinued_parts, is_current, with_last_dates
from wired.data.frames import series_name
from wired.data.panel import Panel
from wired.data.totals import as_rows, total_weights
from wired.errors import DataWarning, warn
from wired.scenario.identities import Identities, Sum
from wired.structure.identity_test import IdentityTest


@dataclass(frozen=True)
class Discontinued:
    """Series by their positions in the panel with its totals, and the rows of their last values."""

    series: Ints
    ends: Ints

    @classmethod
    def none(cls) -> "Discontinued":
        return cls(np.empty(0, dtype=int), np.empty(0, dtype=int))

    def _continued(self, panel: Panel, value: float) -> Panel:
        if not len(self.series):
            return panel
        levels = panel.levels.copy()
        for j, end in zip(self.series, self.ends, strict=True):
            levels[end + 1 :, j : j + 1] = value  # a new total may not be in the panel yet
        return replace(panel, levels=levels)

    def as_zeros(self, panel: Panel) -> Panel:
        """The panel as sums see it, with zeros after these series' ends."""
        return self._continued(panel, 0.0)

    def as_ended(self, panel: Panel) -> Panel:
        """The panel as models see it. These series end where they did, and are bound to zero.

        The assumed zeros are no data, so they must not teach the other series anything.
        """
        if not len(self.series):
            return panel
        bounds = panel.known.bounds
        bounds = _unbounded(panel) if bounds is None else bounds.copy()
        bounds[self.series] = 0.0
        return replace(self._continued(panel, np.nan), known=replace(panel.known, bounds=bounds))


def _unbounded(panel: Panel) -> Floats:
    return np.tile([-np.inf, np.inf], (len(panel.names), 1))


def _may_be_zero(panel: Panel, bounds: Any) -> Mask:
    if isinstance(bounds, Mapping):
        present = set(panel.names)
        bounds = {key: pair for key, pair in bounds.items() if series_name(key) in present}
    limits = _unbounded(panel)
    if bounds is not None:
        labels = pd.RangeIndex(len(panel.levels)) if panel.dates is None else panel.dates
        limits = as_bounds(bounds, panel.levels, panel.names, labels)
    return (limits[:, 0] <= 0) & (limits[:, 1] >= 0)


def _in_free_parts(panel: Panel, totals: Any) -> dict[int, dict[int, float]]:
    """For each total, by its position once it is in the panel, the parts that are no totals."""
    stated, weights = total_weights(panel, totals)
    names = list(dict.fromkeys((*panel.names, *stated)))
    positions = {name: position for position, name in enumerate(names)}
    rows = weights.tolil()
    sums = {
        positions[name]: Sum(dict(zip(parts, values, strict=True)))
        for name, parts, values in zip(stated, rows.rows, rows.data, strict=True)
    }
    identities = Identities.of(sums, names)
    rows = identities.weights.tolil()
    return {
        j: dict(zip(identities.free[parts].tolist(), values, strict=True))
        for j, parts, values in zip(identities.derived.tolist(), rows.rows, rows.data, strict=True)
    }


def find_discontinued(panel: Panel, totals: Any, bounds: Any) -> Discontinued:
    """The discontinued parts of `totals`, and the totals that have no others. It warns of them.

    What the user has said goes first: bounds that exclude zero, or a total in the data that still
    includes the part.
    """
    ends, given = panel.last_rows, len(panel.names)
    if is_current(ends).all():
        return Discontinued.none()
    sums = _in_free_parts(panel, totals)
    ended = discontinued_parts(panel, as_rows(list(sums.values()), given))
    ended &= _may_be_zero(panel, bounds)
    test = IdentityTest(Discontinued(np.flatnonzero(ended), ends[ended]).as_zeros(panel).levels)
    for j, terms in sums.items():
        if j < given and ended[parts := np.array(list(terms), dtype=int)].any():
            misses, allowed = test.misses(j, parts, np.array(list(terms.values())))
            ended[parts] &= ~(np.abs(misses) > allowed).any()
    if not ended.any():
        return Discontinued.none()
    warn(
        "these parts of a total ended long before its others, so they count as discontinued, and "
        f"as zero from then on: {with_last_dates(panel, np.flatnonzero(ended))}. If they go on and "
        "only their values are unknown, pass gaps='missing' (--gaps missing)",
        DataWarning,
    )
    last_rows = {int(j): ends[j] for j in np.flatnonzero(ended)}
    for j, terms in sums.items():
        if terms and ended[list(terms)].all():
            last_rows[j] = ends[j] if j < given else ends[list(terms)].max()
    return Discontinued(np.array(list(last_rows)), np.array(list(last_rows.values())))
