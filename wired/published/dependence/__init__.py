"""Correlation between series, and the copula that imposes it."""

from wired.published.controls import Controls
from wired.published.dependence.adaptation import Dependence, estimate_dependence
from wired.scenario.copula import Copula

__all__ = ["Dependence", "chosen_copula", "estimate_dependence"]


def chosen_copula(controls: Controls) -> Copula:
    return Copula(controls.copula, controls.t_df, controls.u_eps)
