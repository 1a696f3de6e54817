"""Univariate predictive distributions, each with pdf, cdf, ppf, rvs and crps."""

from wired.distributions.base import Distribution
from wired.distributions.combined import Mixture, quantile_average
from wired.distributions.empirical import Empirical, LinearQuantiles
from wired.distributions.parametric import Laplace, Normal, Pert
from wired.distributions.wrapped import Level, as_distribution

__all__ = [
    "Distribution",
    "Empirical",
    "Laplace",
    "Level",
    "LinearQuantiles",
    "Mixture",
    "Normal",
    "Pert",
    "as_distribution",
    "quantile_average",
]
