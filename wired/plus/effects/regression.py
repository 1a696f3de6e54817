"""One series' regression on its design, with autoregressive errors."""

from dataclasses import dataclass, replace

import numpy as np

from wired._types import Floats, Mask
from wired.plus.averages import weighted_mean
from wired.plus.effects.design import Block, Design
from wired.plus.effects.evidence import Moments, Posterior, fit_by_evidence, posterior
from wired.plus.effects.link import Link
from wired.plus.effects.noise import Noise
from wired.plus.seasons import Seasons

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
class Pilot:
    """The link, the law of the errors, and the moments under it, whose errors have variance 1."""

    link: Link
    noise: Noise
    moments: Moments
    errors: Floats


def pilot_fit(
    levels: Floats, links: list[Link], columns: Floats, design: Design, seasons: Seasons
) -> Pilot:
    """Fit coefficients and errors in turns. The link with the higher Laplace likelihood wins."""
    start = Noise.random_walk(~np.isnan(levels), seasons)
    usable = start.weights > 0
    recency = np.arange(1, usable.sum() + 1)
    targets = [np.nan_to_num(link.forward(levels)) for link in links]

    def rest_of(target: Floats, white: Floats, noise: Noise) -> tuple[Floats, Posterior]:
        moments = Moments.of(white, noise.whitened(target[None])[0], noise.freedom)
        fit = fit_by_evidence(moments, design)
        return target - fit.mean @ columns, fit

    # Robust weights must wait for a first fit, or they would take large effects for outliers.
    noise = replace(start.fitted_to(targets[-1], seasons), weights=start.weights)
    white, trials = noise.whitened(columns), []
    for link, target in zip(links, targets, strict=True):
        rest = rest_of(target, white, noise)[0]
        own = start.fitted_to(rest, seasons)
        size = weighted_mean(np.abs(own.innovations(rest[None])[0, usable]), recency) + 1e-12
        fit = weighted_mean(link.log_slope(levels[usable]), recency) - np.log(size)
        trials.append((fit, link, target, own))
    _, link, target, noise = max(trials, key=lambda trial: trial[0])
    rest, found = rest_of(target, noise.whitened(columns), noise)
    noise = noise.fitted_to(rest, seasons)
    errors = noise.whitened(rest[None])[0]
    variance = max(errors @ errors / max(noise.freedom - found.parameters.sum(), 1.0), 1e-6)
    noise = replace(noise, weights=noise.weights / variance)
    moments = Rows(target, columns).whitened(noise).moments(noise.freedom)
    return Pilot(link, noise, moments, errors / np.sqrt(variance))


@dataclass(frozen=True)
class Estimate:
    """Coefficients (1 + s) `pooled` + b, where `fit` is the posterior of b and then s."""

    pooled: Floats
    moments: Moments
    fit: Posterior

    @classmethod
    def of(cls, moments: Moments, design: Design, pooled: Floats) -> "Estimate":
        rest = moments.around(pooled)
        shared = rest.gram @ pooled
        gram = np.block([[rest.gram, shared[:, None]], [shared, pooled @ shared]])
        rest = replace(rest, gram=gram, cross=np.append(rest.cross, pooled @ rest.cross))
        scaled = Design([*design.blocks, Block("panel", np.empty((1, 0)), 0.0)])
        return cls(pooled, rest, fit_by_evidence(rest, scaled))

    @property
    def coefficients(self) -> Floats:
        return self.fit.mean[:-1] + (1 + self.fit.mean[-1]) * self.pooled

    def variance(self, columns: Floats) -> Floats:
        """Of the effect, for each row of column x row."""
        return self.fit.variance(np.vstack([columns, self.pooled @ columns]))

    def for_intervals(self, design: Design) -> "Estimate":
        """With the `reported` blocks back in: a lone column freely, several still shrunk."""
        priors, information = self.fit.priors.copy(), self.moments.gram.diagonal() / self.fit.noise
        for number, block in enumerate(design.blocks):
            own = np.flatnonzero(design.groups == number)
            known = information[own][information[own] > 1e-12 * information.max()]
            if block.reported and len(known):
                least = (
                    _WIDE_PRIOR if len(own) == 1 and not self.pooled[own[0]] else 1.0
                ) / np.median(known)
                priors[own] = np.maximum(priors[own], least)
        return replace(self, fit=posterior(self.moments, priors, self.fit.noise))
