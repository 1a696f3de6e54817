"""Cases at the rolling origins of a real panel."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from dgps.cases import Case, CaseHistory, CaseId
from dgps.inputs import Inputs
from wired._types import Floats
from wired.data.gaps import fill_gaps
from wired.errors import InputError

LONGEST_HISTORY = 2_000


@dataclass(frozen=True)
class RealPanel:
    """Levels, row x series, NaN where missing. `mode` and `scale` are chosen from each history."""

    source: str
    levels: Floats
    dates: NDArray[np.datetime64] | None
    names: list[str]
    mode: Callable[[Floats], str]
    scale: Callable[[Floats], Floats]
    zone: str | None = None
    inputs: Inputs = field(default_factory=Inputs)

    def case(self, origin: int, horizons: list[int], example: bool = False) -> Case:
        """Trained on the rows before `origin`, and scored on the one realised path."""
        past = slice(max(origin - LONGEST_HISTORY, 0), origin)
        if (empty := np.isnan(self.levels[past]).all(axis=0)).any():
            raise InputError(
                f"series {self.names[empty.argmax()]!r} has no value in the {LONGEST_HISTORY} rows "
                f"before row {origin}; leave it out with columns"
            )
        levels = fill_gaps(self.levels[past])
        dates = None if self.dates is None else self.dates[past]
        inputs = self.inputs.for_window(past, max(horizons), self.dates, self.names, self.names)
        history = CaseHistory(
            self.levels[past], dates, self.names, self.mode(levels), zone=self.zone, inputs=inputs
        )
        path = self.levels[origin : origin + max(horizons)]
        identity, outcomes = (
            CaseId("real", self.source, origin),
            path[np.subtract(horizons, 1), None],
        )
        shown = path if example else None
        return Case(identity, history, horizons, self.scale(levels), outcomes, example=shown)

    def batch(
        self, origins: list[int], horizons: list[int], first: int, last: int
    ) -> Iterator[Case]:
        """The `first` to `last` of `origins`, counted from 1. The latest of all is an example."""
        for origin in origins[first - 1 : last]:
            yield self.case(origin, horizons, example=origin == origins[-1])
