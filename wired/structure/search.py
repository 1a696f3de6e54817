"""Find a panel's identities and cointegration, and widen it by their totals and spreads."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wired._types import Ints, Mask
from wired.data.calendar import format_date
from wired.data.discontinued import is_current
from wired.data.panel import Panel
from wired.data.seasons import RECENT_ROWS
from wired.data.totals import as_rows, with_totals
from wired.errors import InputError
from wired.scenario.cointegration import Cointegration, with_spreads
from wired.scenario.identities import Identities, Sum
from wired.structure.cointegration_search import find_cointegration
from wired.structure.discontinued_parts import Discontinued, find_discontinued
from wired.structure.identity_search import find_identities
from wired.structure.identity_test import IdentityTest
from wired.structure.implied import with_implied
from wired.structure.neighbours import by_size

# The squares of smaller values vanish.
_TINY = 1e-140


@dataclass(frozen=True)
class Structure:
    panel: Panel  # the data's series, then new totals, then the spreads of the `cointegration`
    sums: dict[int, Sum]  # for each derived series
    stated: frozenset[int]  # those that the user named in `totals`
    identities: Identities
    cointegration: Cointegration
    implied: dict[str, list[str]]  # for a series that identities continued, their other members
    discontinued: Ints  # the parts of stated totals that count as zero, and totals of those alone

    def with_only_sums(self, kept: Collection[int]) -> "Structure":
        """Drop the cointegration, and the identities of all derived series but these."""
        ties, sums = self.cointegration, {j: x for j, x in self.sums.items() if j in kept}
        names = self.panel.names[: len(ties.weights)]
        return replace(
            self,
            sums=sums,
            identities=Identities.of(sums, names),
            cointegration=ties.only(np.zeros(len(ties.spreads), dtype=bool)),
        )


def _check_stated(panel: Panel, sums: Mapping[int, Sum], given: int, align: str) -> None:
    """The first `given` series are the data's, and a total among them must be its parts' sum."""
    test, ends = IdentityTest(panel.levels[:, :given]), panel.last_rows
    for j, total in sums.items():
        name, parts = panel.names[j], np.array(list(total.weights))
        if align == "ends" and np.ptp(ends[np.append(parts, j)]):
            raise InputError(
                f"totals: {name!r} and its parts end on different rows, so with align='ends' "
                "their steps are different dates; use align='dates', which nowcasts a late part "
                "and counts a discontinued one as zero"
            )
        if j < given:
            misses, allowed = test.misses(j, parts, np.array(list(total.weights.values())))
            if (wrong := np.abs(misses) > allowed).any() or np.isnan(misses).all():
                row = len(wrong) - 1 - wrong[::-1].argmax()
                where = f"row {row + 1}" if panel.dates is None else format_date(panel.dates[row])
                fault = (
                    f"misses it by {misses[row]:.6g} at {where}" if wrong.any() else "has no row"
                )
                raise InputError(
                    f"totals: {name!r} is already a series, so it must be the sum of its parts, "
                    f"but {fault}; give the total another name, or leave that series out"
                )


def _current(ends: Ints, align: str) -> Mask:
    """Which series have steps on the same dates, and have not been discontinued."""
    if align == "ends":
        return ends == np.bincount(ends).argmax()
    return is_current(ends)


def _search(
    panel: Panel, stated: Mapping[int, Sum], align: str, cointegrated: bool
) -> tuple[dict[int, Sum], Cointegration]:
    """Cointegration is sought among the series that no identity derives."""
    sums, ends = dict(stated), panel.last_rows
    series = np.setdiff1d(np.flatnonzero(_current(ends, align)), list(sums)).astype(np.int64)
    stop = ends[series].max(initial=0) + 1
    levels = panel.levels[max(stop - RECENT_ROWS, 0) : stop]
    levels = levels[~np.isnan(levels[:, series]).all(axis=1)]
    series = by_size(levels, panel.names, series[(np.abs(levels[:, series]) > _TINY).any(axis=0)])
    if len(series) > 1:
        sums |= find_identities(levels, panel.names, series)
    series = series[~np.isin(series, list(sums)) & cointegrated]
    return sums, find_cointegration(levels, series, panel.known.drivers)


def _with_covariates_of_parts(panel: Panel, sums: Mapping[int, Sum], given: int) -> Panel:
    """A total's own drivers and indicators, where constant or missing, follow from its parts'.

    Totals of other totals come after those. The first `given` series are the data's.
    """
    known = panel.known
    if all(each is None or each.series is None for each in (known.drivers, known.indicators)):
        return panel
    sizes, waiting = np.nanmean(np.abs(panel.levels), axis=0), dict(sums)
    while waiting:
        # Totals that are stated in terms of each other have no order, and go together.
        ready = [j for j in waiting if waiting.keys().isdisjoint(sums[j].weights)] or list(waiting)
        weights = as_rows([waiting.pop(j).weights for j in ready], len(panel.names))
        known = known.from_parts(np.array(ready), weights, sizes, np.array(ready) >= given)
    return replace(panel, known=known)


def find_structure(
    panel: Panel,
    align: str,
    *,
    totals: Any = None,
    bounds: Any = None,
    reconciled: bool = True,
    cointegrated: bool = True,
    gaps: str | None = None,
) -> Structure:
    """Add the stated totals to the panel, and search it for identities and cointegration.

    The arguments are those of `wired.forecast`. Without `totals`, `panel` already has its bounds.
    """
    stated: dict[int, Sum] = {}
    given, discontinued = len(panel.names), Discontinued.none()
    if totals is not None:
        # Under "ends", an earlier end does not mean that a series has been silent since.
        if align == "dates" and gaps is None:
            discontinued = find_discontinued(panel, totals, bounds)
        panel, weights = with_totals(discontinued.as_zeros(panel), totals, bounds)
        stated = {j: Sum(terms) for j, terms in weights.items()}
        _check_stated(panel, stated, given, align)
    sums, cointegration = _search(discontinued.as_ended(panel), stated, align, cointegrated)
    panel = _with_covariates_of_parts(panel, sums, given)
    if not reconciled:
        sums = {}
    panel, implied = with_implied(panel, sums if align == "dates" else {}, given)
    ends = panel.last_rows
    for j, total in sums.items():
        # A further total has not seen the latest values of parts that end apart.
        if j >= given and np.ptp(ends[list(total.weights)]):
            sums[j] = total._replace(informs=False)
    panel = discontinued.as_ended(panel)
    wider = with_spreads(panel, cointegration.spreads) if cointegration.spreads else panel
    identities = Identities.of(sums, panel.names)
    return Structure(
        panel=wider,
        sums=sums,
        stated=frozenset(stated),
        identities=identities,
        cointegration=cointegration,
        implied=implied,
        discontinued=discontinued.series,
    )
