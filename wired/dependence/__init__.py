"""Correlation between series, and the copulas that impose it."""

from wired.dependence.adaptation import Dependence, estimate_dependence
from wired.dependence.copula import copula_uniforms

__all__ = ["Dependence", "copula_uniforms", "estimate_dependence"]
