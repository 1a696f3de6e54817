"""Seasonal naive, as the public leaderboards run it: on all rows, and with no bounds."""

import numpy as np
import pandas as pd

from variants.peers.request import PeerRequest, Stretch
from variants.peers.univariate import joined, repeat_cycle
from wired._types import Floats


def forecast(request: PeerRequest) -> Floats:
    stretches = [_carried_forward(column) for column in request.levels.T]
    fits = [repeat_cycle(each.values, request.period, request.horizon) for each in stretches]
    return joined(request, stretches, fits)


def _carried_forward(column: Floats) -> Stretch:
    observed = ~np.isnan(column)
    start = observed.argmax()
    return Stretch(pd.Series(column[start:]).ffill().to_numpy(), observed[start:], late=0)
