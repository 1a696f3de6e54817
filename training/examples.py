"""Training examples: the features of a simulated history at a lead, and what followed."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from dgps.simulator.panels import SimulatedPanel, simulate_panel
from wired._types import Ints
from wired.data.history import History
from wired.plus.candidates import PooledCandidates, fit_candidates
from wired.plus.parts import Parts
from wired.plus.weighting.features import LARGEST_FEATURE, describe_candidates
from wired.plus.weighting.features.panel import PooledRecords

# Examples from one history. Leads of a long horizon differ more, so more of them are worth taking.
FEWEST_LEADS, MOST_LEADS = 6, 16


@dataclass(frozen=True)
class Examples:
    features: np.ndarray  # example x feature, in half precision
    outcomes: np.ndarray  # example x future, on the features' scale
    labels: np.ndarray  # example: its frequency and kind


def _leads(rng: Generator, series: int, horizon: int) -> Ints:
    """Half are spread evenly, and half favour the first steps."""
    count = min(max(horizon // 3, FEWEST_LEADS), MOST_LEADS)
    even = rng.integers(1, horizon + 1, (series, count // 2))
    early = np.exp(rng.uniform(0, np.log(horizon + 1), even.shape)).astype(int)
    return np.sort(np.hstack([even, early]), axis=1)


def panel_examples(panel: SimulatedPanel, rng: Generator) -> Examples:
    series, _, horizon = panel.futures.shape
    leads = _leads(rng, 1 if panel.related else series, horizon)
    leads = np.resize(leads, (series, leads.shape[1]))
    seasons = panel.frequency.seasons
    history = History(
        panel.history[:, -seasons.rows :], np.zeros(series, dtype=int), leads, seasons
    )
    # Regimes need a panel's dates in common, which unrelated series do not have.
    parts = Parts(regimes=panel.related)
    alone = series == 1 or not panel.related
    candidates = fit_candidates(history, PooledCandidates() if alone else None, parts)
    features = describe_candidates(candidates, PooledRecords() if alone else None)
    outcomes = np.take_along_axis(panel.futures, leads[:, None] - 1, axis=2)
    # A constant needs no network, and an outlier in the last row is allowed for after it.
    kept = (features.units > 0) & (candidates.repairs.jumps == 0)[:, None]
    outcomes = (outcomes.swapaxes(1, 2)[kept] - features.centres[kept, None]) / features.units[
        kept, None
    ]
    outcomes = np.clip(outcomes, -LARGEST_FEATURE, LARGEST_FEATURE).astype(np.float32)
    return Examples(
        features.values[kept].astype(np.float16), outcomes, np.full(kept.sum(), panel.label)
    )


def simulate_examples(seed: int, shard: int, series: int) -> Examples:
    """From about this many series. A shard's examples depend on nothing but these numbers."""
    rng, parts, done = np.random.default_rng([seed, shard]), [], 0
    while done < series:
        panel = simulate_panel(rng)
        parts.append(panel_examples(panel, rng))
        done += len(panel.history)
    return Examples(
        *(np.concatenate(arrays) for arrays in zip(*(vars(p).values() for p in parts), strict=True))
    )
