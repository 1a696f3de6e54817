"""Impose cointegration on drawn paths, so that series which move together do not drift apart.

Cointegrated series form trees, in which each series is its parent plus a spread that is forecast as
a series of its own. This pays on yield curves, and on the prices of close substitutes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import Annotated, NamedTuple

import numpy as np
from scipy.special import ndtr

from wired._types import Floats, Ints, Mask
from wired.data.panel import Panel
from wired.data.totals import as_rows
from wired.storage.kinds import stored

# Drawn log ratios are cut off here, which only keeps them finite.
_LARGEST_LOG = 50.0
# Two samples are matched at these quantiles, which reach beyond any sample's extremes.
_MATCHED_PROBABILITIES = ndtr(np.linspace(-6, 6, 49))


def _with_quantiles(draws: Floats, ordered: Floats) -> Floats:
    """Step x draw: `draws` under a rising, piecewise linear map to the quantiles of `ordered`.

    Unlike an exchange of ranks, the map is continuous, so rounding cannot swap two draws.
    """
    matched = np.unique((_MATCHED_PROBABILITIES * draws.shape[1]).astype(int))
    steps = zip(draws, np.sort(draws)[:, matched], ordered[:, matched], strict=True)
    return np.array([np.interp(*step) for step in steps])


@stored("spread")
class Spread(NamedTuple):
    """first - slope * second, or log(first / second), for the positions of two series."""

    first: int
    second: int
    slope: float  # for a ratio, its latest value
    is_ratio: bool
    reverts: bool
    leadership: float  # the first's weight in their common level, over the second's

    def describe(self, names: Sequence[str]) -> str:
        operator = "/" if self.is_ratio else "+" if self.slope < 0 else "-"
        size = "1" if self.is_ratio else f"{abs(self.slope):.3g}"
        factor = "" if size == "1" else f"{size} * "
        kind = "reverts" if self.reverts else "is calm"
        return f"{names[self.first]} {operator} {factor}{names[self.second]} {kind}"

    def line(self, values: Floats, of: int) -> tuple[Floats | float, Floats | float]:
        """(m, c) such that the series `of` is m times the other plus c, at these values."""
        if self.is_ratio:
            logs = np.clip(values, -_LARGEST_LOG, _LARGEST_LOG)
            return np.exp(logs if of == self.first else -logs), 0.0
        return (self.slope, values) if of == self.first else (1 / self.slope, -values / self.slope)


def with_spreads(panel: Panel, spreads: Sequence[Spread]) -> Panel:
    """The panel with each spread as a further series."""
    weights = as_rows([{s.first: 1.0, s.second: -s.slope} for s in spreads], len(panel.names))
    wider = panel.with_sums([spread.describe(panel.names) for spread in spreads], weights)
    for column, spread in enumerate(spreads, len(panel.names)):
        if spread.is_ratio:
            pair = panel.levels[:, [spread.first, spread.second]]
            logs = np.log(np.where(pair > 0, pair, np.nan))
            wider.levels[:, column] = logs[:, 0] - logs[:, 1]
    return wider


@stored("cointegration")
@dataclass(frozen=True)
class Cointegration:
    """`spreads` form trees; each joins its child to a series before it."""

    spreads: Annotated[tuple[Spread, ...], "spread"]
    children: Annotated[Ints, "spread -> series"]
    weights: Annotated[Floats, "series"]  # its share in its tree's level, up to a factor

    @property
    def members(self) -> Ints:
        return np.unique([j for s in self.spreads for j in (s.first, s.second)]).astype(np.int64)

    @property
    def roots(self) -> dict[int, int]:
        """For each of the `members`, the series at the root of its tree."""
        roots: dict[int, int] = {}
        for spread, child in zip(self.spreads, self.children.tolist(), strict=True):
            parent = spread.first + spread.second - child
            roots[child] = roots[parent] = roots.get(parent, parent)
        return roots

    def only(self, kept: Mask) -> "Cointegration":
        """Keep these spreads alone. A tree that loses one falls into two."""
        spreads = tuple(compress(self.spreads, kept))
        return replace(self, spreads=spreads, children=self.children[kept])

    def select(self, series: Ints) -> "Cointegration":
        """Numbered within `series`, which ascend and include all `members`."""
        place = {j: position for position, j in enumerate(series.tolist())}
        spreads = tuple(
            s._replace(first=place[s.first], second=place[s.second]) for s in self.spreads
        )
        children = series.searchsorted(self.children)
        return replace(self, spreads=spreads, children=children, weights=self.weights[series])

    def __call__(self, paths: Floats, spreads: Floats) -> Floats:
        """Step x draw x series, changed in place to have the drawn `spreads`, step x draw x spread.

        Through the spreads, each series' paths imply paths of its tree's root. The root takes the
        ranks of their weighted mean and the weighted mean of their quantiles, since the mean itself
        is too narrow where the series' shocks differ. The others follow from the root.
        """
        lines: dict[int, tuple[Floats | float, Floats | float]] = {}
        trees, roots = dict[int, list[int]](), self.roots
        for k, (spread, child) in enumerate(zip(self.spreads, self.children.tolist(), strict=True)):
            if (parent := spread.first + spread.second - child) not in lines:
                lines[parent], trees[parent] = (1.0, 0.0), [parent]
            slope, shift = spread.line(spreads[:, :, k], child)
            lines[child] = slope * lines[parent][0], slope * lines[parent][1] + shift
            trees[roots[child]].append(child)
        for tree in trees.values():
            root, quantiles = np.zeros((2, *paths.shape[:2]))
            for j, share in zip(tree, self.weights[tree] / self.weights[tree].sum(), strict=True):
                implied = share * (paths[:, :, j] - lines[j][1]) / lines[j][0]
                root += implied
                quantiles += np.sort(implied)
            root = _with_quantiles(root, quantiles)
            for j in tree:
                paths[:, :, j] = lines[j][0] * root + lines[j][1]
        return paths
