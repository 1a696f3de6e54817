"""Predict the quantiles of a chunk of series from its fitted model."""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats
from wired.distributions.knots import MEDIAN, knot_deviations
from wired.distributions.support import Support, on_support
from wired.plus.fitting import Model
from wired.plus.plan import Chunk
from wired.plus.revisions.jumps import lower_shares, with_jumps
from wired.plus.revisions.leaders import Leaders, follow_leaders
from wired.plus.revisions.narrowing import excess_variances
from wired.plus.support import find_support, knots_on_support
from wired.plus.weighting.quantiles import weigh


@dataclass(frozen=True)
class Marginals:
    """The quantiles of some series. Every array has the series as its first axis."""

    knots: Floats  # step x knot
    support: Support
    jump_shares: Floats  # the `lower_shares` of an outlier in the last row, or zero

    @classmethod
    def within_support(cls, chunk: Chunk, knots: Floats, jump_shares: Floats) -> "Marginals":
        """Find the values that the chunk's series can take, and keep `knots` to them."""
        support = find_support(chunk.history, chunk.bounds)
        if chunk.role == "spreads":
            support = Support.unlimited(support.last, knots.shape[1])
        knots = knots_on_support(knots, support, chunk.history, chunk.bounds)
        return cls(knots=knots, support=support, jump_shares=jump_shares)

    @property
    def medians(self) -> Floats:
        """Series x step."""
        return on_support(
            self.knots[:, :, MEDIAN],
            floor=self.support.floors[:, None],
            ceiling=self.support.ceilings[:, None],
            resolution=self.support.resolutions[:, None],
        )


@dataclass(frozen=True)
class Prediction:
    """A chunk's marginals, and what the dependence and the diagnostics need of their making."""

    marginals: Marginals
    unlimited_knots: Floats  # series x step x knot: before they were kept to the support
    plain_medians: Floats  # series x step: without the effects
    plain_spreads: Floats  # series x step: the standard deviations that the network gave
    excess_variances: Floats  # series x step: the linear models' over the network's
    weights: np.ndarray  # series x step x expert
    leaders: Leaders


def predict(model: Model) -> Prediction:
    """Weigh the experts, revise their quantiles, and put the effects back."""
    candidates, parts = model.candidates, model.parts
    knots, weights = weigh(model.features, candidates, parts)
    plain_spreads = knot_deviations(knots)
    excess = excess_variances(candidates, plain_spreads)

    leaders = follow_leaders(knots, excess, candidates, model.chunk.indicators, parts.lead_lag)
    knots, linear = leaders.knots, leaders.linear
    jump_shares = lower_shares(candidates.repairs.jumps, linear.lasting)
    knots = with_jumps(knots, candidates.repairs.jumps, jump_shares)

    with_effects = model.removed.restored(knots)
    return Prediction(
        marginals=Marginals.within_support(model.chunk, with_effects, jump_shares),
        unlimited_knots=with_effects,
        plain_medians=knots[:, :, MEDIAN],
        plain_spreads=plain_spreads,
        excess_variances=excess,
        weights=weights,
        leaders=leaders,
    )
