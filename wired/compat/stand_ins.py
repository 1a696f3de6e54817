"""Stand-ins for the classes and functions that old pickles name, and that no longer exist."""

from functools import cache
from types import SimpleNamespace
from typing import Any

from wired.compat import first_projections
from wired.compat.conversion import contents_from
from wired.forecasts.forecast import Forecast

_PROJECTIONS = {
    ("wired.plus.regressions", "_project"): first_projections.regression,
    ("wired.plus.regressions", "_stay"): first_projections.random_walk,
    ("wired.plus.smoothers", "_project"): first_projections.smoother,
}
_NAMED_TUPLES = ("Condition", "ExpertWeights", "Spread")


class _Attributes(SimpleNamespace):
    """Holds whatever attributes the pickle has. A subclass has the former class's name."""

    def simulate(self) -> None:
        """The pickles of 0.1.0 reach their model through this method of it."""


class _Values(tuple):
    def __new__(cls, *values: Any) -> Any:
        return values


class _CountsForecasts(type):
    def __instancecheck__(cls, instance: Any) -> bool:
        """For programs that import `Forecast` from the module that used to hold it."""
        return isinstance(instance, Forecast)


class _OldForecast(Forecast, metaclass=_CountsForecasts):
    def __setstate__(self, state: dict[str, Any]) -> None:
        """The pickle has already handed out this object, so it must turn into the forecast."""
        self.__class__ = Forecast  # type: ignore[assignment]
        vars(self).update(
            {name: v for name, v in state.items() if name[0] != "_" and name != "weights"}
        )
        Forecast.__init__(self, contents_from(state), state["_rng"])


@cache
def stand_in(module: str, name: str) -> Any:
    if name == "Forecast":
        return _OldForecast
    if name in _NAMED_TUPLES:
        return _Values
    return _PROJECTIONS.get((module, name)) or type(name, (_Attributes,), {})
