"""The rows of shocks that paths resample: completed, mirrored, and with steadied correlations."""

import numpy as np

from wired._types import Floats, Ints
from wired.numerics.ordering import ranking
from wired.plus import settings
from wired.plus.averages import recency_weights
from wired.plus.parts import ALL_PARTS, Parts
from wired.plus.paths import ShockPool
from wired.plus.settings import TINY
from wired.plus.stack.regimes import Regimes
from wired.plus.stack.shocks import asymmetry, centred


def _standardised(rows: Floats) -> Floats:
    rows = rows - rows.mean(axis=-1, keepdims=True)
    return rows / (np.sqrt((rows**2).mean(axis=-1, keepdims=True)) + TINY)


def _explained(row: Floats, panel: Floats) -> Floats:
    """The regression of `row` on the few series of `panel` that it evidently moves with."""
    seen = ~np.isnan(row)
    count = seen.sum()
    if count < settings.FEWEST_SHARED_ROWS or not len(panel):
        return np.zeros(len(row))
    correlations = np.abs(_standardised(panel[:, seen]) @ _standardised(row[seen])) / count
    most = min(settings.MOST_PREDICTORS, count // settings.FEWEST_SHARED_ROWS)
    best = ranking(-correlations)[:most]
    evident = np.arctanh(np.minimum(correlations[best], 0.999)) * np.sqrt(count - 3)
    predictors = panel[best[evident > 1 + np.sqrt(2 * np.log(len(panel)))]]
    shared = predictors[:, seen]
    gram = shared @ shared.T
    ridge = 1e-6 * (np.trace(gram) + 1) * np.eye(len(gram))
    return np.linalg.solve(gram + ridge, shared @ row[seen]) @ predictors


def _complete(
    row: Floats, own: Floats, panel: Floats, uniforms: Floats, number: int, regress: bool
) -> None:
    """Fill the gaps of `row` with what `panel` explains, plus resampled residuals.

    So a young series keeps the correlations that it showed on the rows that it shares.
    `own` has its shocks of any date.
    """
    missing, own = np.isnan(row), own[~np.isnan(own)]
    if len(own) < 2:
        # Without a record, it is as tied to the panel as the panel's series are to each other.
        noise = np.random.default_rng(number).standard_normal(len(row))
        common = _standardised(panel).mean(axis=0) if len(panel) > 1 else 0.0
        row[:] = common + np.sqrt(max(1 - np.var(common), 0.1)) * noise
        return
    explained = _explained(row, panel if regress else panel[:0])
    residuals = (row - explained)[~missing] if explained.any() else own
    row[missing] = explained[missing] + residuals[(uniforms[missing] * len(residuals)).astype(int)]


def _mirrored(shocks: Floats) -> Floats:
    """The rows, then again with every series' ranks reversed, skewed as far as it evidently is."""
    order = ranking(shocks)
    opposite = np.empty_like(shocks)
    np.put_along_axis(opposite, order, np.take_along_axis(shocks, order, axis=1)[:, ::-1], axis=1)
    reflected = 2 * shocks.mean(axis=1, keepdims=True) - shocks
    kept = asymmetry(shocks, np.ones(shocks.shape, dtype=bool))[:, None]
    return np.hstack([shocks, reflected + kept * (opposite - reflected)])


def _power(matrix: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return vectors * values**exponent @ vectors.T


def shrink_correlations(shocks: Floats, chances: Floats, rows: float) -> Floats:
    """Mix the series so that their correlations move towards the mean correlation.

    They move by the share of their scatter that is sampling noise in `rows` effective rows.
    """
    covariance = shocks * chances @ shocks.T
    sizes = np.sqrt(covariance.diagonal())[:, None]
    if len(shocks) < 3 or sizes.min() < 1e-3:
        return shocks
    correlation = covariance / sizes / sizes.T
    if np.linalg.eigvalsh(correlation)[0] < 1e-3:
        return shocks  # some series are tied to each other, and must stay so
    pairs = ~np.eye(len(shocks), dtype=bool)
    share = 1 / max(rows * np.arctanh(correlation[pairs]).var(), 1.0)
    target = correlation + share * pairs * (correlation[pairs].mean() - correlation)
    return sizes * (_power(target, 0.5) @ _power(correlation, -0.5) @ (shocks / sizes))


class PoolBuilder:
    """Lays shocks on the dates of the first chunk, whose series complete the others."""

    def __init__(
        self, shocks: Floats, ends: Ints, regimes: Regimes, series: int, parts: Parts = ALL_PARTS
    ) -> None:
        """`shocks` is series x row up to each series' own end, whose place is in `ends`."""
        rows = shocks.shape[1]
        most = max(settings.POOL_VALUES // series, settings.FEWEST_POOL_ROWS)
        self.places = np.arange(1 - rows, 1)
        self.places = self.places[~np.isnan(self._by_date(shocks, ends)).all(axis=0)][-most:]
        if len(self.places) < settings.FEWEST_VALUES - 1:
            self.places = np.arange(1 - settings.FEWEST_POOL_ROWS, 1)
        self.uniforms = np.random.default_rng(0).random(len(self.places))
        self.panel = self._by_date(shocks, ends)
        self.regresses = parts.shock_completion
        gaps = np.isnan(self.panel).sum(axis=1)
        order = np.argsort(gaps, kind="stable")
        for done, j in enumerate(order):
            if gaps[j]:
                _complete(
                    self.panel[j],
                    shocks[j],
                    self.panel[order[:done]],
                    self.uniforms,
                    j,
                    self.regresses,
                )
        self.regimes = regimes
        self.shrinks = parts.correlation_shrinkage and series <= settings.NARROW_PANEL
        weights = (regimes.membership + 1e-9) * recency_weights(rows)
        chances = np.tile(weights.take(self.places + rows - 1, axis=1, mode="clip"), 2)
        # Strata are of most use when neighbouring rows are alike.
        self.order = ranking(_mirrored(self.panel).sum(axis=0))
        self.chances = (chances / chances.sum(axis=1, keepdims=True))[:, self.order]

    def _by_date(self, shocks: Floats, ends: Ints) -> Floats:
        columns = self.places - ends[:, None] + shocks.shape[1] - 1
        inside = (columns >= 0) & (columns < shocks.shape[1])
        return np.where(inside, np.take_along_axis(shocks, columns * inside, axis=1), np.nan)

    def _pooled(self, complete: Floats, shrink: bool) -> Floats:
        shocks = _mirrored(complete)[:, self.order]
        states = [centred(shocks, chances) for chances in self.chances]
        if shrink and len(self.places) >= 40 + 5 * len(shocks):
            pairs = zip(states, self.chances, strict=True)
            states = [shrink_correlations(s, c, rows=0.5 / (c @ c)) for s, c in pairs]
        return np.hstack(states)

    def first_rows(self) -> Floats:
        """Series x (state, row), for the first chunk."""
        return self._pooled(self.panel, self.shrinks)

    def rows(self, shocks: Floats, ends: Ints, numbers: Ints) -> Floats:
        """The same for the further series with these `numbers`."""
        laid = self._by_date(shocks, ends)
        for j in np.flatnonzero(np.isnan(laid).any(axis=1)):
            seed = settings.CHUNK_SERIES + numbers[j]
            _complete(laid[j], shocks[j], self.panel, self.uniforms, seed, self.regresses)
        return self._pooled(laid, shrink=False)

    def pool(self, rows: np.ndarray) -> ShockPool:
        moves = np.vstack([self.regimes.transition, self.regimes.ahead(1)])
        return ShockPool(rows, np.cumsum(moves[:, :, None] * self.chances), len(self.chances))
