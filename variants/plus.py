"""WIRED+, through `wired.forecast` as its users call it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dgps.rows import end_rows
from variants.request import Paths, Request
from wired import api
from wired.plus.ablation import ablated

# Picks from this many times the draws are as good as independent draws from the forecast.
_POOL = 4


def forecast(request: Request, without: Sequence[str] = ()) -> Paths:
    history, draws = request.history, request.draws
    ends = end_rows(history.values)
    # The library goes on from the last value, which a gap can put before the cutoff.
    if history.cutoffs is None:
        align, late = "dates", np.full_like(ends, len(history.values) - ends.max())
    else:
        align, late = "ends", history.cutoffs - ends
    with ablated(without):
        fit = api.forecast(
            pd.DataFrame(history.values, request.dates, history.names),
            request.horizon + int(late.max()),
            season=history.season if history.dates is None else None,
            align=align,
            threads=1,
        )
    rng = request.rng()
    if request.truth:
        # Beside the oracle's independent draws, stratified ones would escape a penalty of the
        # sample scores that has nothing to do with the forecast.
        pool = fit.sample(_POOL * draws, seed=rng)
        paths = pool[:, rng.integers(pool.shape[1], size=draws)]
    else:
        paths = fit.sample(draws, seed=rng)
    steps = np.subtract(request.leads, 1)[:, None, None] + late
    levels = np.take_along_axis(paths, steps, axis=0)
    if request.whole_paths:
        return Paths(levels)
    experts = list(fit.weights.columns)
    means = fit.weights.to_numpy().reshape(len(ends), -1, len(experts)).mean(axis=0).tolist()
    return Paths(levels, {h: dict(zip(experts, means[h - 1], strict=True)) for h in request.leads})
