"""Correlation between series, and the copulas that impose it."""

from wired.published.dependence.adaptation import Dependence, estimate_dependence
from wired.published.dependence.copula import copula_uniforms

__all__ = ["Dependence", "copula_uniforms", "estimate_dependence"]
