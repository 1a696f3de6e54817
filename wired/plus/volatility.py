"""The size of the next errors: a likelihood-weighted blend of fading means, times a season."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from wired._types import Floats
from wired.plus.history import TINY, Mask, capped_sizes, masked_mean, running_mean
from wired.plus.seasons import phase_means

DECAYS = (0.7, 0.9, 0.97)
SHARES = (0.3, 0.6, 0.9)
TEMPERATURE = 1.0
POOLING = 0.5
CONSTANT_PRIOR = 3.0
SLOW = 0.99


@dataclass(frozen=True)
class Volatility:
    fitted: Floats  # series x row, each from earlier rows
    resting: Floats  # for each series, where the forecast settles
    excess: Floats  # series x filter, above the resting size now
    persistence: Floats  # for each filter
    profile: Floats  # series x phase, the first being that of the next row

    def ahead(self, horizon: int) -> Floats:
        steps = np.arange(horizon)
        sizes = self.resting[:, None] + self.excess @ self.persistence[:, None] ** steps
        return sizes * self.profile[:, steps % self.profile.shape[1]]


def _profile(sizes: Floats, usable: Mask, mean: Floats, period: int) -> Floats:
    """Relative size in each phase from row 0, shrunk to one by how much of it is noise."""
    if period == 1:
        return np.ones((len(sizes), 1))
    local = 0.9 * running_mean(sizes, usable, mean, 0.98)[:, :-1] + 0.1 * mean[:, None]
    relative = np.minimum(sizes / local, 5.0)
    relative = (relative / np.maximum(masked_mean(relative, usable), TINY)[:, None] - 1) * usable
    raw = phase_means(relative, period)[:, :period]
    noise = masked_mean(relative**2, usable) * period / np.maximum(usable.sum(axis=1), 1)
    if period >= 12:
        raw = 0.5 * raw + 0.25 * (np.roll(raw, 1, axis=1) + np.roll(raw, -1, axis=1))
        noise *= 0.375
    kept = np.clip(1 - noise / np.maximum((raw**2).mean(axis=1), TINY), 0, 0.9)
    return 1 + kept[:, None] * raw


def steady_volatility(errors: Floats, usable: Mask) -> Volatility:
    mean = capped_sizes(errors, usable)[1]
    fitted = np.broadcast_to(mean[:, None], errors.shape)
    return Volatility(fitted, mean, np.zeros((len(mean), 0)), np.zeros(0), np.ones((len(mean), 1)))


def fit_volatility(errors: Floats, usable: Mask, period: int, pool: bool) -> Volatility:
    series, rows = errors.shape
    sizes, mean = capped_sizes(errors, usable)
    profile = _profile(sizes, usable, mean, period)
    seasonal = profile[:, np.arange(rows) % period]
    sizes = sizes / (seasonal * mean[:, None])
    start = 0.5 * masked_mean(sizes[:, :30], usable[:, :30]) + 0.5
    moving = usable & (mean > 100 * TINY)[:, None]
    common = masked_mean(sizes.T, moving.T)[None]
    seen = moving.any(axis=0)[None]
    mixes = (0.0, 0.5, 1.0) if pool and series > 1 else (0.0,)
    own = {decay: running_mean(sizes, usable, start, decay) for decay in DECAYS}
    shared = {
        decay: running_mean(common, seen, start.mean(keepdims=True), decay) for decay in DECAYS
    }
    slow = 0.9 * running_mean(sizes, usable, start, SLOW) + 0.1
    slow_shared = 0.9 * running_mean(common, seen, start.mean(keepdims=True), SLOW) + 0.1
    bases = [np.ones((1, rows + 1)), slow]
    filters = [
        (0, 0.0, DECAYS[0], 0.0),
        (1, 0.0, DECAYS[0], 0.0),
        *product((0, 1), SHARES, DECAYS, mixes),
    ]

    def path(base: int, share: float, decay: float, mix: float) -> Floats:
        common_part = shared[decay] * (slow / slow_shared if base else 1.0)
        return (
            (1 - share) * bases[base] + share * (1 - mix) * own[decay] + share * mix * common_part
        )

    scores = np.empty((series, len(filters)))
    for k, settings in enumerate(filters):
        size = path(*settings)[:, :-1]
        scores[:, k] = -((np.log(size) + sizes / size) * moving).sum(axis=1)
    if pool:
        scores += POOLING * (scores.sum(axis=0) - scores) / np.sqrt(series)
    scores /= TEMPERATURE
    scores[:, 0] += CONSTANT_PRIOR
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    fitted, resting, excess = np.zeros((series, rows)), np.zeros(series), np.zeros_like(weights)
    for k, settings in enumerate(filters):
        size, weight = path(*settings), weights[:, k] * mean
        fitted += weight[:, None] * size[:, :-1]
        resting += weight * bases[settings[0]][:, -1]
        excess[:, k] = weight * (size[:, -1] - bases[settings[0]][:, -1])
    persistence = np.array([decay + (1 - decay) * share for _, share, decay, _ in filters])
    return Volatility(
        fitted * seasonal, resting, excess, persistence, np.roll(profile, -rows, axis=1)
    )
