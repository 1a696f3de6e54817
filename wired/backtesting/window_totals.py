"""Work out which totals a backtest window can forecast, as some parts may not have begun yet."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from wired._types import Mask
from wired.data.panel import Panel
from wired.data.totals import total_weights


class WindowTotals:
    """The user's totals. Those that the data lack are appended after the data's series.

    `leaders` has, for each series, the one whose rows it goes by: itself, or a total's first part.
    """

    def __init__(self, panel: Panel, totals: Any) -> None:
        self._panel, count = panel, len(panel.names)
        self._names: tuple[str, ...] = ()
        self._weights = sparse.csr_array((0, count))
        if totals is not None:
            self._names, self._weights = total_weights(panel, totals)
        self._places = pd.Index(panel.names).get_indexer(list(self._names))
        self._added = np.flatnonzero(self._places < 0)
        self._places[self._added] = count + np.arange(len(self._added))
        firsts = self._weights.indices[self._weights.indptr[self._added]]
        self.leaders = np.append(np.arange(count), firsts)

    def outcomes(self) -> Panel:
        """The panel with its totals, which have no value where a part has none."""
        panel = self._panel
        if not len(self._added):
            return panel
        return panel.with_sums([self._names[k] for k in self._added], self._weights[self._added])

    def _complete(self, begun: Mask) -> Mask:
        return abs(self._weights) @ ~begun[: len(self._panel.names)] == 0

    def begun(self, series_begun: Mask) -> Mask:
        """Which series and totals have begun. A total begins when all its parts have."""
        return np.append(series_begun, self._complete(series_begun)[self._added])

    def among(self, begun: Mask) -> dict[str, dict[str, float]] | None:
        """`totals` for a forecast of the series that have begun."""
        kept = np.flatnonzero(self._complete(begun) & begun[self._places])
        rows, names = ((self._names[k], self._weights[[k]]) for k in kept), self._panel.names
        totals = {
            name: {names[j]: weight for j, weight in zip(row.indices, row.data, strict=True)}
            for name, row in rows
        }
        return totals or None
