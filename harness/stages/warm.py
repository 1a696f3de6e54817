"""Compile the kernels of the library and of the scores, before many jobs would each do so."""

from typing import Any

import numpy as np

from scoring.scores import SCORES, Scored
from wired._warm import warm_cache


def run(settings: dict[str, Any]) -> None:
    warm_cache()
    draws, outcomes = np.random.default_rng(0).normal(size=(2, 2, 20, 2))
    for score in SCORES.values():
        score.of(Scored(draws, outcomes, np.zeros(2), np.ones(2)))
