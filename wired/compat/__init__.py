"""Keeps the pickles of earlier releases open. A pickle names the modules that its classes had."""

import sys
from importlib import import_module
from types import ModuleType

# For each module that is gone: its pickled names, and where each lives now.
_MOVED = {
    "wired.controls": {"Controls": "wired.published.controls:Controls"},
    "wired.panel": {"Panel": "wired.data.panel:Panel"},
    "wired.plus.regimes": {"Regimes": "wired.plus.stack.regimes:Regimes"},
    "wired.plus.regressions": {
        "_project": "wired.plus.stack.regressions:_project",
        "_stay": "wired.plus.stack.regressions:_stay",
    },
    "wired.plus.smoothers": {"_project": "wired.plus.stack.smoothers:_project"},
    "wired.plus.trading_days": {"TradingDays": "wired.plus.stack.trading_days:TradingDays"},
    "wired.plus.volatility": {"Volatility": "wired.plus.stack.volatility:Volatility"},
    "wired.plus.shocks": {"Shocks": "wired.plus.stack.shocks:Shocks"},
    "wired.plus.scales": {"Scale": "wired.plus.stack.transforms:Scale"},
}


class _FormerModule(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name not in _MOVED[self.__name__]:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        module, _, attribute = _MOVED[self.__name__][name].partition(":")
        return getattr(import_module(module), attribute)


def register_former_modules() -> None:
    """Nothing is imported until a pickle asks."""
    sys.modules.update({name: _FormerModule(name) for name in _MOVED})
