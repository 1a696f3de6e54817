"""Where training says too little, safeguards take over: small departures, long leads, far tails."""

import numpy as np

from wired._types import Floats
from wired.plus import settings
from wired.plus.features.layout import STACK
from wired.plus.network import Output
from wired.plus.settings import KNOT_SCORES, KNOTS, MEDIAN
from wired.plus.stack.fit import Stack

_INNER = np.abs(KNOTS - 0.5) < 0.41
# The knots beyond the 95% interval, counted from the median.
_OUTER = np.flatnonzero(KNOTS[MEDIAN:] > 0.98)


def tolerances(stack: Stack) -> Floats:
    """For each series, the departure from the stack that counts as noise, over the 80% width.

    It is wider for a random walk, where the stack is hard to better, and endless for a series that
    has followed a line or another exact rule.
    """
    errors = np.einsum("jk,jkt->jt", stack.mixture, stack.errors) * ~np.isnan(stack.shocks)
    usual = np.interp(stack.mixture[:, 0], (0, 1), settings.DEFERENCE)
    return np.where(np.abs(errors).max(axis=1) < settings.EXACT_FIT, np.inf, usual)


def widened(output: Output, reach: Floats) -> Output:
    """Real series drift more than simulated ones: the variance grows by DRIFT_WIDENING `reach`.

    `reach` is each row's lead over its series' number of values.
    """
    medians = output.knots[:, [MEDIAN]]
    factors = np.sqrt(1 + settings.DRIFT_WIDENING * np.minimum(reach, 1))[:, None]
    return output._replace(knots=medians + factors * (output.knots - medians))


def deferring(
    output: Output, features: np.ndarray, tolerance: Floats, refinement: Floats
) -> Output:
    """Drop departures from the stack's distribution that are within the network's noise.

    With d the mean departure of the inner knots over the narrower 80% width, the share
    d^4 / (d^4 + tolerance^4) of it is kept. The rest goes to the stack's quantiles plus their
    `refinement`, which the network does not see.
    """
    stack = features[:, STACK]
    distance = np.abs(output.knots - stack)[:, _INNER].mean(axis=1)
    width = np.minimum(*(np.ptp(knots[:, _INNER], axis=1) for knots in (stack, output.knots)))
    ratio = np.minimum(distance / (tolerance * (width + 1e-9)), 100)
    kept = (1 - 1 / (1 + ratio**4))[:, None]
    gates = kept * output.gates
    gates[:, 1:2] += 1 - kept
    return Output(kept * output.knots + (1 - kept) * (stack + refinement), output.weights, gates)


def with_bounded_tails(output: Output, features: np.ndarray, ranges: np.ndarray) -> Output:
    """Beyond the 95% interval, the slope in the normal score grows by TAIL_GROWTH a knot at most.

    Nor do knots there lie further apart than the history's range, which `ranges` has for each row.
    A tail may still be as long as the stack's, which has seen the series' own extremes.
    """
    knots, gaps = output.knots.copy(), np.diff(KNOT_SCORES[MEDIAN:])
    for side in (1, -1):
        tail, learned, stack = (
            side * q[:, MEDIAN::side] for q in (knots, knots, features[:, STACK])
        )
        for k in _OUTER:
            slope = (tail[:, k - 1] - tail[:, k - 2]) / gaps[k - 2]
            step = np.minimum(settings.TAIL_GROWTH * slope * gaps[k - 1], ranges)
            step = np.maximum(step, stack[:, k] - stack[:, k - 1])
            tail[:, k] = np.minimum(learned[:, k], tail[:, k - 1] + step)
        knots[:, MEDIAN::side] = side * tail
    return output._replace(knots=knots)
