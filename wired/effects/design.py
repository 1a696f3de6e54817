"""The design matrix of the effects, in blocks of columns that share a prior variance."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from wired._types import Floats, Ints, Mask
from wired.data.seasons import Seasons

# Numeric drivers share this many columns, or one a row. The likeliest blocks of each come first.
MOST_COLUMNS = 500
# The log Bayes factor that a block needs which refines another.
FURTHER_EVIDENCE = 3.0
# On top of that, for a refinement of a driver that has nothing else in the fit.
_LONE_EVIDENCE = 2.5


@dataclass(frozen=True)
class Layout:
    """All but `end` is the same for every series, so that their columns correspond."""

    seasons: Seasons
    rows: int  # the most that drivers are fitted on
    columns: int  # the most for one driver
    end: int  # the place of the series' last row

    @property
    def period(self) -> int:
        """The time scale of lags and leads: the short season, or a few rows without one."""
        return max(round(self.seasons.short), 4)


@dataclass(frozen=True)
class Block:
    """`contrasts` has, for each effect that the block adds to, the weights of its coefficients."""

    kind: str  # "driver", "holiday" or "calendar"
    columns: Floats  # column x row, future rows included
    evidence: float  # the log Bayes factor that it needs
    contrasts: dict[str, Floats] = field(default_factory=dict)
    # Intervals take such a block in whatever its evidence, or they would be too narrow.
    reported: bool = False
    # The rows of its events, such as holidays, which vary more than ordinary rows do.
    event_days: Mask | None = None
    # The driver that it is made from.
    source: str | None = None
    # A numeric driver's effect is the slope between these two values, counted from its centre.
    between: tuple[float, float] = (0.0, 1.0)


@dataclass(frozen=True)
class DesignMatrix:
    blocks: Sequence[Block]

    @cached_property
    def groups(self) -> Ints:
        """For each column, its block."""
        return np.repeat(np.arange(len(self.blocks)), [len(b.columns) for b in self.blocks])

    @cached_property
    def columns(self) -> Floats:
        return np.concatenate([block.columns for block in self.blocks])

    def needed(self, active: Mask) -> Floats:
        """The log Bayes factor that each block needs while the `active` ones are in the fit.

        A block that alone keeps its driver in needs more: log((D - k + 1) / k) when k of D drivers
        are in (Scott and Berger, 2010), and more again if it only refines a line that is not there.
        """
        evidence, sources = self._requirements
        counts = np.bincount(sources[active], minlength=sources.max() + 1)
        drivers, used = len(counts) - 1, max(int(np.count_nonzero(counts[1:])), 1)
        odds = max(np.log((drivers - used + 1) / used), 0.0) if drivers else 0.0
        refines = np.append(False, sources[1:] == sources[:-1])
        lone = (sources > 0) & (counts[sources] == 1)
        return evidence + lone * (odds + _LONE_EVIDENCE * refines)

    @cached_property
    def _requirements(self) -> tuple[Floats, Ints]:
        numbers: dict[str | None, int] = {None: 0}
        sources = [numbers.setdefault(block.source, len(numbers)) for block in self.blocks]
        return np.array([block.evidence for block in self.blocks]), np.array(sources)

    def of_kind(self, kind: str) -> Mask:
        return np.array([block.kind == kind for block in self.blocks])[self.groups]

    def contrasts(self) -> dict[tuple[str, str], Floats]:
        """For each effect's kind and name, the weights of all coefficients in it."""
        by_effect: dict[tuple[str, str], Floats] = {}
        first = 0
        for block in self.blocks:
            for name, weights in block.contrasts.items():
                whole = by_effect.setdefault((block.kind, name), np.zeros(len(self.groups)))
                whole[first : first + len(weights)] = weights
            first += len(block.columns)
        return by_effect


def harmonics(places: Floats | Ints, period: float, count: int) -> Floats:
    """Cosines and sines, column x row. Higher ones are smaller, so their prior is tighter."""
    orders = np.arange(1, min(count, int(period // 2)) + 1)[:, None]
    angles = 2 * np.pi * orders * places / period
    return np.vstack([np.cos(angles), np.sin(angles)]) / np.sqrt(np.tile(orders, (2, 1)))


def stacked(columns: Floats) -> Floats:
    """Any leading axes as one."""
    return columns.reshape(-1, columns.shape[-1])


def hinges(values: Floats, past: Floats, probabilities: Sequence[float] | Floats) -> Floats:
    """Distances to quantiles of the `past` values, less their straight-line part there."""
    knots, mean = np.quantile(past, probabilities)[:, None], past.mean()
    fitted = np.abs(past - knots)
    slopes = fitted @ (past - mean) / (len(past) * past.var() + 1e-300)
    return np.abs(values - knots) - fitted.mean(1, keepdims=True) - np.outer(slopes, values - mean)
