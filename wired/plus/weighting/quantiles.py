"""Turn features into quantiles and weights, by running the network."""

import numpy as np

from wired._types import Floats, Mask
from wired.distributions.knots import KNOTS, MEDIAN
from wired.plus.candidates import Candidates
from wired.plus.experts import BANK
from wired.plus.linear.combination import LinearCombination
from wired.plus.parts import Parts
from wired.plus.weighting.features import Features
from wired.plus.weighting.features.layout import (
    FORECASTS,
    HIGHEST,
    LINEAR,
    LOG_SIZES,
    LOWEST,
    OCCURRENCES,
    TICK,
)
from wired.plus.weighting.features.past_values import SOURCES
from wired.plus.weighting.network import Output, load_parameters, run_network
from wired.plus.weighting.persistence import (
    AS_LINEAR,
    Persistence,
    persistence_inputs,
    run_persistence,
)

# What the network weighs: the bank, the linear combination's distribution, and past values.
_WEIGHED = (*BANK, BANK[0], *SOURCES)
# The columns of `fit.weights`. Each adds up the weights of all that go by its name.
EXPERTS = tuple(dict.fromkeys(_WEIGHED))
_GROUPING = np.array([[weighed == name for name in EXPERTS] for weighed in _WEIGHED], np.float32)
# The network runs on this many rows at a time, which bounds the memory.
_ROWS_AT_A_TIME = 1_024

# A series is fitted exactly if no error reaches this share of its typical change.
_EXACT_FIT = 0.01


def with_tails_in_range(output: Output, features: np.ndarray) -> Output:
    """The outer knots lie no further apart than half the history's range, or than the linear ones.

    A handful of rows leaves the spread in such doubt that a rare draw would otherwise be absurd.
    """
    ranges = (features[:, HIGHEST] - features[:, LOWEST]) / 2 + 2 * features[:, TICK]
    gaps, widest = np.diff(output.knots), np.maximum(ranges, np.diff(features[:, LINEAR]))
    excess, knots = np.maximum(gaps - widest, 0), output.knots.copy()
    knots[:, 1::-1] += excess[:, 1::-1].cumsum(axis=1)
    knots[:, -2:] -= excess[:, -2:].cumsum(axis=1)
    return output._replace(knots=knots)


def _fitted_exactly(linear: LinearCombination) -> Mask:
    errors = np.einsum("jk,jkt->jt", linear.mixture, linear.errors) * ~np.isnan(linear.shocks)
    return np.abs(errors).max(axis=1) < _EXACT_FIT


def with_exact_rules(output: Output, features: np.ndarray, exact: Mask) -> Output:
    """Where the linear combination has never erred, as on a line, its quantiles stand."""
    only_linear = np.eye(output.gates.shape[1])[1]
    knots = np.where(exact[:, None], features[:, LINEAR], output.knots)
    return output._replace(knots=knots, gates=np.where(exact[:, None], only_linear, output.gates))


def _with_fixed_rule(output: Output, features: np.ndarray, rule: str) -> Output:
    """The learned spread around the experts' mean, under equal or softmax(-s / sd(s)) weights."""
    sizes = np.exp(features[:, LOG_SIZES])
    logits = (sizes.min(axis=1, keepdims=True) - sizes) / (sizes.std(axis=1, keepdims=True) + 1e-9)
    weights = np.exp(logits * (rule == "softmax"))
    weights /= weights.sum(axis=1, keepdims=True)
    shift = (weights * features[:, FORECASTS]).sum(axis=1) - output.knots[:, MEDIAN]
    gates = np.broadcast_to(np.eye(1, output.gates.shape[1]), output.gates.shape)
    return Output(output.knots + shift[:, None], weights, gates)


def weigh(
    features: Features, candidates: Candidates, parts: Parts
) -> tuple[Floats, np.ndarray, Persistence]:
    """The quantiles as levels, series x step x knot; series x step x expert weights; and how long
    errors last.
    """
    shape, linear = candidates.history.leads.shape, candidates.linear
    rows = features.values.reshape(candidates.history.leads.size, -1)
    # Zero means nothing to a series that can be negative, so it is shown as one far above zero.
    rows[candidates.history.negative.repeat(shape[1]), OCCURRENCES] = 1.0
    exact = np.repeat(_fitted_exactly(linear), shape[1])

    knots = np.empty((len(rows), len(KNOTS)))
    weights = np.empty((len(rows), len(EXPERTS)), np.float32)
    for first in range(0, len(rows), _ROWS_AT_A_TIME):
        block = slice(first, first + _ROWS_AT_A_TIME)
        output = with_tails_in_range(run_network(load_parameters(), rows[block]), rows[block])
        output = with_exact_rules(output, rows[block], exact[block])
        if parts.weighting != "learned":
            output = _with_fixed_rule(output, rows[block], parts.weighting)
        shares = np.hstack([output.gates[:, :1] * output.weights, output.gates[:, 1:]])
        knots[block], weights[block] = output.knots, shares @ _GROUPING
    departures = features.units[..., None] * knots.reshape(*shape, -1)
    inputs = persistence_inputs(features.values, departures, linear.response)
    persistence = run_persistence(load_parameters(), inputs) if parts.persistence else AS_LINEAR
    levels = np.sort(features.centres[..., None] + departures)
    return levels, weights.reshape(*shape, -1), persistence
