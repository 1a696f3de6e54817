"""WIRED+: stacked linear experts, driven by resampled rows of their standardised errors."""

from wired.plus.fit import MIN_ROWS, PARTS, fit_plus
from wired.plus.model import PlusModel

__all__ = ["MIN_ROWS", "PARTS", "PlusModel", "fit_plus"]
