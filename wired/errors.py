"""The error and the warnings that the library raises, and how commands print them."""

import sys
import warnings
from pathlib import Path

_LIBRARY = Path(__file__).parent


class InputError(ValueError):
    """Data or an argument cannot be used. The message names the cause and the remedy."""


class WiredWarning(UserWarning):
    """The forecast was made, with a departure from what was asked."""


class DataWarning(WiredWarning):
    """Part of the data was left out or filled in."""


class FitWarning(WiredWarning):
    """An expert, a season or an effect was left out, or the history says little of a request."""


def warn(message: str, category: type[WiredWarning]) -> None:
    """Issue a warning that points at the user's line, however deep in the library it arises."""
    frame, level = sys._getframe(), 1
    while frame.f_back and Path(frame.f_code.co_filename).is_relative_to(_LIBRARY):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def say(kind: str, message: object) -> None:
    """Print a message on one line, since `wired bench` finds its jobs' errors line by line."""
    print(f"{kind}: {' '.join(str(message).splitlines())}", file=sys.stderr, flush=True)
