"""Links from one series' shocks to another's later ones, in a narrow panel.

The stack forecasts each series from its own past, so its standardised errors z can still follow
from the others'. With s_t the fading sums of every series' z up to row t,

    z_t = B s_{t-1} + u_t,    s_t = decays s_{t-1} + z_t.

B is sparse, and zero without clear evidence. It moves and narrows the quantiles, and carries a
path's shocks u on to other series.
"""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats
from wired.numerics.ordering import first_largest
from wired.plus import settings
from wired.plus.averages import running_mean
from wired.plus.history import History
from wired.plus.paths import accumulate
from wired.plus.settings import LINK_DECAYS, LINK_LEADS, MEDIAN, TINY
from wired.plus.stack.fit import Stack

_DECAYS = len(LINK_DECAYS)


@dataclass(frozen=True)
class Links:
    """A sum is one of s: each series in turn has one for each decay."""

    effects: Floats  # series x lead x sum: on the expected z
    sums: Floats  # sum x row, from the rows before it; the last follows all rows
    shocks: Floats  # series x row: u, and NaN where z is

    @property
    def echoes(self) -> Floats:
        """Series x lag x source: the effect of the source's u on z, from one step later."""
        return self.effects.reshape(*self.effects.shape[:2], -1, _DECAYS).sum(axis=3)


def _fading_sums(shocks: Floats) -> Floats:
    always, start = np.ones(shocks.shape, dtype=bool), np.zeros(len(shocks))
    sums = [running_mean(shocks, always, start, decay) / (1 - decay) for decay in LINK_DECAYS]
    return np.stack(sums, axis=1).reshape(-1, shocks.shape[1] + 1)


def _strongest(news: Floats, target: Floats) -> tuple[int, float]:
    """The row of `news` with the largest squared score, whose variance allows for wild spells."""
    # The floor keeps the rounding error between duplicated series from counting as news.
    floor = 1e-3 * (target @ target) + TINY
    scores = (news @ target) ** 2 / (news**2 @ (target**2 + 0.1 * np.mean(target**2)) + floor)
    best = int(first_largest(scores))
    return best, 1.1 * scores[best]


def _beyond_own(sums: Floats, series: int) -> Floats:
    """Sum x sum: the mix of `sums` that takes from each what the series' own ones explain."""
    own, mix = slice(series * _DECAYS, (series + 1) * _DECAYS), np.eye(len(sums))
    products = sums[own] @ sums.T
    ridge = (1e-8 * np.trace(products[:, own]) + TINY) * np.eye(_DECAYS)
    mix[:, own] -= np.linalg.solve(products[:, own] + ridge, products).T
    return mix


def _select_slopes(sums: Floats, target: Floats, series: int) -> tuple[Floats, float]:
    """A row of B by forward selection, and the squared score of its first link."""
    mix, slopes, scores = _beyond_own(sums, series), np.zeros(len(sums)), []
    news = mix @ sums
    threshold = 2 * np.log(len(sums) - _DECAYS) + settings.FURTHER_LINK_MARGIN
    for _ in range(settings.MOST_LINKS):
        best, score = _strongest(news, target)
        if score < threshold:
            break
        scores.append(score)
        dual = news[best] / (news[best] @ news[best])
        slope, overlaps = target @ dual, (news @ dual)[:, None]
        slopes += slope * mix[best]
        target = target - slope * news[best]
        news, mix = news - overlaps * news[best], mix - overlaps * mix[best]
    if not scores:
        return slopes, 0.0
    return slopes * (1 - settings.LINK_SHRINKAGE * len(scores) / sum(scores)), scores[0]


def find_links(history: History, shocks: Floats) -> Links | None:
    """Among the series that reach the last date. `shocks` is z, series x row, with gaps as NaN."""
    usable = ~np.isnan(shocks) & (history.ends == 0)[:, None] & (history.leads[:, :1] == 1)
    usable &= usable.sum(axis=1, keepdims=True) >= settings.FEWEST_LINK_ROWS
    linkable = np.flatnonzero(usable.any(axis=1))
    if len(linkable) < 2:
        return None
    clipped = np.where(usable, np.clip(shocks, -settings.WINSOR, settings.WINSOR), 0.0)
    clipped -= usable * (clipped.sum(axis=1) / np.maximum(usable.sum(axis=1), 1))[:, None]
    sums = _fading_sums(clipped)
    slopes, scores = np.zeros((len(shocks), len(sums))), np.zeros(len(shocks))
    for j in linkable.tolist():
        slopes[j], scores[j] = _select_slopes(sums[:, :-1] * usable[j], clipped[j], j)
    candidates = len(linkable) * (len(linkable) - 1) * _DECAYS
    if scores.max() < 2 * np.log(candidates) + settings.FIRST_LINK_MARGIN:
        return None
    step = np.diag(np.tile(LINK_DECAYS, len(shocks))) + np.repeat(slopes, _DECAYS, axis=0)
    if np.abs(np.linalg.eigvals(step)).max() >= 1:
        return None
    effects = [slopes]
    for _ in range(LINK_LEADS - 1):
        effects.append(effects[-1] @ step)
    return Links(np.stack(effects, axis=1), sums, shocks - slopes @ sums[:, :-1])


def with_links(knots: Floats, links: Links, stack: Stack, scales: Floats, share: Floats) -> Floats:
    """Series x step x knot, moved by what the links predict, and narrowed by its variance.

    The prediction replaces the stack's spillover, which the knots hold by the stack's `share`.
    `scales` turn the stack's quantiles into levels.
    """
    linked, knots = np.flatnonzero(links.effects.any(axis=(1, 2))), knots.copy()
    leads = min(knots.shape[1], LINK_LEADS)
    covariance = np.cov(links.sums)
    for j in linked:
        effects = np.zeros((1, knots.shape[1], len(covariance)))
        effects[0, :leads] = links.effects[j, :leads] * stack.sizes[j, :leads, None]
        loadings = accumulate(stack.response[j, None], effects)[0]
        shift = loadings @ links.sums[:, -1] - share[j] * stack.spilled[j]
        explained = (loadings @ covariance * loadings).sum(axis=1) / (stack.spreads[j] ** 2 + TINY)
        narrowing = np.sqrt(1 - np.minimum(explained, settings.MOST_EXPLAINED))
        middle = knots[j, :, MEDIAN, None]
        moved = middle + (scales[j] * stack.slopes[j] * shift)[:, None]
        knots[j] = moved + narrowing[:, None] * (knots[j] - middle)
    return knots
