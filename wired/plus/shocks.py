"""Future one-step errors: whole rows of past ones, resampled and rescaled."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from wired._types import Floats
from wired.plus.history import Mask, recency_weights
from wired.plus.regimes import Regimes, one_regime, two_regimes
from wired.plus.volatility import Volatility, steady_volatility

LARGEST = 12.0
CENTRING = 4.0
MOST_SERIES = 20
HALF_LIFE = 300.0
PENALTY = 1.5
OPTIONS = "ab"
TEMPERATURE = 2.0


@dataclass(frozen=True)
class Shocks:
    volatility: Volatility
    regimes: Regimes
    pool: Floats  # row x series, standardised
    chances: Floats  # state x row
    centres: Floats  # state x series

    def draw(self, out: Floats, rng: Generator, stratify: bool) -> None:
        """Fill `out`, step x draw x series."""
        horizon, draws, _ = out.shape
        sizes = self.volatility.ahead(horizon).T
        states, rows = self.chances.shape
        # One uniform picks the next state and a row in it; the first step starts from `now`.
        moves = np.vstack([self.regimes.transition, self.regimes.now @ self.regimes.transition])
        ladder = np.cumsum(moves[:, :, None] * self.chances).reshape(states + 1, -1)
        state = np.full(draws, states)
        for step in range(horizon):
            uniforms = rng.random(draws)
            if stratify:
                uniforms = (rng.permutation(draws) + uniforms) / draws
            picked = np.searchsorted(ladder.ravel(), state + uniforms) - state * states * rows
            state, row = np.divmod(np.clip(picked, 0, states * rows - 1), rows)
            out[step] = (self.pool[row] - self.centres[state]) * sizes[step]


def _standardise(errors: Floats, usable: Mask, volatility: Volatility, kept: Mask) -> Floats:
    shocks = np.clip(errors / volatility.fitted, -LARGEST, LARGEST)[:, kept]
    # Errors beside a filled gap are too small: keep their ranks, and take real errors' sizes.
    for row, real in zip(shocks, usable[:, kept], strict=True):
        if real.any() and not real.all():
            ranks = np.argsort(np.argsort(row[~real].round(6), kind="stable"))
            row[~real] = np.quantile(row[real], (ranks + 0.5) / len(ranks))
    return shocks


def fit_shocks(errors: Floats, usable: Mask, volatility: Volatility, switch: bool) -> Shocks:
    """Filtered volatility in one regime or steady volatility in two, whichever fits better."""
    kept = usable.any(axis=0)
    shocks = _standardise(errors, usable, volatility, kept)
    series, rows = shocks.shape
    regimes = Regimes(np.ones((1, rows)), np.ones((1, 1)), np.ones(1), 0.0)
    recency = recency_weights(rows, HALF_LIFE)
    if switch and series <= MOST_SERIES and rows >= 40 + 5 * series:
        best = one_regime(shocks).fit - np.log(volatility.fitted[:, kept]).sum()
        cost = PENALTY * (series * (series + 1) / 2 + 2)
        options = {"a": steady_volatility(errors, usable), "b": volatility}
        for key in OPTIONS:
            option = options[key]
            plain = _standardise(errors, usable, option, kept)
            two = two_regimes(plain)
            fit = two.fit - np.log(option.fitted[:, kept]).sum() - cost - 5 * (key == "b")
            if fit > best:
                best, volatility, shocks, regimes = fit, option, plain, two
    chances = (regimes.membership + 1e-9) * recency
    chances /= chances.sum(axis=1, keepdims=True)
    limit = CENTRING * (chances @ np.abs(shocks).T)[:, :, None]
    centres = (np.clip(shocks, -limit, limit) * chances[:, None]).sum(axis=2)
    return Shocks(volatility, regimes, shocks.T.copy(), chances, centres)
