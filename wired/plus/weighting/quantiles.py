"""Turn features into quantiles: run the network, and apply three safeguards to its output.

The safeguards widen long leads in short histories, bound the far tails, and leave alone a series
that follows an exact rule.
"""

import numpy as np

from wired._types import Floats, Mask
from wired.distributions.knots import KNOT_SCORES, KNOTS, MEDIAN
from wired.plus.candidates import Candidates
from wired.plus.experts import BANK
from wired.plus.linear.combination import LinearCombination
from wired.plus.parts import Parts
from wired.plus.weighting.features import Features
from wired.plus.weighting.features.layout import FORECASTS, LINEAR, LOG_SIZES
from wired.plus.weighting.features.past_values import SOURCES
from wired.plus.weighting.network import Output, load_parameters, run_network

# What the network weighs: the bank, the linear combination's distribution, and past values.
_WEIGHED = (*BANK, BANK[0], *SOURCES)
# The columns of `fit.weights`. Each adds up the weights of all that go by its name.
EXPERTS = tuple(dict.fromkeys(_WEIGHED))
_GROUPING = np.array([[weighed == name for name in EXPERTS] for weighed in _WEIGHED], np.float32)
# The network runs on this many rows at a time, which bounds the memory.
_ROWS_AT_A_TIME = 1_024

# The variance grows by this share at a lead as long as the history.
_DRIFT_WIDENING = 0.5
# A series is fitted exactly if no error reaches this share of its typical change.
_EXACT_FIT = 0.01
# The growth of the tail's slope from knot to knot in Student's t with 4 degrees of freedom.
_TAIL_GROWTH = 1.6
# The knots beyond the 95% interval, counted from the median.
_OUTER = np.flatnonzero(KNOTS[MEDIAN:] > 0.98)


def widened(output: Output, reach: Floats) -> Output:
    """Real series drift more than simulated ones, so the variance is multiplied by 1 + reach / 2.

    `reach` is each row's lead over its series' number of values. It counts up to one. This
    brings the coverage of short yearly and monthly series up to the stated one.
    """
    medians = output.knots[:, [MEDIAN]]
    factors = np.sqrt(1 + _DRIFT_WIDENING * np.minimum(reach, 1))[:, None]
    return output._replace(knots=medians + factors * (output.knots - medians))


def with_bounded_tails(output: Output, features: np.ndarray, ranges: np.ndarray) -> Output:
    """Beyond the 95% interval, the slope in the normal score grows by 1.6 a knot at most.

    Nor do knots there lie further apart than the history's range, which `ranges` has for each row.
    A tail may still be as long as the linear combination's, which has seen the series' extremes.
    No mean score shows this, but without it a rare draw is absurd.
    """
    knots, gaps = output.knots.copy(), np.diff(KNOT_SCORES[MEDIAN:])
    for side in (1, -1):
        tail, learned, linear = (
            side * q[:, MEDIAN::side] for q in (knots, knots, features[:, LINEAR])
        )
        for k in _OUTER:
            slope = (tail[:, k - 1] - tail[:, k - 2]) / gaps[k - 2]
            step = np.minimum(_TAIL_GROWTH * slope * gaps[k - 1], ranges)
            step = np.maximum(step, linear[:, k] - linear[:, k - 1])
            tail[:, k] = np.minimum(learned[:, k], tail[:, k - 1] + step)
        knots[:, MEDIAN::side] = side * tail
    return output._replace(knots=knots)


def _fitted_exactly(linear: LinearCombination) -> Mask:
    errors = np.einsum("jk,jkt->jt", linear.mixture, linear.errors) * ~np.isnan(linear.shocks)
    return np.abs(errors).max(axis=1) < _EXACT_FIT


def with_exact_rules(output: Output, features: np.ndarray, exact: Mask) -> Output:
    """Where the linear combination has never erred, as on a line, its quantiles stand."""
    only_linear = np.eye(output.gates.shape[1])[1]
    knots = np.where(exact[:, None], features[:, LINEAR], output.knots)
    return Output(knots, output.weights, np.where(exact[:, None], only_linear, output.gates))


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
    """The quantiles as levels, series x step x knot, and the weights, series x step x expert."""
    history, shape = candidates.history, candidates.history.leads.shape
    rows = features.values.reshape(history.leads.size, -1)
    units = np.where(features.units > 0, features.units, np.inf)
    ranges = ((history.ranges * candidates.scales)[:, None] / units).ravel()
    reach = (history.leads / history.seen.sum(axis=1, keepdims=True)).ravel() * parts.widening
    exact = np.repeat(_fitted_exactly(candidates.linear), shape[1])

    knots = np.empty((len(rows), len(KNOTS)))
    weights = np.empty((len(rows), len(EXPERTS)), np.float32)
    for first in range(0, len(rows), _ROWS_AT_A_TIME):
        block = slice(first, first + _ROWS_AT_A_TIME)
        output = widened(run_network(load_parameters(), rows[block]), reach[block])
        if parts.bounded_tails:
            output = with_bounded_tails(output, rows[block], ranges[block])
        output = with_exact_rules(output, rows[block], exact[block])
        if parts.weighting != "learned":
            output = _with_fixed_rule(output, rows[block], parts.weighting)
        shares = np.hstack([output.gates[:, :1] * output.weights, output.gates[:, 1:]])
        knots[block], weights[block] = output.knots, shares @ _GROUPING
    levels = features.centres[..., None] + features.units[..., None] * knots.reshape(*shape, -1)
    return np.sort(levels), weights.reshape(*shape, -1)
