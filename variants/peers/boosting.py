"""One LightGBM model of the whole panel, with paths from its errors on held-out rows.

The model is direct: the lead is a feature, and no forecast is fed back as a lag.
"""

from typing import Any

import lightgbm
import numpy as np
from numpy.typing import NDArray

from variants.peers import naive
from variants.peers.held_out_errors import REPEATABLE, Errors, fit_errors, predict
from variants.peers.lag_features import Cells, Features, LagFeatures
from variants.peers.request import PeerRequest, Stretch
from variants.peers.univariate import Fit, fit_each, joined_and_bounded
from wired._types import Floats

_MOST_TREES = 300
_PATIENCE = 20
# Cells to train on: so many for each series, within these limits, and few for each value.
_CELLS_A_SERIES, _CELL_LIMITS, _CELLS_A_VALUE = 500, (30_000, 1_000_000), 8
_FEWEST_CELLS = 20
_HELD_OUT_BLOCK = 4  # every fourth
_COPULA_ROWS = 100


def forecast(request: PeerRequest) -> Floats:
    request, closed = request.when_open()
    cells = _training_cells(request)
    apart, held = _held_out(request, cells)
    if min(apart.sum(), len(held.lead)) < _FEWEST_CELLS:
        return np.where(closed, 0, naive.forecast(request))
    lags, seed = LagFeatures(request, cells), int(request.rng.integers(2**31))
    training, checking = lags.of(cells), lags.of(held)
    targets, outcomes = _scaled(request, cells, training), _scaled(request, held, checking)
    model, predicted = _train(training, targets, apart, checking, outcomes, seed)
    errors = fit_errors(held, checking, predicted, outcomes - predicted, request.horizon, seed)
    return np.where(closed, 0, _paths(request, lags, model, errors))


def _paths(
    request: PeerRequest, lags: LagFeatures, model: lightgbm.Booster, errors: Errors
) -> Floats:
    (rows, count), horizon = request.levels.shape, request.horizon
    series, steps = np.indices((count, horizon)).reshape(2, -1)
    cells = Cells(series, np.full_like(series, rows - 1), steps + 1)
    future = lags.of(cells)
    predicted = predict(model, future.table)
    sizes, bins = errors.sizes_and_bins(cells, future, predicted)
    shape = count, horizon, 1
    centres = (future.anchor + future.scale * predicted).reshape(shape)
    sizes, bins = (future.scale * sizes).reshape(shape), bins.reshape(shape)
    quantiles, residuals = errors.quantiles(request.draws), _latest_residuals(request, lags, model)
    whole = np.nanmax(request.levels % 1, axis=0) == 0

    def fit(series: int, stretch: Stretch, _: int) -> Fit:
        def simulate(shocks: Floats) -> Floats:
            ranks = (
                (errors.mixing @ shocks[-horizon:])
                .argsort(axis=1, kind="stable")
                .argsort(axis=1, kind="stable")
            )
            paths = centres[series] + sizes[series] * quantiles[bins[series], ranks]
            # The model goes straight to the horizon, so the rows that a series is late stay empty.
            return np.pad(paths.round() if whole[series] else paths, ((stretch.late, 0), (0, 0)))

        own = residuals[: max(len(residuals) - stretch.late, 0), series]
        return Fit(own[-len(stretch.values) :], simulate)

    stretches = request.stretches(request.period)
    return joined_and_bounded(request, stretches, fit_each(request, stretches, fit))


def _usable(request: PeerRequest, cells: Cells) -> Cells:
    """Those whose series has begun by the origin, and has a value at the target."""
    seen = ~np.isnan(request.levels)
    cells = cells.only(
        (cells.origin >= seen.argmax(axis=0)[cells.series]) & (cells.target < len(seen))
    )
    return cells.only(seen[cells.target, cells.series])


