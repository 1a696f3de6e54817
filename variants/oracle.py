"""Draws from the process that made a simulated history, with its parameters and its state."""

import numpy as np

from dgps.cases import Replay
from dgps.processes import PROCESSES
from variants.peers import CannotRun
from variants.request import Paths, Request


def _replayed(request: Request, replay: Replay) -> Paths:
    # The paper's study has no use for these processes, which are slow to import.
    from dgps.simulated import SIMULATED
    from dgps.simulation import simulate

    paths = simulate(SIMULATED[replay.process], replay).futures(request.draws, request.rng())
    return Paths(paths[: request.horizon], used=request.history.inputs.kinds)


def forecast(request: Request) -> Paths:
    if request.truth is None:
        raise CannotRun("it needs the true process, which only a simulated task has")
    if isinstance(request.truth, Replay):
        return _replayed(request, request.truth)
    name, state = request.truth
    futures = PROCESSES[name].futures
    moves = [futures(state, lead, request.draws, request.rng(lead)) for lead in request.leads]
    return Paths(request.history.levels[-1] * (1 + np.array(moves)))
