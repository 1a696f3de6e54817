"""What the other series' latest errors say about each series' next ones."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wired._types import Floats, Mask
from wired.plus import settings
from wired.plus.averages import recency_weights, running_mean
from wired.plus.pooling import Pooling
from wired.plus.settings import SPILLOVER_DECAYS, SPILLOVER_THRESHOLD, TINY

LEADS = int(settings.JUDGED_LEADS[-1])


def _root_mean_square(values: Floats) -> Floats:
    return np.sqrt((values**2).mean(axis=1, keepdims=True))


def _news(unit: Floats, panel: Floats) -> Floats:
    """For each series, the panel's shocks, weighted by correlation, less what its own explain."""
    others = unit @ panel.T @ panel / unit.shape[1]
    others -= (others * unit).mean(axis=1, keepdims=True) * unit
    # The floor keeps the rounding error between duplicated series from counting as news.
    return others / (_root_mean_square(others) + 1e-3)


def expected_shocks(shocks: Floats, usable: Mask, pooling: Pooling) -> Floats:
    """Series x lead: the mean standardised shock, from a ridge regression for each lead."""
    series, rows = shocks.shape
    shocks = np.clip(shocks, -settings.WINSOR, settings.WINSOR) * usable
    unit = shocks / (_root_mean_square(shocks) + TINY)
    panel = pooling.share("shocks", lambda: unit)
    if panel is None:
        return np.zeros((series, LEADS))
    news, always = _news(unit, panel), np.ones_like(usable)
    features = np.stack(
        [
            running_mean(news, always, np.zeros(series), decay) * np.sqrt((1 + decay) / (1 - decay))
            for decay in SPILLOVER_DECAYS
        ],
        axis=1,
    )
    past, now = features[:, :, :-1], features[:, :, -1]
    weighted = past * recency_weights(rows)
    gram = weighted @ past.transpose(0, 2, 1)
    later = sliding_window_view(np.pad(shocks, ((0, 0), (0, LEADS - 1))), LEADS, axis=1)
    moments = weighted @ later
    slopes = np.linalg.solve(gram + settings.SPILLOVER_RIDGE * np.eye(gram.shape[1]), moments)
    # A score test at the first lead, with a variance that allows for volatile spells.
    terms = weighted * shocks[:, None]
    evidence = (moments[:, :, 0] ** 2 / ((terms**2).sum(axis=2) + 1e-3)).mean(axis=1)
    evidence = (evidence + pooling.share("spillover evidence", evidence.mean)) / 2
    kept = 1 - SPILLOVER_THRESHOLD / np.maximum(evidence, SPILLOVER_THRESHOLD)
    return kept[:, None] * np.einsum("jf,jfl->jl", now, slopes)
