"""Training examples: the features of a simulated history at a lead, and what followed.

A simulated panel goes the way of a user's data, from a frame to the network's inputs.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.random import Generator

from dgps.simulator.panels import SimulatedPanel, simulate_panel
from wired._types import Floats, Ints, Mask
from wired.data.panel import as_panel
from wired.errors import WiredWarning
from wired.numerics.parallel import Workers
from wired.plus.candidates import Candidates
from wired.plus.fitting import Pooled, described, without_effects
from wired.plus.parts import Parts
from wired.plus.plan import Options, plan_forecast
from wired.plus.weighting.features import Features
from wired.plus.weighting.features.layout import LARGEST_FEATURE, RESOLUTION

# Examples from one history. Leads of a long horizon differ more, so more of them are worth taking.
FEWEST_LEADS, MOST_LEADS = 8, 20
# The series of a wide panel repeat each other, so this many of them are enough.
_MOST_SERIES = 12
# Simulated days off are no country's, and no simulated series is the sum of others.
_PARTS = Parts(calendar_search=False, cointegration=False, reconciliation=False)


@dataclass(frozen=True)
class Examples:
    features: np.ndarray  # example x feature, in half precision
    outcomes: np.ndarray  # example x future, on the features' scale
    labels: np.ndarray  # example: its frequency and kind


@dataclass(frozen=True)
class DescribedPanel:
    candidates: Candidates
    features: Features
    outcomes: Floats  # series x step x future, on the features' scale
    kept: Mask  # series: whether it gives examples


def describe_panel(panel: SimulatedPanel, steps: Ints, rng: Generator) -> DescribedPanel:
    """At these `steps` from 0. A count's outcome is spread over the values that round to it."""
    frame, horizon = pd.DataFrame(panel.history.T, panel.dates), int(steps.max()) + 1
    # Unrelated series stand for as many forecasts of one series, made at once to save time.
    parts = replace(_PARTS, regimes=panel.related)
    pooled = None if panel.related else Pooled()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", WiredWarning)
        options = Options(horizon=horizon, parts=parts, workers=Workers(threads=1))
        plan = plan_forecast(as_panel(frame), options)
    chunk = plan.cut(plan.reference)
    removed = without_effects(chunk, plan.setup, pooled)
    steps = np.resize(steps, (len(chunk.series), steps.shape[1]))
    horizons = np.take_along_axis(removed.history.horizons, steps, axis=1)
    candidates, features = described(replace(removed.history, horizons=horizons), parts, pooled)

    futures = panel.futures[chunk.series, :, :horizon].swapaxes(1, 2)
    if removed.trading_days is not None:
        futures = futures / removed.trading_days[:, :, None]
    futures = np.take_along_axis(futures, steps[:, :, None], axis=1)
    outcomes = (futures - features.centres[..., None]) / (features.units[..., None] + 1e-200)
    outcomes += features.values[..., RESOLUTION] * rng.uniform(-0.5, 0.5, outcomes.shape)
    # A constant needs no network. An outlier in the last row and effects are added after it.
    kept = (candidates.scales > 0) & (candidates.repairs.jumps == 0)
    kept[list(removed.adjustments)] = False
    if panel.related:
        kept &= rng.permutation(len(kept)) < _MOST_SERIES
    outcomes = np.clip(outcomes, -LARGEST_FEATURE, LARGEST_FEATURE)
    return DescribedPanel(candidates, features, outcomes, kept)


def _steps(rng: Generator, series: int, horizon: int) -> Ints:
    """Half are spread evenly, and half favour the first steps."""
    count = min(max(horizon // 3, FEWEST_LEADS), MOST_LEADS)
    even = rng.integers(horizon, size=(series, count // 2))
    early = np.exp(rng.uniform(0, np.log(horizon + 1), even.shape)).astype(int) - 1
    return np.sort(np.hstack([even, early]), axis=1)


def panel_examples(panel: SimulatedPanel, rng: Generator) -> Examples:
    series, futures, horizon = panel.futures.shape
    found = describe_panel(panel, _steps(rng, 1 if panel.related else series, horizon), rng)
    features = found.features.values[found.kept].astype(np.float16)
    outcomes = found.outcomes[found.kept].astype(np.float32).reshape(-1, futures)
    labels = np.full(len(outcomes), panel.label)
    return Examples(features.reshape(len(outcomes), features.shape[2]), outcomes, labels)


def simulated_panels(rng: Generator, series: int) -> Iterator[SimulatedPanel]:
    """Until they hold about this many series."""
    while series > 0:
        yield (panel := simulate_panel(rng))
        series -= len(panel.history)


def simulate_examples(seed: int, shard: int, series: int) -> Examples:
    """From about this many series. A shard's examples depend on nothing but these numbers."""
    rng = np.random.default_rng([seed, shard])
    parts = [vars(panel_examples(panel, rng)) for panel in simulated_panels(rng, series)]
    return Examples(**{name: np.concatenate([part[name] for part in parts]) for name in parts[0]})
