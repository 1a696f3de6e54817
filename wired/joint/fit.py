"""Fit WIRED+ with the identities and ties among a panel's series."""

from collections.abc import Callable, Mapping

import numpy as np

from wired._threads import run_chunks
from wired._types import Ints
from wired.data.calendar import format_date
from wired.data.panel import Panel
from wired.errors import InputError
from wired.joint.coherent import CoherentPaths
from wired.joint.identities import Identities, Sum
from wired.joint.identity_evidence import Record
from wired.joint.identity_search import find_identities
from wired.joint.neighbours import by_size
from wired.joint.tie_search import find_ties
from wired.joint.ties import Ties, with_spreads
from wired.plus.ablation import switched_off
from wired.plus.scenarios import RankedPaths
from wired.plus.settings import LONG_DEAD_ROWS, RECENT_ROWS
from wired.result import Forecast


def _check_stated(panel: Panel, sums: Mapping[int, Sum], own: int, align: str) -> None:
    """The panel's first `own` series are the data's; a total among them must be its parts' sum."""
    record, ends = Record(panel.levels[:, :own]), panel.last_rows
    for j, total in sums.items():
        name, parts = panel.names[j], np.array(list(total.weights))
        if align == "ends" and np.ptp(ends[np.append(parts, j)]):
            raise InputError(
                f"totals: {name!r} and its parts end on different rows, so with align='ends' "
                "their steps are different dates; use align='dates'"
            )
        if j < own:
            misses, allowed = record.misses(j, parts, np.array(list(total.weights.values())))
            if (wrong := np.abs(misses) > allowed).any() or np.isnan(misses).all():
                row = len(wrong) - 1 - wrong[::-1].argmax()
                where = f"row {row + 1}" if panel.dates is None else format_date(panel.dates[row])
                found = (
                    f"misses it by {misses[row]:.6g} at {where}" if wrong.any() else "has no row"
                )
                raise InputError(
                    f"totals: {name!r} is already a series, so it must be the sum of its parts, "
                    f"but {found}; give the total another name, or leave that series out"
                )


def _current(ends: Ints, align: str) -> np.ndarray:
    """Which series have steps on the same dates, and have not been discontinued."""
    if align == "ends":
        return ends == np.bincount(ends).argmax()
    return ends >= ends.max() - max(LONG_DEAD_ROWS, min(ends.max(), RECENT_ROWS) // 20)


def _search(panel: Panel, sums: dict[int, Sum], align: str) -> Ties:
    """Adds the identities that it finds to `sums`. Ties are among the other series."""
    without, ends = switched_off(), panel.last_rows
    series = np.setdiff1d(np.flatnonzero(_current(ends, align)), list(sums)).astype(np.int64)
    stop = ends[series].max(initial=0) + 1
    levels = panel.levels[max(stop - RECENT_ROWS, 0) : stop]
    levels = levels[~np.isnan(levels[:, series]).all(axis=1)]
    series = by_size(levels, panel.names, series[~np.isnan(levels[:, series]).all(axis=0)])
    if len(series) > 1:
        sums |= find_identities(levels, panel.names, series)
    series = series[~np.isin(series, list(sums)) & ("ties" not in without)]
    return find_ties(levels, series, ends)


def fit_coherent(
    fit: Callable[[Panel, int], Forecast],
    panel: Panel,
    totals: Mapping[int, dict[int, float]],
    own: int,
    align: str,
) -> Forecast:
    """`fit` forecasts a panel whose last so many series are hidden.

    `totals` has the weights of each stated total, and the first `own` series came as data.
    """
    sums = {j: Sum(weights) for j, weights in totals.items()}
    _check_stated(panel, sums, own, align)
    found: list[Ties] = []
    run_chunks(lambda _: found.append(_search(panel, sums, align)), [0], 1, "searching")
    ties, names = found[0], panel.names
    if "reconciliation" in switched_off():
        sums = {}
    identities = Identities.of(sums, names) if sums else None
    result = fit(with_spreads(panel, ties.spreads) if ties.spreads else panel, len(ties.spreads))
    result.meta["identities"] = [f"{names[j]} = {sums[j].describe(names)}" for j in sorted(sums)]
    result.meta["ties"] = [spread.describe(names) for spread in ties.spreads]
    if sums or ties.spreads:
        assert isinstance(result._scenarios, RankedPaths)
        ranks = np.argsort(np.argsort(names))
        result._scenarios = CoherentPaths(result._scenarios, ties, identities, ranks)
    return result
