"""WIRED+ on one chunk of series: from the experts' evidence to quantiles and weights."""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats
from wired.plus.experts import BANK
from wired.plus.features import Evidence, gather_evidence
from wired.plus.features.layout import FORECASTS, LOG_SIZES
from wired.plus.features.past_values import SOURCES
from wired.plus.history import History
from wired.plus.jumps import with_jump
from wired.plus.links import find_links, with_links
from wired.plus.network import Output, load_parameters, run_network
from wired.plus.parts import Parts
from wired.plus.pooling import Pooling
from wired.plus.safeguards import deferring, tolerances, widened, with_bounded_tails
from wired.plus.settings import LASTING, MEDIAN, NARROW_PANEL

_PARTS = (*BANK, BANK[0], *SOURCES)
EXPERTS = tuple(dict.fromkeys(_PARTS))
_GROUPING = np.array([[part == name for name in EXPERTS] for part in _PARTS], np.float32)
_ROWS_AT_A_TIME = 1_024


@dataclass(frozen=True)
class ChunkForecast:
    knots: Floats  # series x step x knot
    weights: Floats  # series x step x expert
    evidence: Evidence
    shocks: Floats  # series x row: for the paths to resample
    echoes: Floats | None  # as in `Links`


def _with_fixed_rule(output: Output, features: np.ndarray, rule: str) -> Output:
    """The learned spread around the experts' mean, under equal or softmax(-s / sd(s)) weights."""
    sizes = np.exp(features[:, LOG_SIZES])
    logits = (sizes.min(axis=1, keepdims=True) - sizes) / (sizes.std(axis=1, keepdims=True) + 1e-9)
    weights = np.exp(logits * (rule == "softmax"))
    weights /= weights.sum(axis=1, keepdims=True)
    shift = (weights * features[:, FORECASTS]).sum(axis=1) - output.knots[:, MEDIAN]
    gates = np.broadcast_to(np.eye(1, output.gates.shape[1]), output.gates.shape)
    return Output(output.knots + shift[:, None], weights, gates)


def _weigh(
    features: np.ndarray,
    tolerance: Floats,
    ranges: Floats,
    reach: Floats,
    refinement: Floats,
    parts: Parts,
) -> tuple[np.ndarray, np.ndarray]:
    output = widened(run_network(load_parameters(), features), reach * parts.widening)
    if parts.bounded_tails:
        output = with_bounded_tails(output, features, ranges)
    if parts.deference:
        output = deferring(output, features, tolerance, refinement)
    if parts.weighting != "learned":
        output = _with_fixed_rule(output, features, parts.weighting)
    shares = np.hstack([output.gates[:, :1] * output.weights, output.gates[:, 1:]])
    return output.knots, shares @ _GROUPING


def forecast_chunk(history: History, pooling: Pooling, parts: Parts) -> ChunkForecast:
    evidence = gather_evidence(history, pooling, parts)
    stack, rows = evidence.stack, evidence.features.reshape(history.leads.size, -1)
    tolerance = np.repeat(tolerances(stack), history.leads.shape[1])
    units = np.where(evidence.units > 0, evidence.units, np.inf)
    ranges = (history.ranges[:, None] / units).ravel()
    reach = (history.leads / history.seen.sum(axis=1, keepdims=True)).ravel()
    refinement = (stack.refined - stack.quantiles) * (evidence.scales[:, None] / units)[..., None]
    refinement = refinement.reshape(len(rows), -1)
    blocks = (slice(row, row + _ROWS_AT_A_TIME) for row in range(0, len(rows), _ROWS_AT_A_TIME))
    weighed = [
        _weigh(rows[b], tolerance[b], ranges[b], reach[b], refinement[b], parts) for b in blocks
    ]
    knots, weights = (
        np.concatenate(p).reshape(*history.leads.shape, -1) for p in zip(*weighed, strict=True)
    )
    knots = np.sort(evidence.centres[..., None] + evidence.units[..., None] * knots)
    links = None
    narrow = pooling.writes and 1 < pooling.series <= NARROW_PANEL
    if narrow and parts.lead_lag and (links := find_links(history, stack.shocks)):
        knots = with_links(knots, links, stack, evidence.scales, weights[..., 0])
    for j in np.flatnonzero(jumps := evidence.repairs.jumps):
        # An outlier is likelier to last in a series whose ordinary shocks do.
        knots[j] = with_jump(knots[j], jumps[j], np.clip(stack.lasting[j], *LASTING))
    shocks, echoes = (links.shocks, links.echoes) if links else (stack.shocks, None)
    return ChunkForecast(knots, weights, evidence, shocks, echoes)
