"""Keeps the pickles of releases 0.1.0 and 0.2.0 open. They name the classes of those releases.

The modules that held those classes are gone. Stand-ins take their place, which only collect what a
pickle holds, and `conversion` turns the result into a forecast of today. The other classes that the
pickles name, such as the distributions, have not moved; one that does must be listed here.
"""

import sys
from importlib import import_module
from types import ModuleType

from wired.storage.kinds import stored_in

_FORMER_MODULES = {
    "": "controls joint panel result scenarios",
    "compat.": "first_paths",
    "joint.": (
        "coherent conditioning conditions event gaussian identities periods region scales sums ties"
    ),
    "plus.": (
        "long_range model paths regimes regressions scales scenarios shocks smoothers "
        "trading_days volatility"
    ),
    "published.": "scenarios",
}


class _FormerModule(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        return import_module("wired.compat.stand_ins").stand_in(self.__name__, name)


def register_former_modules() -> None:
    """Nothing is imported until a pickle or a saved forecast asks."""
    for package, names in _FORMER_MODULES.items():
        for module in (f"wired.{package}{name}" for name in names.split()):
            sys.modules[module] = _FormerModule(module)
    stored_in(__name__)
