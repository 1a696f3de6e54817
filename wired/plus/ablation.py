"""Switching parts of WIRED+ off, so that a study can ablate what `wired.forecast` does."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from wired.errors import InputError

# Each key's label completes "WIRED+ ...".
ABLATIONS = {
    "equal": "with equal weights",
    "softmax": "with the paper's softmax weights",
    "deference": "without deferring to the stack",
    "seasons": "without seasons",
    "pooling": "without pooling over series",
    "spillover": "without spillover",
    "volatility": "without volatility filters",
    "regimes": "without regimes",
    "calendar": "without calendar days",
    "ties": "without ties between levels",
    "reconciliation": "without reconciliation",
}
_SWITCHED_OFF: ContextVar[frozenset[str]] = ContextVar("switched_off", default=frozenset())


@contextmanager
def ablated(parts: Iterable[str]) -> Iterator[None]:
    """Forecasts that are fitted inside this block lack `parts`, which are keys of `ABLATIONS`."""
    chosen = frozenset(parts)
    if unknown := sorted(chosen - ABLATIONS.keys()):
        raise InputError(f"WIRED+ has no part {unknown[0]!r}; its parts are {', '.join(ABLATIONS)}")
    token = _SWITCHED_OFF.set(chosen)
    try:
        yield
    finally:
        _SWITCHED_OFF.reset(token)


def switched_off() -> frozenset[str]:
    return _SWITCHED_OFF.get()
