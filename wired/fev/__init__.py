"""WIRED+ as a model of the `fev` library, which runs fev-bench. See docs/backtesting.md."""

from wired.fev.model import WiredModel

__all__ = ["WiredModel"]
