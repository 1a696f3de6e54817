"""The check that a revision passes before it narrows the network's quantiles."""

import numpy as np

from wired._types import Floats
from wired.distributions.knots import knot_deviations
from wired.plus.candidates import LinearFit


def excess_variances(fitted: LinearFit, deviations: Floats) -> Floats:
    """Divide the linear models' variance by that of the network's series x step `deviations`."""
    linear = knot_deviations(fitted.linear.quantiles) * fitted.scales[:, None]
    network = np.maximum(deviations, 1e-9 * linear)
    return np.divide(linear, network, out=np.ones(linear.shape), where=network > 0) ** 2


def checked_shares(shares: Floats, excess: Floats) -> Floats:
    """Turn the `shares` of the linear models' variance that a revision leaves into the network's.

    A revision is measured on the linear models' errors. Where their variance is in `excess` of the
    network's, the network may have foreseen the same thing. So its quantiles narrow no further than
    to the size of the revised errors: min(1, share max(1, excess)).
    """
    return np.minimum(shares * np.maximum(excess, 1), np.maximum(shares, 1))
