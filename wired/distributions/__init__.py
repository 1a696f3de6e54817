"""Univariate predictive distributions, each with pdf, cdf, ppf, rvs and crps."""

from wired.distributions.base import Distribution
from wired.distributions.combined import Mixture, quantile_average
from wired.distributions.empirical import Empirical, LinearQuantiles
from wired.distributions.knots import Knots
from wired.distributions.parametric import Laplace, Normal, Pert
from wired.distributions.wrapped import Level, Move, as_distribution, tabulated

__all__ = [
    "Distribution",
    "Empirical",
    "Knots",
    "Laplace",
    "Level",
    "LinearQuantiles",
    "Mixture",
    "Move",
    "Normal",
    "Pert",
    "as_distribution",
    "quantile_average",
    "tabulated",
]
