"""Future one-step errors: whole rows of past ones, resampled and rescaled."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from wired._types import Floats
from wired.plus.averages import Mask, recency_weights
from wired.plus.pool import centre, mirror, ranking, shrink_correlations
from wired.plus.stack.members import LEADS
from wired.plus.stack.regimes import Regimes, constant_regime, single_regime_fit, two_regimes
from wired.plus.stack.spillover import foretell
from wired.plus.stack.volatility import Volatility, fit_volatility, steady_volatility

# Covariance matrices are estimated only for panels this narrow, with rows to spare.
MOST_SERIES = 20
# Log-likelihood that a second regime must gain for each of its parameters.
REGIME_PENALTY = 1.5
FEWEST_REGIME_ROWS = 10
# No shock exceeds this multiple of the largest past error.
REACH = 2.0


@dataclass(frozen=True)
class Shocks:
    volatility: Volatility
    regimes: Regimes
    pool: Floats  # state x row x series, standardised
    chances: Floats  # state x row
    foretold: Floats  # lead x series, the standardised mean
    limits: Floats  # for each series, the largest shock

    def draw(self, horizon: int, draws: int, rng: Generator, stratify: bool) -> Floats:
        """Step x draw x series. With `stratify`, the steps form a Latin hypercube."""
        states, rows, series = self.pool.shape
        pool, transition = self.pool.reshape(-1, series), self.regimes.transition
        # One uniform picks the next state and a row in it. Rung s of the ladder spans s to s + 1
        # and serves paths in state s; an extra rung serves the first step, whose state is unsure.
        moves = np.vstack([transition, self.regimes.membership[:, -1] @ transition])
        ladder = np.cumsum(moves[:, :, None] * self.chances)
        state = np.full(draws, states)
        shocks = np.empty((horizon, draws, series))
        for step in range(horizon):
            uniforms = rng.random(draws)
            if stratify:
                uniforms = (rng.permutation(draws) + uniforms) / draws
            picked = np.searchsorted(ladder, state + uniforms) - state * len(pool)
            picked = np.clip(picked, 0, len(pool) - 1)
            state, shocks[step] = picked // rows, pool[picked]
        shocks[:LEADS] += self.foretold[:horizon, None]
        shocks *= self.volatility.ahead(horizon).T[:, None]
        return np.clip(shocks, -self.limits, self.limits, out=shocks)


def _standardise(errors: Floats, usable: Mask, volatility: Volatility) -> Floats:
    """Series x row, for the rows in which any series is usable."""
    kept = usable.any(axis=0)
    shocks = (errors / volatility.fitted).compress(kept, axis=1)
    # Errors beside a filled gap are too small: keep their ranks, and take real errors' sizes.
    for row, real in zip(shocks, usable[:, kept], strict=True):
        if real.any() and not real.all():
            ranks = np.argsort(ranking(row[~real]))
            row[~real] = np.quantile(row[real], (ranks + 0.5) / len(ranks))
    return shocks


def _choose_regimes(
    errors: Floats, usable: Mask, filtered: Volatility
) -> tuple[Volatility, Regimes]:
    """Filtered volatility in one regime or steady volatility in two, whichever fits better."""
    series, kept = len(errors), usable.any(axis=0)
    steady = steady_volatility(errors, usable)
    two = two_regimes(_standardise(errors, usable, steady))
    gain = two.fit - single_regime_fit(_standardise(errors, usable, filtered))
    gain += np.log(filtered.fitted / steady.fitted)[:, kept].sum()  # the Jacobians
    populated = two.membership.sum(axis=1).min() >= FEWEST_REGIME_ROWS + series
    if populated and gain > REGIME_PENALTY * (series * (series + 1) / 2 + 2):
        return steady, two
    return filtered, constant_regime(kept.sum())


def fit_shocks(errors: Floats, usable: Mask, period: int, without: frozenset[str]) -> Shocks:
    """The law of the coming errors, whose size may have a season of `period` rows."""
    series, rows = len(errors), int(usable.any(axis=0).sum())
    narrow = series <= MOST_SERIES and rows >= 40 + 5 * series
    if "volatility" in without:
        volatility = steady_volatility(errors, usable)
    else:
        volatility = fit_volatility(errors, usable, period, "pooling" not in without)
    regimes = constant_regime(rows)
    if narrow and "regimes" not in without:
        volatility, regimes = _choose_regimes(errors, usable, volatility)
    foretold = np.zeros((LEADS, series))
    if "spillover" not in without:
        foretold = foretell(errors / volatility.fitted, usable).T

    shocks = _standardise(errors, usable, volatility)
    shocks = np.hstack([shocks, mirror(shocks)])
    chances = np.tile((regimes.membership + 1e-9) * recency_weights(rows), 2)
    chances /= chances.sum(axis=1, keepdims=True)
    # Strata are of most use when neighbouring rows are alike.
    order = ranking(shocks.sum(axis=0))
    shocks, chances = shocks[:, order], chances[:, order]
    pools = []
    for chance in chances:
        pool = centre(shocks, chance)
        if narrow and "pooling" not in without:
            pool = shrink_correlations(pool, chance, rows=0.5 / (chance @ chance))
        pools.append(pool.T)
    limits = REACH * np.abs(errors * usable).max(axis=1)
    return Shocks(volatility, regimes, np.array(pools), chances, foretold, limits)
