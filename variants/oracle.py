"""Draws from the process that made a simulated history."""

import numpy as np

from dgps.processes import PROCESSES
from dgps.structured import STRUCTURED
from variants.request import Paths, Request


def forecast(request: Request) -> Paths:
    assert request.truth
    name, state = request.truth
    if name in STRUCTURED:
        process = STRUCTURED[name]
        return Paths(process.simulate(state, request.horizon, request.draws, request.rng())[0])
    futures = PROCESSES[name].futures
    moves = [futures(state, lead, request.draws, request.rng(lead)) for lead in request.leads]
    return Paths(request.history.levels[-1] * (1 + np.array(moves)))
