"""Turn features into quantiles and weights, by running the network."""

import numpy as np

from wired._types import Floats
from wired.distributions.knots import KNOTS, MEDIAN
from wired.plus.candidates import Candidates
from wired.plus.experts import BANK
from wired.plus.parts import Parts
from wired.plus.weighting.features import Features
from wired.plus.weighting.features.layout import (
    FORECASTS,
    LOG_SIZES,
)
from wired.plus.weighting.features.past_values import SOURCES
from wired.plus.weighting.network import Output, load_parameters, run_network

# What the network weighs: the bank, the linear combination's distribution, and past values.
_WEIGHED = (*BANK, BANK[0], *SOURCES)
# The columns of `fit.weights`. Each adds up the weights of all that go by its name.
EXPERTS = tuple(dict.fromkeys(_WEIGHED))
_GROUPING = np.array([[weighed == name for name in EXPERTS] for weighed in _WEIGHED], np.float32)
# The network runs on this many rows at a time, which bounds the memory.
_ROWS_AT_A_TIME = 1_024


def _with_fixed_rule(output: Output, features: np.ndarray, rule: str) -> Output:
    """The learned spread around the experts' mean, under equal or softmax(-s / sd(s)) weights."""
    sizes = np.exp(features[:, LOG_SIZES])
    logits = (sizes.min(axis=1, keepdims=True) - sizes) / (sizes.std(axis=1, keepdims=True) + 1e-9)
    weights = np.exp(logits * (rule == "softmax"))
    weights /= weights.sum(axis=1, keepdims=True)
    shift = (weights * features[:, FORECASTS]).sum(axis=1) - output.knots[:, MEDIAN]
    gates = np.broadcast_to(np.eye(1, output.gates.shape[1]), output.gates.shape)
    return Output(output.knots + shift[:, None], weights, gates)


def weigh(features: Features, candidates: Candidates, parts: Parts) -> tuple[Floats, np.ndarray]:
    """Run the network, for series x step x knot quantiles and series x step x expert weights."""
    shape = candidates.history.horizons.shape
    rows = features.values.reshape(candidates.history.horizons.size, -1)

    knots = np.empty((len(rows), len(KNOTS)))
    weights = np.empty((len(rows), len(EXPERTS)), np.float32)
    for first in range(0, len(rows), _ROWS_AT_A_TIME):
        block = slice(first, first + _ROWS_AT_A_TIME)
        output = run_network(load_parameters(), rows[block])
        if parts.weighting != "learned":
            output = _with_fixed_rule(output, rows[block], parts.weighting)
        shares = np.hstack([output.gates[:, :1] * output.weights, output.gates[:, 1:]])
        knots[block], weights[block] = output.knots, shares @ _GROUPING
    departures = features.units[..., None] * knots.reshape(*shape, -1)
    return np.sort(features.centres[..., None] + departures), weights.reshape(*shape, -1)
