"""The network that turns features into quantiles. Training runs this same code with JAX.

As in FFORMA (Montero-Manso and others, 2020), the weights of a forecast combination are learned
from the features of many series. Here they also set the spread and the shape.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from wired.distributions.knots import KNOT_SCORES, KNOTS, MEDIAN
from wired.plus.experts import BANK
from wired.plus.weighting.features.layout import (
    FORECASTS,
    LINEAR,
    LOG_SIZES,
    MISSES,
    RECORDS,
    VALUES,
)
from wired.plus.weighting.features.past_values import SOURCES

WEIGHTS_FILE = Path(__file__).with_name("weights.npz")
Array = Any  # of NumPy or of JAX

# The outputs: the experts' logits, slopes on their records, a shift, log scales, log gaps between
# knots, and gates.
_SIZES = (len(BANK), RECORDS + 1, 1, 4, len(KNOTS) - 1, 2 + len(SOURCES))
OUTPUTS = sum(_SIZES)
# Before training, the shape is near Student's, and the weighted experts count for most.
_GAPS = np.diff(KNOT_SCORES * (1 + 0.04 * KNOT_SCORES**2)).astype(np.float32)
_SCALE_PRIORS = np.array([-0.7, -1.2, -1.6, 0.0], np.float32)
_SCALE_RATES = np.array([1, 1, 1, 0.2], np.float32)
_GATE_PRIORS = np.array([2.0, 1.0, *[-1.0] * len(SOURCES)], np.float32)
# Sums the gaps outward from the median.
_OUTWARD = (
    np.tri(len(KNOTS), len(_GAPS), -1) - np.tri(len(KNOTS), len(_GAPS), -1)[MEDIAN]
).T.astype(np.float32)


class Output(NamedTuple):
    """Each has a row for each row of features."""

    knots: Array  # quantiles, on the features' scale
    weights: Array  # of the experts, within the first of the gates
    gates: Array  # of the weighted experts, the linear combination, and the past values


def _softmax(logits: Array, xp: ModuleType) -> Array:
    odds = xp.exp(logits - logits.max(axis=1, keepdims=True))
    return odds / odds.sum(axis=1, keepdims=True)


def squashed(features: Array) -> Array:
    return 5 * features / (5 + abs(features))


def run_network(parameters: Mapping[str, Array], features: Array, xp: ModuleType = np) -> Output:
    """A residual perceptron sets every coefficient of

        q = g_0 (sum_k w_k f_k + shift + a_0 c + a_1 S' + a_2 E') + g_1 (S + a_3 S') + sum_i g_i V_i

    Here f are the experts' forecasts, S the linear combination's quantiles, E those of the
    backtest errors and V those of past values. A prime takes out the median, and c is a free
    increasing shape. The weights w and gates g each sum to one, so q never falls from knot to knot.
    """
    inputs = squashed(features)
    hidden = (inputs - parameters["means"]) * parameters["precisions"]
    hidden = xp.maximum(hidden @ parameters["input"] + parameters["input bias"], 0)
    for layer, bias in zip(parameters["layers"], parameters["biases"], strict=True):
        hidden = hidden + xp.maximum(hidden @ layer + bias, 0)
    hidden = hidden / xp.sqrt(16 * (hidden * hidden).mean(axis=1, keepdims=True) + 1e-3)
    outputs = hidden @ parameters["output"] + parameters["output bias"]
    logits, slopes, shift, scales, gaps, gates = xp.split(outputs, np.cumsum(_SIZES)[:-1], axis=1)

    # Every expert's record is also read by one rule, whose slopes depend on the case.
    records = inputs[:, : RECORDS * len(BANK)].reshape(len(features), RECORDS, len(BANK))
    logits = logits + 2 * (slopes[:, 1:, None] * records).sum(axis=1)
    logits = logits + 2 * slopes[:, :1] * abs(inputs[:, FORECASTS])
    weights = _softmax(logits - parameters["sharpness"] * features[:, LOG_SIZES], xp)
    values = features[:, VALUES].reshape(len(features), len(SOURCES), len(KNOTS))
    # Past values far from the consensus start with next to no weight.
    distances = xp.log1p((values * values).mean(axis=2) / 4)
    gates = _softmax(2 * gates + _GATE_PRIORS - xp.pad(distances, ((0, 0), (2, 0))), xp)
    scales = xp.exp(xp.clip(scales * _SCALE_RATES + _SCALE_PRIORS, -9, 5))
    linear, misses = features[:, LINEAR], features[:, MISSES]
    linear_middle = linear[:, MEDIAN, None]
    blend = (weights * features[:, FORECASTS]).sum(axis=1, keepdims=True) + 0.2 * shift
    blend = blend + scales[:, :1] * ((_GAPS * xp.exp(xp.clip(gaps, -9, 5))) @ _OUTWARD)
    blend = (
        blend
        + scales[:, 1:2] * (linear - linear_middle)
        + scales[:, 2:3] * (misses - misses[:, MEDIAN, None])
    )
    linear = linear_middle + scales[:, 3:] * (linear - linear_middle)
    knots = (
        gates[:, :1] * blend + gates[:, 1:2] * linear + (gates[:, 2:, None] * values).sum(axis=1)
    )
    return Output(knots, weights, gates)


@cache
def load_parameters(file: Path = WEIGHTS_FILE) -> dict[str, np.ndarray]:
    with np.load(file, allow_pickle=False) as stored:
        return {name: stored[name].astype(np.float32) for name in stored.files}
