"""How long a forecast's errors last, which sets the spread of sums over steps.

The linear combination's response to a shock suits its own forecast. Where other experts set the
quantiles, as for stable counts, it would make sums far too wide. So a second, small network revises
it. Training runs this same code with JAX.
"""

from collections.abc import Mapping
from types import ModuleType
from typing import NamedTuple

import numpy as np

from wired._types import Floats
from wired.distributions.knots import MEDIAN
from wired.plus.weighting.features.layout import RAW
from wired.plus.weighting.network import Array, squashed

# It reads this many steps at most, and is trained on horizons up to this.
LONGEST_READ = 128
# The response is averaged over the lags from each of these to the next.
_LAG_EDGES = np.array([1, 2, 4, 8, 16, 32, 64, LONGEST_READ])
# Before training: the linear combination's response, and little else.
_PRIORS = np.array([0.7, -3.5, -2.5, 1.0, -1.5], np.float32)
PERSISTENCE_OUTPUTS = len(_PRIORS)


class Persistence(NamedTuple):
    """Each is series x 1. With the linear combination's response psi, that at lag k > 0 becomes

    r_k = gain psi_k + lasting + passing decay^(k - 1).
    """

    gain: Array
    lasting: Array
    passing: Array
    decay: Array
    common: Array  # an error that all steps share, over the standard deviation of the others

    def response(self, linear: Array, xp: ModuleType = np) -> Array:
        """Series x lag from 0, as the `linear` one is."""
        lags = np.arange(linear.shape[1])
        fading = self.passing * self.decay ** np.maximum(lags - 1, 0)
        return xp.where(lags > 0, self.gain * linear + self.lasting + fading, 1.0)


AS_LINEAR = Persistence(1.0, 0.0, 0.0, 0.0, 0.0)


def persistence_inputs(features: np.ndarray, knots: Floats, responses: Floats) -> np.ndarray:
    """Series x input, from arrays that start series x step. `knots` are in any one unit."""
    features, knots = features[:, :LONGEST_READ], knots[:, :LONGEST_READ]
    steps = knots.shape[1]
    widths = knots[..., MEDIAN + 4] - knots[..., MEDIAN - 4]
    widths = widths + 1e-3 * widths.mean(axis=1, keepdims=True) + 1e-300
    totals = np.cumsum(responses, axis=1)[:, np.minimum(_LAG_EDGES, steps) - 1]
    lags = np.diff(np.minimum(_LAG_EDGES, steps))
    by_lag = np.diff(totals) / np.maximum(lags, 1)
    growth = np.log(np.column_stack([widths.mean(axis=1), widths[:, -1]]) / widths[:, :1])
    linear_growth = np.log((responses[:, :steps] ** 2).sum(axis=1) + 1e-9) / 2
    columns = [
        squashed(features[..., RAW.stop :]).mean(axis=1),
        np.arcsinh(10 * by_lag),
        np.arcsinh(10 * np.column_stack([growth, linear_growth])),
        np.full(len(knots), np.log(steps) - 3),
    ]
    return np.column_stack(columns).astype(np.float32)


def run_persistence(
    parameters: Mapping[str, Array], inputs: Array, xp: ModuleType = np
) -> Persistence:
    hidden = (inputs - parameters["persistence means"]) * parameters["persistence precisions"]
    hidden = xp.tanh(hidden @ parameters["persistence input"] + parameters["persistence bias"])
    outputs = xp.clip(hidden @ parameters["persistence output"] + _PRIORS, -9, 6)
    gain, lasting, passing, decay, common = xp.split(xp.exp(outputs), len(_PRIORS), axis=1)
    gain, lasting, passing, decay = (odds / (1 + odds) for odds in (gain, lasting, passing, decay))
    return Persistence(1.5 * gain, lasting, passing, decay, common)
