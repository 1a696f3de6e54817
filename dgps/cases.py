"""A case: what a forecaster may see, and the outcomes that it is scored on."""

import zlib
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wired._types import Floats


@dataclass(frozen=True)
class State:
    """All that a process remembers at row `time`, counted from 1."""

    time: int
    break_time: int
    stressed: int = 0

    def next_times(self, steps: int) -> NDArray[np.int64]:
        return self.time + np.arange(1, steps + 1)


@dataclass(frozen=True)
class History:
    """Levels, row x series, with gaps filled from these rows alone, and their kind of move."""

    levels: Floats
    observed: NDArray[np.bool_]
    dates: NDArray[np.datetime64] | None
    names: list[str]
    mode: str


@dataclass(frozen=True)
class CaseId:
    """`number` is the replicate, or the rows before the origin."""

    study: str
    source: str
    number: int

    def stream(self, seed: int, horizon: int, purpose: str) -> np.random.Generator:
        """Depends on nothing else, so job order, batching and other variants change no draw."""
        # Renaming a data file must not change its results.
        source = self.source if self.study == "synthetic" else self.study
        key = (zlib.crc32(source.encode()), self.number, horizon, zlib.crc32(purpose.encode()))
        return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))


@dataclass(frozen=True)
class Case:
    """Forecasts and outcomes are scored as (level - last level) / `unit`.

    `outcomes` is horizon x outcome x series on that scale, NaN where a value is missing.
    Only the oracle reads `state`. A case with a `path` of later levels is drawn as an example.
    """

    id: CaseId
    history: History
    horizons: list[int]
    unit: Floats
    outcomes: Floats
    state: State | None = None
    path: Floats | None = None
