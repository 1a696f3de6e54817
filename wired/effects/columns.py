"""The candidate regressors of a series, and what the prior says of each."""

import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from wired._types import Floats, Ints, Mask
from wired.numerics.averages import running_mean

Kind = Literal["baseline", "driver", "holiday", "calendar"]
# Log odds that keep a block in the regression whatever the data say.
ALWAYS = 30.0


class Source(NamedTuple):
    """What an effect is due to. Without a name, it is shared by all sources of its kind."""

    kind: Kind
    name: str = ""


BASELINE, JOINT, SHARED = Source("baseline"), Source("driver"), Source("holiday")


class Block(NamedTuple):
    """Columns of one source. Their values are about 1 where they have their full effect."""

    source: Source
    values: Floats  # column x row, future rows included
    main: bool = False  # the plain effect, as opposed to a detail such as a lag or a bend
    together: bool = False  # they enter or leave the regression as one, or else one by one
    odds: float = 0.0  # added to the prior log odds that it has an effect
    lasting: Floats | float = 0.0  # the effect of a lasting unit change, per unit of coefficient
    sign: int = 0  # that its coefficients must have, or 0 for either
    size: float = 0.0  # the unit of its coefficients' prior, or 0 for the series' deviation


_TRAITS = np.dtype(
    [
        ("source", int),  # its place among the sources
        ("key", int),  # the same for the same column of any series
        ("opens", bool),  # whether it is the first of those that enter as one
        ("main", bool),
        ("odds", float),
        ("lasting", float),
        ("sign", float),
        ("size", float),
    ]
)


@dataclass(frozen=True)
class Columns:
    values: Floats  # row x column
    traits: np.ndarray  # column: a record of `_TRAITS`
    sources: tuple[Source, ...]

    @classmethod
    def of(cls, blocks: Iterable[Block], label: str = "") -> "Columns":
        """Columns of one source that are made apart need different labels, for their keys."""
        blocks = [block for block in blocks if len(block.values)]
        sources = tuple(dict.fromkeys(block.source for block in blocks))
        sizes = np.array([len(block.values) for block in blocks])
        next_keys = [zlib.crc32(repr((*source, label)).encode()) << 20 for source in sources]
        records = []
        for block, size in zip(blocks, sizes.tolist(), strict=True):
            place = sources.index(block.source)
            prior = not block.together, block.main, block.odds, 0.0, block.sign, block.size
            records.append((place, next_keys[place], *prior))
            next_keys[place] += size
        traits, firsts = np.array(records, _TRAITS).repeat(sizes), sizes.cumsum() - sizes
        traits["key"] += np.arange(len(traits)) - firsts.repeat(sizes)
        traits["opens"][firsts] = True
        for block, first, size in zip(blocks, firsts, sizes, strict=True):
            traits["lasting"][first : first + size] = block.lasting
        values = np.concatenate([block.values for block in blocks], dtype=float)
        return cls(np.ascontiguousarray(values.T), traits, sources)

    @classmethod
    def joined(cls, parts: Sequence["Columns"]) -> "Columns":
        sources = tuple(dict.fromkeys(source for part in parts for source in part.sources))
        places = {source: place for place, source in enumerate(sources)}
        traits = np.concatenate([part.traits for part in parts])
        traits["source"] = np.concatenate(
            [np.array([places[s] for s in part.sources])[part.traits["source"]] for part in parts]
        )
        return cls(np.hstack([part.values for part in parts]), traits, sources)

    @classmethod
    def union(cls, parts: Sequence["Columns"]) -> "Columns":
        """Each column that any of the `parts` has, in the order of their keys and without rows."""
        every = cls.joined([replace(part, values=part.values[:0]) for part in parts])
        keys, firsts = np.unique(every.traits["key"], return_index=True)
        return cls(np.empty((0, len(keys))), every.traits[firsts], every.sources)

    def __len__(self) -> int:
        return len(self.traits)

    @property
    def groups(self) -> Ints:
        """For each column, the number of the group that it enters with."""
        return np.cumsum(self.traits["opens"]) - 1

    def kept(self, chosen: Mask) -> "Columns":
        traits = self.traits[chosen]
        traits["opens"] = np.diff(self.groups[chosen], prepend=-1) > 0
        return Columns(np.compress(chosen, self.values, axis=1), traits, self.sources)

    def without_empty(self) -> "Columns":
        return self.kept(np.asarray(self.values.any(axis=0)))

    def of_kind(self, *kinds: Kind) -> Mask:
        return np.array([source.kind in kinds for source in self.sources])[self.traits["source"]]

    def of_source(self, source: Source) -> Mask:
        return np.array([each == source for each in self.sources])[self.traits["source"]]

    def effects(self, coefficients: Floats) -> Floats:
        """Row x source."""
        used = np.flatnonzero(coefficients)
        by_source = np.zeros((len(used), len(self.sources)))
        by_source[np.arange(len(used)), self.traits["source"][used]] = coefficients[used]
        return self.values.take(used, axis=1) @ by_source


def harmonics(places: Floats | Ints, period: float, first: int, last: int) -> Floats:
    """The cosines and sines of these orders, column x row, as far as the period has room."""
    orders = np.arange(first, min(last, int(period // 2)) + 1)[:, None]
    angles = 2 * np.pi * orders * places / period
    return np.vstack([np.cos(angles), np.sin(angles[2 * orders[:, 0] < period])])


@lru_cache(32)
def waves(start: int, stop: int, period: float, first: int, last: int) -> Floats:
    """The `harmonics` of the places from `start` to `stop`, which most series have in common."""
    return harmonics(np.arange(start, stop), period, first, last)


def shifted(values: Floats, lags: Iterable[int], outside: float | None = None) -> Floats:
    """Lag x row. A negative lag is a lead. Beyond either end is `outside`, or the nearest value."""
    rows = np.arange(len(values)) - np.fromiter(lags, int)[:, None]
    if outside is None:
        return values.take(rows, mode="clip")
    return np.concatenate([[outside], values, [outside]]).take(rows + 1, mode="clip")


def ramps(marks: Floats, lengths: Iterable[int]) -> Floats:
    """Length x row: a straight fall from 1 to 0 over that many rows after each marked row.

    A negative length gives a rise over the rows before it instead. Marked rows themselves are 0.
    """
    rows, marked = np.arange(len(marks)), np.flatnonzero(marks)
    bounds = np.concatenate([[-np.inf], marked, [np.inf]])
    after, sizes = marked.searchsorted(rows) + 1, np.concatenate([[0], marks[marked], [0]])
    spans = np.fromiter(lengths, int)[:, None]
    nearest = after - (spans > 0)
    falls = np.maximum(1 - (np.abs(rows - bounds[nearest]) - 1) / np.abs(spans), 0)
    return falls * sizes[nearest] * (marks == 0)


def bends(values: Floats, past: Floats, knots: Floats) -> Floats:
    """Knot x row: the distance to each knot, less its slope over the `past` values; 0 at 0."""
    slopes = (
        np.abs(past - knots[:, None]) @ (past - past.mean()) / (len(past) * past.var() + 1e-300)
    )
    return np.abs(values - knots[:, None]) - np.abs(knots[:, None]) - np.outer(slopes, values)


def fading_means(values: Floats, half_lives: Iterable[float]) -> Floats:
    """Half-life x row: exponentially weighted means of the values up to each row."""
    every_row, start = np.ones((1, len(values)), dtype=bool), values[:1].copy()
    values, decays = values[None].copy(), 0.5 ** (1 / np.fromiter(half_lives, float))
    return np.vstack([running_mean(values, every_row, start, decay)[:, 1:] for decay in decays])
