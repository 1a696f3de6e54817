"""Established forecasters to compare with. A peer is one row of the table below."""

from importlib.util import find_spec

from variants.peers.peer import CannotRun, Peer

__all__ = ["BUILT_IN", "CannotRun", "Peer", "available_peers"]

_STATSMODELS = ("statsmodels",)
_STATSFORECAST = ("statsforecast", "statsmodels")
_PEERS = {
    "Seasonal naive": Peer("naive"),
    "ETS": Peer("ets", _STATSMODELS),
    "Theta": Peer("theta", _STATSMODELS),
    "MSTL": Peer("mstl", _STATSMODELS),
    "VAR": Peer("var", _STATSMODELS),
    "GARCH": Peer("garch", ("arch", "statsmodels")),
    "statsforecast AutoETS": Peer("nixtla", _STATSFORECAST, ("AutoETS",)),
    "statsforecast AutoARIMA": Peer("nixtla", _STATSFORECAST, ("AutoARIMA",)),
    "statsforecast AutoTheta": Peer("nixtla", _STATSFORECAST, ("AutoTheta",)),
    "statsforecast AutoCES": Peer("nixtla", _STATSFORECAST, ("AutoCES",)),
    "statsforecast MSTL": Peer("nixtla", _STATSFORECAST, ("MSTL",)),
}
BUILT_IN = tuple(label for label, peer in _PEERS.items() if "statsforecast" not in peer.packages)


def available_peers() -> dict[str, Peer]:
    """The peers whose packages are installed, by label."""
    return {label: peer for label, peer in _PEERS.items() if all(map(find_spec, peer.packages))}
