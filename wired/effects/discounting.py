"""Withhold the effect of a driver as far as it rests on a few of the rows where it moved."""

from dataclasses import replace

import numpy as np

from wired.effects.candidates import Design
from wired.effects.series_fit import SeriesFit

# An effect is trusted in full if this share of the rows where its driver moved carry it, or this
# share of so many rows.
_CARRYING_SHARE, _CARRYING_ROWS = 0.7, 8


def discounted(fit: SeriesFit, design: Design) -> SeriesFit:
    """One outlier can always be put down to a driver that happened to be large in that row.

    The effective number of rows that carry a whitened effect e is (sum e^2)^2 / sum e^4.
    Likewise k coefficients can fit anything in about as many rows, so of an effect that is seen
    in n rows the share (k / n)^2 is withheld.
    """
    if not any(driver.is_numeric for driver in design.drivers.values()):
        return fit
    coefficients, rows = fit.coefficients.copy(), fit.problem.rows
    effects = fit.filter.innovations(fit.columns.effects(coefficients), fit.scales) ** 2
    for source, driver in design.drivers.items():
        own = fit.columns.of_source(source)
        squares = effects[:, fit.columns.traits["source"][own][0]]
        moved = int(np.count_nonzero(np.diff(driver.columns.values[:rows, 0])))
        wanted = _CARRYING_SHARE * min(moved, _CARRYING_ROWS)
        if driver.is_numeric and wanted > 1 and squares.max() > 1e-100:
            trust = np.clip((squares.sum() ** 2 / (squares @ squares) - 1) / (wanted - 1), 0, 1)
            seen = int(np.count_nonzero(driver.columns.values[:rows, 0]))
            crowding = np.count_nonzero(coefficients[own]) / max(seen, 1)
            # Rounding leaves the fits to long histories as they are.
            coefficients[own] *= trust * max(round(1 - crowding**2, 2), 0)
    if (coefficients == fit.coefficients).all():
        return fit
    withheld = fit.columns.values @ (fit.coefficients - coefficients)
    return replace(fit, coefficients=coefficients, withheld=withheld)
