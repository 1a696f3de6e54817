"""What the other series' latest errors foretell about each series' next ones."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wired._types import Floats
from wired.plus.averages import TINY, Mask, recency_weights, running_mean
from wired.plus.stack.members import LEADS

DECAYS = (0.0, 0.8)
# The ridge: as many rows again in which nothing spilled over.
PRIOR_ROWS = 50.0
LARGEST = 4.0
# Spillover is dropped below this mean squared score, and shrunk above it.
THRESHOLD = 1.5


def _root_mean_square(values: Floats) -> Floats:
    return np.sqrt((values**2).mean(axis=1, keepdims=True))


def _news(shocks: Floats) -> Floats:
    """For each series, the others' shocks, weighted by correlation, less what its own explain."""
    unit = shocks / (_root_mean_square(shocks) + TINY)
    others = np.linalg.multi_dot([unit, unit.T, unit]) / unit.shape[1]
    others -= (others * unit).mean(axis=1, keepdims=True) * unit
    # The floor keeps the rounding error between duplicated series from counting as news.
    return others / (_root_mean_square(others) + 1e-3)


def foretell(shocks: Floats, usable: Mask) -> Floats:
    """Series x lead: the expected standardised shock, from a ridge regression for each lead."""
    series, rows = shocks.shape
    shocks = np.clip(shocks, -LARGEST, LARGEST) * usable
    news, always = _news(shocks), np.ones_like(usable)
    features = np.stack(
        [
            running_mean(news, always, np.zeros(series), decay) * np.sqrt((1 + decay) / (1 - decay))
            for decay in DECAYS
        ],
        axis=1,
    )
    past, now = features[:, :, :-1], features[:, :, -1]
    weighted = past * recency_weights(rows)
    gram = weighted @ past.transpose(0, 2, 1)
    later = sliding_window_view(np.pad(shocks, ((0, 0), (0, LEADS - 1))), LEADS, axis=1)
    moments = weighted @ later
    slopes = np.linalg.solve(gram + PRIOR_ROWS * np.eye(len(DECAYS)), moments)
    # A score test at the first lead, with a variance that allows for volatile spells.
    terms = weighted * shocks[:, None]
    evidence = (moments[:, :, 0] ** 2 / ((terms**2).sum(axis=2) + 1e-3)).mean(axis=1)
    evidence = (evidence + evidence.mean()) / 2
    kept = 1 - THRESHOLD / np.maximum(evidence, THRESHOLD)
    return kept[:, None] * np.einsum("jf,jfl->jl", now, slopes)