def _training_cells(request: PeerRequest) -> Cells:
    """A sample of the observed values, each at a random lead."""
    targets, series = np.nonzero(~np.isnan(request.levels))
    wanted = np.clip(_CELLS_A_SERIES * request.levels.shape[1], *_CELL_LIMITS)
    wanted = min(wanted, len(targets) * min(request.horizon, _CELLS_A_VALUE))
    picks = np.resize(request.rng.permutation(len(targets)), wanted)
    leads = request.rng.integers(1, request.horizon + 1, wanted)
    return _usable(request, Cells(series[picks], targets[picks] - leads, leads))


def _held_out(request: PeerRequest, cells: Cells) -> tuple[NDArray[np.bool_], Cells]:
    """Which `cells` keep apart from the held-out blocks of rows, and paths that lie within them.

    A cell spans the rows from its origin to its target. Two cells whose spans overlap share
    shocks, so training on one would give away the other's error.
    """
    rows, horizon = len(request.levels), request.horizon
    block = max(min(2 * horizon, rows // _HELD_OUT_BLOCK), 1)
    held_rows = (rows - 1 - np.arange(rows)) // block % _HELD_OUT_BLOCK == 0
    counts = held_rows.cumsum()
    origins, series = np.nonzero(~np.isnan(request.levels[:-1]) & held_rows[1:, None])
    wanted = max(len(cells.lead) // (2 * horizon), 1)
    picks = request.rng.permutation(len(origins))[:wanted]
    paths, steps = np.indices((len(picks), horizon)).reshape(2, -1)
    held = _usable(request, Cells(series[picks[paths]], origins[picks[paths]], steps + 1))
    within = counts[held.target] - counts[held.origin] == held.lead
    return counts[cells.target] == counts[cells.origin], held.only(within)


def _scaled(request: PeerRequest, cells: Cells, features: Features) -> Floats:
    return (request.levels[cells.target, cells.series] - features.anchor) / features.scale


def _train(
    training: Features,
    targets: Floats,
    apart: NDArray[np.bool_],
    checking: Features,
    outcomes: Floats,
    seed: int,
) -> tuple[lightgbm.Booster, Floats]:
    """The model of all cells, and the held-out predictions of a model of those kept `apart`.

    The held-out errors also choose the number of trees. Huber's loss keeps outliers in check.
    """
    settings: dict[str, Any] = REPEATABLE | {
        "objective": "huber",
        "alpha": float(np.mean(np.abs(targets - np.median(targets)))) or 1.0,
        "metric": "l1",
        "learning_rate": 0.1,
        "num_leaves": 63,
        "min_data_in_leaf": int(np.clip(len(targets) // 50, 5, 40)),
        "feature_fraction": 0.7,
        "lambda_l2": 5.0,
        "max_bin": 127,
        "seed": seed,
    }
    categories = [k for k, name in enumerate(training.names) if name.startswith("category")]
    everything = lightgbm.Dataset(
        training.table, targets, categorical_feature=categories, params=settings
    )
    trial = lightgbm.train(
        settings,
        everything.subset(np.flatnonzero(apart).tolist()),
        _MOST_TREES,
        valid_sets=[everything.create_valid(checking.table, outcomes)],
        callbacks=[lightgbm.early_stopping(_PATIENCE, verbose=False)],
    )
    model = lightgbm.train(settings, everything, max(trial.best_iteration, 1))
    return model, predict(trial, checking.table)


def _latest_residuals(request: PeerRequest, lags: LagFeatures, model: lightgbm.Booster) -> Floats:
    """One-step errors of the last rows, row x series, for the copula between series."""
    rows, count = request.levels.shape
    first = max(rows - _COPULA_ROWS, 1)
    origins, series = np.indices((rows - first, count)).reshape(2, -1)
    cells = _usable(request, Cells(series, origins + first - 1, np.ones_like(series)))
    residuals = np.full((rows - first, count), np.nan)
    if len(cells.lead):
        features = lags.of(cells)
        predicted = predict(model, features.table)
        residuals[cells.target - first, cells.series] = (
            _scaled(request, cells, features) - predicted
        )
    return residuals
