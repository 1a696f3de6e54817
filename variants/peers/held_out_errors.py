"""The distribution of a global model's errors, from its forecasts of held-out rows."""

from dataclasses import dataclass

import lightgbm
import numpy as np
from scipy.linalg import toeplitz
from scipy.special import ndtri
from scipy.stats import rankdata

from variants.peers.lag_features import Cells, Features
from wired._types import Floats, Ints

REPEATABLE = {"num_threads": 1, "deterministic": True, "force_col_wise": True, "verbosity": -1}
_SIZE_FEATURES = ("lead", "volatility", "recent volatility")
_SIZE_TREES = 30
_LEVEL_BINS, _CELLS_A_BIN = 5, 500
_FEWEST_PAIRS = 20


def predict(model: lightgbm.Booster, table: Floats) -> Floats:
    return np.asarray(model.predict(table, num_threads=1))


@dataclass(frozen=True)
class Errors:
    """An error is its predicted `size` times a draw from the `shapes` of its bin of levels."""

    size: lightgbm.Booster
    longest_lead: int
    edges: Floats
    shapes: list[Floats]
    mixing: Floats  # lead x lead, a root of the correlation between a path's errors

    def sizes_and_bins(
        self, cells: Cells, features: Features, predicted: Floats
    ) -> tuple[Floats, Ints]:
        """Beyond the longest lead that was held out, sizes grow as a random walk's do."""
        sizes = predict(self.size, _size_table(features, predicted))
        growth = np.sqrt(np.maximum(cells.lead / self.longest_lead, 1))
        return sizes * growth, self.edges.searchsorted(_levels(features, predicted))

    def quantiles(self, draws: int) -> Floats:
        """Bin x draw, at evenly spaced probabilities."""
        probabilities = (np.arange(draws) + 0.5) / draws
        return np.array([np.quantile(shape, probabilities) for shape in self.shapes])


def _levels(features: Features, predicted: Floats) -> Floats:
    return predicted + features.anchor / features.scale


def _size_table(features: Features, predicted: Floats) -> Floats:
    columns = map(features.column, _SIZE_FEATURES)
    return np.column_stack([*columns, np.abs(predicted), _levels(features, predicted)])


def fit_errors(
    held: Cells, features: Features, predicted: Floats, errors: Floats, horizon: int, seed: int
) -> Errors:
    """Their size comes from a small model of |error|, which never falls as the lead grows."""
    table, sizes = _size_table(features, predicted), np.abs(errors)
    settings = REPEATABLE | {
        "objective": "gamma",
        "learning_rate": 0.2,
        "num_leaves": 6,
        "min_data_in_leaf": max(len(errors) // 50, 30),
        "monotone_constraints": [1, 1, 1, 1, 0],
        "seed": seed,
    }
    # The gamma loss takes no zeros.
    sizes = np.maximum(sizes, 1e-3 * sizes.mean() or 1e-9)
    size = lightgbm.train(settings, lightgbm.Dataset(table, sizes), _SIZE_TREES)
    standard, levels = errors / predict(size, table), _levels(features, predicted)
    bins = int(np.clip(len(errors) // _CELLS_A_BIN, 1, _LEVEL_BINS))
    edges = np.unique(np.quantile(levels, np.arange(1, bins) / bins, method="lower"))
    edges = edges[edges < levels.max()]
    shapes = [standard[edges.searchsorted(levels) == k] for k in range(len(edges) + 1)]
    return Errors(size, int(held.lead.max()), edges, shapes, _mixing(held, standard, horizon))


def _mixing(held: Cells, errors: Floats, horizon: int) -> Floats:
    """M such that M M' is the correlation of the errors' normal scores, by distance in leads."""
    _, path = np.unique(held.origin * (held.series.max() + 1) + held.series, return_inverse=True)
    scores = np.full((path.max() + 1, horizon), np.nan)
    scores[path, held.lead - 1] = ndtri(rankdata(errors) / (len(errors) + 1))
    correlations, latest = [1.0], 0.0
    for distance in range(1, horizon):
        products = scores[:, distance:] * scores[:, :-distance]
        if np.isfinite(products).sum() >= _FEWEST_PAIRS:
            latest = float(np.nanmean(products))
        correlations.append(latest)
    values, vectors = np.linalg.eigh(toeplitz(correlations))
    return vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
