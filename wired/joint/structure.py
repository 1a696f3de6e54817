"""The identities and ties among a panel's series, and the forecast that keeps them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wired._threads import single_threaded_blas
from wired._types import Ints, Mask
from wired.data.calendar import format_date
from wired.data.panel import Panel
from wired.data.totals import with_totals
from wired.errors import InputError
from wired.joint.coherent import CoherentPaths
from wired.joint.identities import Identities, Sum
from wired.joint.identity_evidence import SumEvidence
from wired.joint.identity_search import find_identities
from wired.joint.implied import with_implied
from wired.joint.neighbours import by_size
from wired.joint.tie_search import find_ties
from wired.joint.ties import Ties, with_spreads
from wired.plus.parts import ALL_PARTS, Parts
from wired.plus.scenarios import RankedPaths
from wired.plus.settings import LONG_DEAD_ROWS, RECENT_ROWS
from wired.result import Forecast

# The squares of smaller values vanish.
_TINY = 1e-140


@dataclass(frozen=True)
class Structure:
    panel: Panel  # the data's series, then new totals, then the spreads of `ties`
    sums: dict[int, Sum]  # for each derived series
    identities: Identities | None
    ties: Ties
    implied: dict[str, list[str]]  # for a series that identities continued, their other members

    def impose(self, fit: Forecast) -> Forecast:
        """`fit` is WIRED+'s forecast of `panel`, with the spreads hidden."""
        names, sums = fit.series, sorted(self.sums.items())
        fit.meta["identities"] = [f"{names[j]} = {own.describe(names)}" for j, own in sums]
        fit.meta["ties"] = [spread.describe(names) for spread in self.ties.spreads]
        nowcast = fit.meta["nowcast"]
        for name, others in self.implied.items():
            nowcast[name] = list(dict.fromkeys(others + nowcast.get(name, [])))
        if sums or self.ties.spreads:
            assert isinstance(fit._scenarios, RankedPaths)
            ranks = np.unique(names, return_inverse=True)[1]
            fit._scenarios = CoherentPaths(fit._scenarios, self.ties, self.identities, ranks)
        return fit


def _check_stated(panel: Panel, sums: Mapping[int, Sum], own: int, align: str) -> None:
    """The panel's first `own` series are the data's; a total among them must be its parts' sum."""
    evidence, ends = SumEvidence(panel.levels[:, :own]), panel.last_rows
    for j, total in sums.items():
        name, parts = panel.names[j], np.array(list(total.weights))
        if align == "ends" and np.ptp(ends[np.append(parts, j)]):
            raise InputError(
                f"totals: {name!r} and its parts end on different rows, so with align='ends' "
                "their steps are different dates; use align='dates'"
            )
        if j < own:
            misses, allowed = evidence.misses(j, parts, np.array(list(total.weights.values())))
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


def _current(ends: Ints, align: str) -> Mask:
    """Which series have steps on the same dates, and have not been discontinued."""
    if align == "ends":
        return ends == np.bincount(ends).argmax()
    return ends >= ends.max() - max(LONG_DEAD_ROWS, min(ends.max(), RECENT_ROWS) // 20)


def _search(
    panel: Panel, stated: Mapping[int, Sum], align: str, parts: Parts
) -> tuple[dict[int, Sum], Ties]:
    """Ties are sought among the series that no identity derives."""
    sums, ends = dict(stated), panel.last_rows
    series = np.setdiff1d(np.flatnonzero(_current(ends, align)), list(sums)).astype(np.int64)
    stop = ends[series].max(initial=0) + 1
    levels = panel.levels[max(stop - RECENT_ROWS, 0) : stop]
    levels = levels[~np.isnan(levels[:, series]).all(axis=1)]
    series = by_size(levels, panel.names, series[(np.abs(levels[:, series]) > _TINY).any(axis=0)])
    if len(series) > 1:
        sums |= find_identities(levels, panel.names, series)
    series = series[~np.isin(series, list(sums)) & parts.cointegration]
    return sums, find_ties(levels, series, panel.known.drivers)


def find_structure(
    panel: Panel, align: str, totals: Any = None, bounds: Any = None, parts: Parts = ALL_PARTS
) -> Structure:
    """The arguments are those of `wired.forecast`. Without `totals`, `panel` has its bounds."""
    stated: dict[int, Sum] = {}
    own = len(panel.names)
    if totals is not None:
        panel, weights = with_totals(panel, totals, bounds)
        stated = {j: Sum(terms) for j, terms in weights.items()}
        _check_stated(panel, stated, own, align)
    with single_threaded_blas():
        sums, ties = _search(panel, stated, align, parts)
    if not parts.reconciliation:
        sums = {}
    panel, implied = with_implied(panel, sums if align == "dates" else {}, own)
    ends = panel.last_rows
    for j, total in sums.items():
        # A further total has not seen the latest values of parts that end apart.
        if j >= own and np.ptp(ends[list(total.weights)]):
            sums[j] = total._replace(informs=False)
    identities = Identities.of(sums, panel.names) if sums else None
    wider = with_spreads(panel, ties.spreads) if ties.spreads else panel
    return Structure(wider, sums, identities, ties, implied)
