"""What a process of a simulated task draws, and the case that is made of it."""

from collections.abc import Callable
from dataclasses import dataclass, field

from numpy.random import Generator

from dgps.cases import Case, CaseHistory, CaseId, Replay
from dgps.rows import seasonal_scale
from wired._types import Floats

# A stream is keyed on a horizon, which a process may not have drawn yet. Any number would do;
# the stored results rest on this one.
_STREAM_HORIZON = 24
SCALE_SEASON = 1


@dataclass(frozen=True)
class Simulation:
    """One history. `futures(paths, rng)` draws true paths from its end, step x path x series.

    `description` and `kinds` are as in a `Case`.
    """

    history: CaseHistory
    horizon: int
    futures: Callable[[int, Generator], Floats]
    description: str
    kinds: list[str] = field(default_factory=list)


Process = Callable[[Generator], Simulation]


def _stream(replay: Replay, purpose: str) -> Generator:
    identity = CaseId("simulated", replay.process, replay.number)
    return identity.stream(replay.seed, _STREAM_HORIZON, purpose)


def simulate(process: Process, replay: Replay) -> Simulation:
    """The same `replay` always gives the same simulation, with its parameters and state."""
    return process(_stream(replay, "history"))


def simulated_case(process: Process, replay: Replay, identity: CaseId, outcomes: int) -> Case:
    """The simulation's history, to be scored on `outcomes` true paths."""
    simulation = simulate(process, replay)
    return Case(
        identity,
        simulation.history,
        list(range(1, simulation.horizon + 1)),
        seasonal_scale(simulation.history.values, SCALE_SEASON),
        simulation.futures(outcomes, _stream(replay, "outcomes")),
        whole_paths=True,
        replay=replay,
        description=simulation.description,
        kinds=simulation.kinds,
    )
