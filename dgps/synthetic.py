"""Cases simulated from the four processes."""

import numpy as np

from dgps.cases import Case, CaseId, History
from dgps.processes import PROCESSES


def synthetic_case(
    dgp: str, horizon: int, replicate: int, *, seed: int, train_length: int, evaluation_draws: int
) -> Case:
    """Its own history, and `evaluation_draws` true futures from that history's end."""
    process, identity = PROCESSES[dgp], CaseId("synthetic", dgp, replicate)
    levels, state = process.history(train_length, identity.stream(seed, horizon, "history"))
    outcomes = process.futures(
        state, horizon, evaluation_draws, identity.stream(seed, horizon, "outcomes")
    )
    path = None
    if replicate == 1:
        growth, _ = process.growth(state, horizon, 1, identity.stream(seed, horizon, "example"))
        path = levels[-1] * np.cumprod(1 + growth[0], axis=0)
    history = History(levels, np.ones(levels.shape, bool), None, list("ABCD"), "multiplicative")
    return Case(identity, history, [horizon], levels[-1], outcomes[None], state, path)
