"""The error and the warnings that the library raises, and how commands print them."""

import sys


class InputError(ValueError):
    """Data or an argument cannot be used. The message names the cause and the remedy."""


class WiredWarning(UserWarning):
    """The forecast was made, with a departure from what was asked."""


class DataWarning(WiredWarning):
    """Part of the data was left out or filled in."""


class FitWarning(WiredWarning):
    """An expert, a season or an effect was left out, or the history says little of a request."""


def say(kind: str, message: object) -> None:
    """On one line, because `wired bench` picks its jobs' errors out of their output by line."""
    print(f"{kind}: {' '.join(str(message).splitlines())}", file=sys.stderr, flush=True)
