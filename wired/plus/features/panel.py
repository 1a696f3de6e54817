"""Features that say what the rest of the panel shows."""

import numpy as np

from wired._types import Floats
from wired.plus.experts import BANK
from wired.plus.features.layout import LAST_VALUE, MISSES, POOLED
from wired.plus.features.traits import last_columns
from wired.plus.history import History
from wired.plus.pooling import Pooling


def panel_features(
    own: np.ndarray, history: History, shocks: Floats, pooling: Pooling
) -> np.ndarray:
    """How the panel's mean records differ from each series' own, and how alike its series are.

    A series counts by its number of values, and less if its leads are not the panel's.
    """
    gaps = history.leads[:, 0] / history.leads[:, 0].min()
    moving = history.ranges > 0
    credit = (np.minimum(history.seen.sum(axis=1), 200) ** 2 * moving + 1.0).astype(np.float32)
    # Beside the records: the errors' quantiles, the change that is expected, and the last shocks.
    latest = np.repeat(last_columns(shocks, 2)[:, None], own.shape[1], axis=1)
    columns = [own[..., POOLED], own[..., MISSES][..., 2::3], own[..., LAST_VALUE, None], latest]
    values = np.clip(np.concatenate(columns, axis=2, dtype=np.float32), -4, 4)

    def totals() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        weights = (credit / gaps).astype(np.float32)
        mean = np.tensordot(weights, values, 1) / weights.sum()
        distance = np.abs(values - mean)[..., : len(BANK)].mean(axis=2)
        return mean, weights @ distance / weights.sum(), weights.sum()

    shared = pooling.share("records", totals)
    if shared is None:
        return np.zeros((*own.shape[:2], values.shape[2] + 3), np.float32)
    mean, scatter, total = shared
    others = np.maximum(total - credit / gaps * pooling.writes, 0)
    relevance = (others / (others + credit))[:, None, None]
    differences = (mean - values) * np.minimum(2 * relevance, 1)
    extras = [
        np.broadcast_to(np.log1p(np.minimum(others / credit, 64))[:, None] / 2, own.shape[:2]),
        4 * scatter * relevance[..., 0],
        4 * np.abs(differences[..., : len(BANK)]).mean(axis=2),
    ]
    return np.concatenate([differences, np.stack(extras, axis=2)], axis=2, dtype=np.float32)
