"""The size of the next errors: a likelihood-weighted blend of fading means, times a season."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from wired._types import Floats
from wired.plus.averages import TINY, Mask, capped_sizes, phase_means, running_mean, weighted_mean

# A filter is a base plus a share of a fading mean, which mixes the series' own with the panel's.
DECAYS = (0.7, 0.9, 0.97)
SHARES = (0.3, 0.6, 0.9)
MIXES = (0.0, 0.5, 1.0)
SLOW_DECAY = 0.99
# How much the other series' likelihoods count, over the root of the number of series.
POOLING = 0.5
# Log prior odds of constant volatility against any one filter.
CONSTANT_PRIOR = 4.0


@dataclass(frozen=True)
class Volatility:
    fitted: Floats  # series x row, each from earlier rows
    resting: Floats  # for each series, where the forecast settles
    excess: Floats  # series x filter, above the resting size now
    persistence: Floats  # for each filter
    profile: Floats  # series x phase, the first being that of the next row

    def ahead(self, horizon: int) -> Floats:
        """Series x step."""
        steps = np.arange(horizon)
        sizes = self.resting[:, None] + self.excess @ self.persistence[:, None] ** steps
        return sizes * self.profile[:, steps % self.profile.shape[1]]


def _profile(sizes: Floats, usable: Mask, mean: Floats, period: int) -> Floats:
    """Relative size in each phase from row 0, shrunk to one by how much of it is noise."""
    if period == 1:
        return np.ones((len(sizes), 1))
    local = 0.9 * running_mean(sizes, usable, mean, 0.98)[:, :-1] + 0.1 * mean[:, None]
    relative = np.minimum(sizes / local, 5.0)
    relative = (relative / np.maximum(weighted_mean(relative, usable), TINY)[:, None] - 1) * usable
    raw = phase_means(relative, period)[:, :period]
    noise = weighted_mean(relative**2, usable) * period / np.maximum(usable.sum(axis=1), 1)
    if period >= 12:
        raw = 0.5 * raw + 0.25 * (np.roll(raw, 1, axis=1) + np.roll(raw, -1, axis=1))
        noise *= 0.375  # the sum of those squared weights
    kept = np.clip(1 - noise / np.maximum((raw**2).mean(axis=1), TINY), 0, 0.9)
    return 1 + kept[:, None] * raw


def _filters(pool: bool) -> tuple[Floats, Floats]:
    """Each filter's loadings on the components of `_components`, and its persistence."""
    count = len(DECAYS)
    loadings, persistence = [*np.eye(2, 2 + 3 * count)], [0.0, 0.0]
    for base, share, k, mix in product((0, 1), SHARES, range(count), MIXES if pool else (0.0,)):
        row = np.zeros(2 + 3 * count)
        row[[base, 2 + k, 2 + (1 + base) * count + k]] = 1 - share, share * (1 - mix), share * mix
        loadings.append(row)
        persistence.append(DECAYS[k] + (1 - DECAYS[k]) * share)
    return np.array(loadings), np.array(persistence)


def _components(sizes: Floats, usable: Mask) -> Floats:
    """Series x component x row, from sizes that average one.

    The components are two bases (constant and slow), the series' own fading means, and the
    panel's fading means around each base.
    """

    def fading(values: Floats, seen: Mask) -> tuple[Floats, list[Floats]]:
        start = 0.5 + 0.5 * weighted_mean(values[:, :30], seen[:, :30])
        slow = 0.1 + 0.9 * running_mean(values, seen, start, SLOW_DECAY)
        return slow, [running_mean(values, seen, start, decay) for decay in DECAYS]

    slow, own = fading(sizes, usable)
    panel_slow, panel = fading(
        weighted_mean(sizes.T, usable.T)[None], np.atleast_2d(usable.any(axis=0))
    )
    rebased = [mean * slow / panel_slow for mean in panel]
    return np.stack(np.broadcast_arrays(1.0, slow, *own, *panel, *rebased), axis=1)


def steady_volatility(errors: Floats, usable: Mask) -> Volatility:
    mean = capped_sizes(errors, usable)[1]
    fitted = np.broadcast_to(mean[:, None], errors.shape)
    return Volatility(fitted, mean, np.zeros((len(mean), 0)), np.zeros(0), np.ones((len(mean), 1)))


def fit_volatility(errors: Floats, usable: Mask, period: int, pool: bool) -> Volatility:
    series, rows = errors.shape
    sizes, mean = capped_sizes(errors, usable)
    profile = _profile(sizes, usable, mean, period)
    usual = profile[:, np.arange(rows) % period] * mean[:, None]
    sizes /= usual
    moving = usable & (mean > 1e3 * TINY)[:, None]
    components = _components(sizes, moving)
    loadings, persistence = _filters(pool and series > 1)
    scores = np.empty((series, len(loadings)))
    for j in range(series):
        expected = loadings @ components[j, :, :-1]
        scores[j] = -(np.log(expected) + sizes[j] / expected) @ moving[j]  # Laplace likelihood
    if pool:
        scores += POOLING * (scores.sum(axis=0) - scores) / np.sqrt(series)
    scores[:, 0] += CONSTANT_PRIOR
    weights = np.exp(scores - scores.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    fitted = np.einsum("jc,jct->jt", weights @ loadings, components[:, :, :-1]) * usual
    now = components[:, :, -1] * mean[:, None]
    bases = now[:, :2] @ (loadings[:, :2] > 0).T
    return Volatility(
        fitted,
        resting=(weights * bases).sum(axis=1),
        excess=weights * (now @ loadings.T - bases),
        persistence=persistence,
        profile=np.roll(profile, -rows, axis=1),
    )
