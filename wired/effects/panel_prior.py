"""A prior mean for each series' effects, from one regression on all series of the panel.

This is partial pooling by empirical Bayes. It pays on many short or noisy series that react alike,
such as a shop's products under promotion.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from wired._types import Floats
from wired.effects.design import DesignMatrix
from wired.effects.evidence import Moments, Posterior, fit_by_evidence, posterior
from wired.effects.regression import InitialFit

# The panel's effects are used once the series that they were not fitted on give this t statistic.
_EFFECT_POOLING_SCORE = 3.0


def _correlation_factor(initial_fits: Sequence[InitialFit]) -> float:
    """The variance of the series' summed errors over what independent ones would give."""
    total = np.zeros(max(len(initial.errors) for initial in initial_fits))
    for initial in initial_fits:
        total[-len(initial.errors) :] += initial.errors
    apart = sum(initial.errors @ initial.errors for initial in initial_fits)
    return max(float(total @ total / (apart + 1e-300)), 1.0)


@dataclass(frozen=True)
class PanelPrior:
    """One fit to all series at once, times the `share` of it that holds for a series left out."""

    moments: Moments
    fit: Posterior
    share: float = 1.0

    @classmethod
    def of(cls, initial_fits: Sequence[InitialFit], design: DesignMatrix) -> "PanelPrior | None":
        """`design` has the leading blocks, which all series have."""
        if len(initial_fits) < 2:
            return None
        by_series = [initial.moments.leading(len(design.groups)) for initial in initial_fits]
        factor, whole = _correlation_factor(initial_fits), reduce(Moments.plus, by_series)
        independent = Moments(whole.gram, whole.cross, whole.square, whole.freedom / factor)
        prior = cls(whole, fit_by_evidence(independent, design))
        guesses = [prior.coefficients(without=moments) for moments in by_series]
        agreement = np.array([m.cross @ g for m, g in zip(by_series, guesses, strict=True)])
        information = np.array([g @ m.gram @ g for m, g in zip(by_series, guesses, strict=True)])
        # No series counts for more than a clear case, or the least noisy would decide for all.
        weights = 1 / (1 + information / 25)
        total = weights @ information + 1e-300
        score = weights @ agreement / np.sqrt(factor * (weights**2 @ information) + 1e-300)
        if score < _EFFECT_POOLING_SCORE:
            return None
        return cls(whole, prior.fit, min(weights @ agreement / total, 1.0))

    def coefficients(self, without: Moments | None) -> Floats:
        """For a series, which is taken out of the fit if it was in it."""
        if without is None:
            return self.share * self.fit.mean
        others = self.moments.plus(without.leading(len(self.fit.mean)), -1.0)
        return self.share * posterior(others, self.fit.priors, self.fit.noise).mean
