"""The size of the next errors: a likelihood-weighted blend of fading means, times a season."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from wired._types import Floats, Mask
from wired.plus import settings
from wired.plus.averages import capped_sizes, phase_means, running_mean, weighted_mean
from wired.plus.pooling import Pooling
from wired.plus.settings import TINY, VOLATILITY_DECAYS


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
    raw = phase_means(relative, usable, period)[:, :period]
    noise = weighted_mean(relative**2, usable) * period / np.maximum(usable.sum(axis=1), 1)
    if period >= 12:
        raw = 0.5 * raw + 0.25 * (np.roll(raw, 1, axis=1) + np.roll(raw, -1, axis=1))
        noise *= 0.375  # the sum of those squared weights
    kept = np.clip(1 - noise / np.maximum((raw**2).mean(axis=1), TINY), 0, 0.9)
    return 1 + kept[:, None] * raw


def _filters(pool: bool, single: bool) -> tuple[Floats, Floats]:
    """Each filter's loadings on the components of `_components`, and its persistence."""
    count = len(VOLATILITY_DECAYS)
    loadings, persistence = [*np.eye(2, 2 + 3 * count)], [0.0, 0.0]
    mixes = settings.VOLATILITY_MIXES if pool else (0.0,)
    grid = (0, 1), settings.VOLATILITY_SHARES, range(count), mixes
    for base, share, k, mix in product(*([x[len(x) // 2]] if single else x for x in grid)):
        row = np.zeros(2 + 3 * count)
        row[[base, 2 + k, 2 + (1 + base) * count + k]] = 1 - share, share * (1 - mix), share * mix
        loadings.append(row)
        persistence.append(VOLATILITY_DECAYS[k] + (1 - VOLATILITY_DECAYS[k]) * share)
    return np.array(loadings), np.array(persistence)


def _fading_means(sizes: Floats, usable: Mask) -> list[Floats]:
    """A slow one, then one for each decay. They start halfway from 1 to the first sizes."""
    start = 0.5 + 0.5 * weighted_mean(sizes, usable & (usable.cumsum(axis=1) <= 30))
    slow = 0.1 + 0.9 * running_mean(sizes, usable, start, settings.SLOW_VOLATILITY_DECAY)
    return [slow, *(running_mean(sizes, usable, start, decay) for decay in VOLATILITY_DECAYS)]


def _components(own: list[Floats], panel: list[Floats]) -> Floats:
    """Series x component x row, from the `_fading_means` of sizes that average one.

    The components are two bases (constant and slow), the series' own fading means, and the
    panel's fading means around each base.
    """
    rebased = [mean * own[0] / panel[0] for mean in panel[1:]]
    return np.stack(np.broadcast_arrays(1.0, *own, *panel[1:], *rebased), axis=1)


def steady_volatility(errors: Floats, usable: Mask) -> Volatility:
    mean = capped_sizes(errors, usable)[1]
    fitted = np.broadcast_to(mean[:, None], errors.shape)
    return Volatility(fitted, mean, np.zeros((len(mean), 0)), np.zeros(0), np.ones((len(mean), 1)))


def fit_volatility(
    errors: Floats, usable: Mask, period: int, pooling: Pooling, single: bool
) -> Volatility:
    """Each filter's weight is its Laplace likelihood. `pooling` needs series on the same dates."""
    series, rows = errors.shape
    sizes, mean = capped_sizes(errors, usable)
    profile = _profile(sizes, usable, mean, period)
    usual = profile[:, np.arange(rows) % period] * mean[:, None]
    sizes /= usual
    moving = usable & (mean > 1e3 * TINY)[:, None]
    own = _fading_means(sizes, moving)
    panel = pooling.share(
        "sizes",
        lambda: _fading_means(
            weighted_mean(sizes.T, moving.T)[None], np.atleast_2d(moving.any(axis=0))
        ),
    )
    components = _components(own, panel or own)
    loadings, persistence = _filters(panel is not None, single)
    scores = np.empty((series, len(loadings)))
    # Single precision would be faster, but its rounding reorders the shocks that paths resample.
    for j, row in enumerate(moving.argmax(axis=1)):
        expected = loadings @ components[j, :, row:-1]
        laplace = np.log(expected) + sizes[j, row:] / expected - 1
        scores[j] = -(laplace @ moving[j, row:])
    if shared := pooling.share("likelihoods", lambda: (scores.sum(axis=0), series)):
        others = shared[0] - scores * pooling.writes
        scores += settings.VOLATILITY_POOLING * others / np.sqrt(shared[1])
    scores[:, 0] += settings.CONSTANT_VOLATILITY_PRIOR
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
