"""Values that are not published yet, but follow from an identity."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wired._types import Floats
from wired.data.panel import Panel
from wired.data.totals import as_rows
from wired.scenario.identities import Sum


def _like_the_past(values: Floats, past: Floats) -> Floats:
    """Keep `values` whole or non-negative where the `past` was, despite rounding."""
    values = np.where(((past % 1 == 0) | np.isnan(past)).all(axis=0), np.rint(values), values)
    return np.where((past < 0).any(axis=0), values, np.maximum(values, 0.0))


def with_implied(
    panel: Panel, sums: Mapping[int, Sum], given: int
) -> tuple[Panel, dict[str, list[str]]]:
    """Continue each series past its last value, in rows where an identity lacks only that value.

    The first `given` series are the data's. The further totals imply nothing, since their histories
    are interpolated, but they follow their parts. Also returns the series that informed each.
    """
    ends, names = panel.last_rows, panel.names
    first = ends[:given].min() + 1
    if not sums or first == len(panel.levels):
        return panel, {}
    # Each row of `terms`, times the levels, is its identity's offset.
    negated = ({part: -w for part, w in total.weights.items()} for total in sums.values())
    terms = as_rows([{j: 1.0} | parts for j, parts in zip(sums, negated, strict=True)], len(names))
    offsets, members = np.array([total.offset for total in sums.values()]), (terms != 0) * 1
    latest = panel.levels[first:].T.copy()  # series x row
    latest[given:] = np.nan
    wanted = np.arange(first, len(panel.levels)) > ends[:, None]
    wanted[given:] = True
    sources: dict[int, set[int]] = {}
    while True:
        missing = np.isnan(latest)
        identity, row = np.nonzero(members @ missing == 1)
        series = (members @ (missing * np.arange(len(names))[:, None]))[identity, row]
        identity, row, series = np.array([identity, row, series])[:, wanted[series, row]]
        if not len(series):
            break
        rest = offsets[identity] - (terms @ np.nan_to_num(latest))[identity, row]
        latest[series, row] = rest / terms[identity, series]
        for j, k in np.unique(np.c_[series, identity][series < given], axis=0).tolist():
            sources.setdefault(j, set()).update(set(terms[[k]].indices.tolist()) - {j})
    if not sources:
        return panel, {}
    late = sorted(sources)
    latest[late] = _like_the_past(latest[late].T, panel.levels[:, late]).T
    if (bounds := panel.known.bounds) is not None:
        latest = np.clip(latest, bounds[:, :1], bounds[:, 1:])
    levels = panel.levels.copy()
    np.copyto(levels[first:], latest.T, where=(wanted & ~missing).T)
    informed = {names[j]: [names[i] for i in sorted(sources[j])] for j in late}
    return replace(panel, levels=levels), informed
