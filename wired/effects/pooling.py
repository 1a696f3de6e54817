"""One regression for several series, whose coefficients are each series' prior means.

So a new product gets the others' response to a promotion, and a slow seller borrows their evidence.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from wired._types import Floats, Ints
from wired.effects.closures import Flag
from wired.effects.columns import Columns
from wired.effects.link import Link
from wired.effects.selection import Moments, select
from wired.effects.series_fit import SeriesFit

# On days with effects, series move together more than their errors usually do: by this much.
_FURTHER_CORRELATION = 0.1
_ROUNDS = 25


@dataclass(frozen=True)
class PooledEffects:
    """What the panel says of each series' effects. The default says nothing."""

    keys: Ints = field(default_factory=lambda: np.empty(0, dtype=int))  # of columns, in order
    coefficients: Floats = field(default_factory=lambda: np.empty(0))
    # The keys of the details that were of use to no series of the sample. Others do not try them.
    idle: Ints = field(default_factory=lambda: np.empty(0, dtype=int))
    links: tuple[type[Link], ...] = ()  # the best first
    closing: Mapping[Flag, float] = field(default_factory=dict)
    reach: tuple[float, float] = (0.0, 0.0)  # the lowest and highest effect of a typical series

    def offsets(self, columns: Columns) -> Floats:
        if not len(self.keys):
            return np.zeros(len(columns))
        places = np.minimum(self.keys.searchsorted(columns.traits["key"]), len(self.keys) - 1)
        return self.coefficients[places] * (self.keys[places] == columns.traits["key"])


def _apart_from_baseline(fit: SeriesFit, columns: Columns) -> Floats:
    """Row x column: the whitened `columns` and then the target, less what the baseline explains."""
    own = fit.columns.of_kind("baseline", "calendar")
    own_fit = fit.whitened(fit.columns.kept(own & (fit.variances > 0)))
    effects = fit.columns.values @ (fit.coefficients * ~own)
    white = fit.filter.innovations(np.column_stack([columns.values, effects]), fit.scales)
    white[:, -1] += fit.errors
    ridge = np.diag(1 / fit.variances[own & (fit.variances > 0)])
    return white - own_fit @ np.linalg.solve(own_fit.T @ own_fit + ridge, own_fit.T @ white)


def pooled_coefficients(
    fits: Sequence[SeriesFit], candidates: Sequence[Columns]
) -> tuple[Ints, Floats]:
    """The keys and the coefficients of the candidates that have an effect in all series together.

    Series whose errors have the correlation r
    repeat each other, so their evidence is divided by the design effect of a typical column x:

        1 + r (|sum of x over series|^2 / sum of |x|^2 - 1).
    """
    every = Columns.union(candidates)
    keys, rows = every.traits["key"], max(fit.problem.rows for fit in fits)
    ends = np.array([fit.problem.end for fit in fits])
    gram, sums = np.zeros((len(keys) + 1,) * 2), np.zeros((rows, len(keys) + 1))
    for fit, columns, early in zip(fits, candidates, ends.max() - ends, strict=True):
        places = np.append(keys.searchsorted(columns.traits["key"]), len(keys))
        white = _apart_from_baseline(fit, columns)[: fit.problem.rows]
        gram[np.ix_(places, places)] += white.T @ white
        white[:, -1] = fit.errors[: len(white)]
        shared = min(len(white), max(rows - early, 0))
        sums[: rows - early][::-1][:shared, places] += white[::-1][:shared]
    squares = np.append(gram.diagonal()[:-1], sum(fit.errors @ fit.errors for fit in fits))
    overlaps = np.einsum("tk,tk->k", sums, sums) / (squares + 1e-100) - 1
    correlation = np.clip(overlaps[-1] / (len(fits) - 1) + _FURTHER_CORRELATION, 0, 1)
    typical = np.median(overlaps[:-1][squares[:-1] > 0]) if squares[:-1].any() else 0.0
    gram /= 1 + correlation * max(typical, 0.0)

    nothing, unit = np.zeros(len(keys)), float(np.median([fit.unit for fit in fits]))
    pooled = select(Moments(gram[:-1, :-1], gram[:-1, -1]), every, nothing, nothing, unit, _ROUNDS)[
        0
    ]
    coefficients = pooled.with_signs(every.traits["sign"], nothing)
    return keys[coefficients != 0], coefficients[coefficients != 0]
