"""Cases simulated from the four processes."""

from collections.abc import Iterator

import numpy as np

from dgps.cases import Case, CaseHistory, CaseId
from dgps.processes import PROCESSES


def synthetic_case(
    dgp: str, horizon: int, replicate: int, *, seed: int, train_length: int, evaluation_draws: int
) -> Case:
    """Its own history, and `evaluation_draws` true futures from that history's end."""
    process, identity = PROCESSES[dgp], CaseId("synthetic", dgp, replicate)
    levels, state = process.history(train_length, identity.stream(seed, horizon, "history"))
    moves = process.futures(
        state, horizon, evaluation_draws, identity.stream(seed, horizon, "outcomes")
    )
    path = None
    if replicate == 1:
        growth, _ = process.growth(state, horizon, 1, identity.stream(seed, horizon, "example"))
        path = levels[-1] * np.cumprod(1 + growth[0], axis=0)
    history = CaseHistory(levels, None, list("ABCD"), "multiplicative")
    return Case(
        identity, history, [horizon], levels[-1], levels[-1] * (1 + moves[None]), state, path
    )


def cases(
    first: int, last: int, dgps: list[str], horizons: list[int], **sizes: int
) -> Iterator[Case]:
    """These replicates of every process and horizon."""
    for dgp in dgps:
        for horizon in horizons:
            for replicate in range(first, last + 1):
                yield synthetic_case(dgp, horizon, replicate, **sizes)
