"""The error and the warnings that the library raises."""


class InputError(ValueError):
    """Data or an argument cannot be used. The message names the cause and the remedy."""


class WiredWarning(UserWarning):
    """The forecast was made, with a departure from what was asked."""


class DataWarning(WiredWarning):
    """Part of the data was left out or filled in."""


class FitWarning(WiredWarning):
    """An expert was dropped, or a backtest had no room."""
