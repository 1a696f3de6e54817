"""A peer of `variants.peers` as a forecaster."""

from variants.peers import available_peers
from variants.request import Paths, Request


def forecast(request: Request, peer: str) -> Paths:
    history = request.history
    paths = available_peers()[peer].forecast(
        request.frame(history.aligned),
        request.horizon,
        request.draws,
        request.rng(),
        history.season,
    )
    return Paths(request.at_leads(paths))
