"""One series' regression with autoregressive errors, fitted in turns as by Cochrane and Orcutt."""

from dataclasses import dataclass, replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from wired._types import Floats, Mask
from wired.data.seasons import Seasons
from wired.effects.design import Block, DesignMatrix
from wired.effects.evidence import Moments, Posterior, fit_by_evidence, posterior
from wired.effects.link import Link
from wired.effects.noise import Noise
from wired.numerics.averages import weighted_mean

# Log-likelihood that another scale must gain over the level itself.
_LINK_PENALTY = 3.0
# For intervals, the prior variance of a lone coefficient, over what the data alone would leave.
_WIDE_PRIOR = 1e4


@dataclass(frozen=True)
class Rows:
    """The fitted rows: z, which is zero where the series has no value, and column x row."""

    target: Floats
    columns: Floats

    def rest(self, coefficients: Floats) -> Floats:
        return self.target - coefficients @ self.columns

    def whitened(self, noise: Noise) -> "Rows":
        return Rows(noise.whitened(self.target[None])[0], noise.whitened(self.columns))

    def moments(self, freedom: float, chosen: Mask | slice = slice(None)) -> Moments:
        return Moments.of(self.columns[:, chosen], self.target[chosen], freedom)


@dataclass(frozen=True)
class InitialFit:
    """A series' fit without the panel: its link, its error model, and the whitened moments."""

    link: Link
    noise: Noise
    moments: Moments
    errors: Floats


class _Trial(NamedTuple):
    score: float
    link: Link
    noise: Noise
    rest: Floats
    parameters: float


def initial_fit(
    levels: Floats, links: list[Link], columns: Floats, design: DesignMatrix, seasons: Seasons
) -> InitialFit:
    """Fit coefficients and errors in turns. The link with the highest Laplace likelihood wins."""
    start = Noise.random_walk(~np.isnan(levels), seasons)
    usable = start.weights > 0
    recency = np.arange(1.0, usable.sum() + 1)

    def target(link: Link) -> Floats:
        return np.nan_to_num(link.forward(levels))

    def trial(link: Link, noise: Noise, white: Floats) -> _Trial:
        moments = Moments.of(white, noise.whitened(target(link)[None])[0], noise.freedom)
        fit = fit_by_evidence(moments, design)
        rest, parameters = target(link) - fit.mean @ columns, fit.parameters.sum()
        noise = noise.fitted_to(rest, seasons)
        size = weighted_mean(np.abs(noise.innovations(rest[None])[0, usable]), recency) + 1e-12
        likelihood = weighted_mean(link.log_slope(levels[usable]), recency) - np.log(size)
        # Curves can make up for a wrong link, at the price of their parameters.
        penalty = parameters + (type(link) is not Link) * _LINK_PENALTY
        return _Trial(float(likelihood * len(recency) - penalty), link, noise, rest, parameters)

    # Robust weights must wait for a first fit, or they would take large effects for outliers.
    noise = replace(start.fitted_to(target(links[-1]), seasons), weights=start.weights)
    white = noise.whitened(columns)
    firsts = [trial(link, noise, white) for link in links]
    leading = max(firsts, key=attrgetter("score"))
    finalists = (first for first in firsts if first is leading or type(first.link) is Link)
    seconds = (trial(first.link, first.noise, first.noise.whitened(columns)) for first in finalists)
    _, link, noise, rest, parameters = max(seconds, key=attrgetter("score"))
    errors = noise.whitened(rest[None])[0]
    variance = max(errors @ errors / max(noise.freedom - parameters, 1.0), 1e-6)
    noise = replace(noise, weights=noise.weights / variance)
    moments = Rows(target(link), columns).whitened(noise).moments(noise.freedom)
    return InitialFit(link, noise, moments, errors / np.sqrt(variance))


@dataclass(frozen=True)
class ShrunkFit:
    """A series' fit, shrunk towards the panel's coefficients `pooled`.

    Its coefficients are (1 + s) `pooled` + b, and `fit` is the posterior of b and then s.
    """

    pooled: Floats
    moments: Moments
    fit: Posterior

    @classmethod
    def of(cls, moments: Moments, design: DesignMatrix, pooled: Floats) -> "ShrunkFit":
        rest = moments.around(pooled)
        shared = rest.gram @ pooled
        gram = np.block([[rest.gram, shared[:, None]], [shared, pooled @ shared]])
        rest = replace(rest, gram=gram, cross=np.append(rest.cross, pooled @ rest.cross))
        scaled = DesignMatrix([*design.blocks, Block("panel", np.empty((1, 0)), 0.0)])
        return cls(pooled, rest, fit_by_evidence(rest, scaled))

    @property
    def coefficients(self) -> Floats:
        return self.fit.mean[:-1] + (1 + self.fit.mean[-1]) * self.pooled

    def variance(self, columns: Floats) -> Floats:
        """Of the effect, for each row of column x row."""
        return self.fit.variance(np.vstack([columns, self.pooled @ columns]))

    def for_intervals(self, design: DesignMatrix) -> "ShrunkFit":
        """With the `reported` blocks back in: a lone column freely, several still shrunk."""
        priors, information = self.fit.priors.copy(), self.moments.gram.diagonal() / self.fit.noise
        for number, block in enumerate(design.blocks):
            columns = np.flatnonzero(design.groups == number)
            known = information[columns][information[columns] > 1e-12 * information.max()]
            if block.reported and len(known):
                least = (
                    _WIDE_PRIOR if len(columns) == 1 and not self.pooled[columns[0]] else 1.0
                ) / np.median(known)
                priors[columns] = np.maximum(priors[columns], least)
        return replace(self, fit=posterior(self.moments, priors, self.fit.noise))
