"""Keeps the pickles of earlier releases open. A pickle names the modules that its classes had."""

import sys
from importlib import import_module
from types import ModuleType

# For each module that is gone: its pickled names, and where each lives now.
_MOVED = {
    "wired.controls": {"Controls": "published.controls:Controls"},
    "wired.panel": {"Panel": "data.panel:Panel"},
    "wired.scenarios": {
        "CopulaScenarios": "published.scenarios:CopulaScenarios",
        "PathScenarios": "compat.first_paths:PathScenarios",
    },
    "wired.plus.long_range": {"LongRange": "compat.first_paths:LongRange"},
    "wired.plus.model": {"PlusModel": "compat.first_paths:PlusModel"},
    "wired.plus.regimes": {"Regimes": "compat.first_paths:Fields"},
    "wired.plus.regressions": {
        "_project": "compat.first_projections:regression",
        "_stay": "compat.first_projections:random_walk",
    },
    "wired.plus.scales": {"Scale": "compat.first_paths:WorkingScale"},
    "wired.plus.shocks": {"Shocks": "compat.first_paths:ShockPool"},
    "wired.plus.smoothers": {"_project": "compat.first_projections:smoother"},
    "wired.plus.trading_days": {"TradingDays": "compat.first_paths:Fields"},
    "wired.plus.volatility": {"Volatility": "compat.first_paths:Fields"},
}


class _FormerModule(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name not in _MOVED[self.__name__]:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        module, _, attribute = _MOVED[self.__name__][name].partition(":")
        return getattr(import_module(f"wired.{module}"), attribute)


def register_former_modules() -> None:
    """Nothing is imported until a pickle asks."""
    sys.modules.update({name: _FormerModule(name) for name in _MOVED})
