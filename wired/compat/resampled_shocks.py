"""WIRED+'s dependence in releases 0.2.0 and 0.3.0, which old forecasts keep for their draws."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from numpy.random import Generator

from wired._types import Floats
from wired.scenario.shocks import Dependence, Picks, stratified_uniforms
from wired.storage.kinds import stored


@stored("resampled shocks")
@dataclass(frozen=True, kw_only=True)
class ResampledShocks(Dependence):
    """The columns of `shocks` belong to the states of a Markov chain, one state after another.

    One uniform number picks both the next state and a column in it. Rung s of the `ladder` of
    cumulative probabilities spans s to s + 1, for paths in state s. An extra rung serves the first
    step, whose state is unsure.
    """

    ladder: Annotated[Floats, "state*shock + shock"]
    states: Annotated[int, "state"]

    def pick(self, steps: int, draws: int, rng: Generator) -> Picks:
        width = self.shocks.shape[1]
        state, picks = np.full(draws, self.states), np.empty((steps + 1, draws), dtype=np.int64)
        for step in range(steps + 1):
            found = self.ladder.searchsorted(state + stratified_uniforms(draws, rng))
            picks[step] = np.clip(found - state * width, 0, width - 1)
            state = picks[step] // (width // self.states)
        return Picks(columns=picks, volatilities=np.zeros(draws))
