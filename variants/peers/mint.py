"""ETS paths, reconciled by hierarchicalforecast's MinT (Wickramasuriya and others, 2019)."""

import numpy as np
from hierarchicalforecast.methods import MinTrace

from variants.peers.ets import fit_ets
from variants.peers.peer import CannotRun
from variants.peers.request import PeerRequest
from variants.peers.seasonal import fit_any_period
from variants.peers.shocks import side_by_side
from variants.peers.univariate import fit_each, joined_and_bounded, root_mean_square
from wired._types import Floats


def forecast(request: PeerRequest) -> Floats:
    """Each path y becomes S P y, with the sums S and P from the residuals' shrunk covariance."""
    totals = request.known.totals
    if totals is None:
        raise CannotRun("the task has no totals to reconcile")
    stretches = request.stretches(request.period)
    fits = fit_each(
        request,
        stretches,
        lambda _, stretch, steps: fit_any_period(fit_ets, stretch.values, steps, request.period),
    )
    paths = joined_and_bounded(request, stretches, fits)

    # Residuals may be relative or seasonally adjusted, so the first step's draws give their size.
    own = [stretch.masked(fit.residuals) for stretch, fit in zip(stretches, fits, strict=True)]
    residuals = side_by_side(own, [stretch.late for stretch in stretches]).T
    residuals /= np.array([[root_mean_square(row) or 1.0] for row in residuals])
    sizes = paths[0].std(axis=0)
    if sizes.any():
        residuals *= (sizes / np.median(sizes[sizes > 0]))[:, None]

    # hierarchicalforecast wants the totals first.
    count, parts = totals.shape
    residuals = np.roll(np.nan_to_num(residuals), count, axis=0)
    reconciler = MinTrace("mint_shrink" if residuals.any() else "ols").fit(
        S=np.vstack([totals, np.eye(parts)]),
        y_hat=np.roll(paths.mean(axis=1).T, count, axis=0),
        y_insample=residuals,
        y_hat_insample=np.zeros_like(residuals),
    )
    reconciled = np.roll(paths, count, axis=2) @ reconciler.P.T
    return np.concatenate([reconciled, reconciled @ totals.T], axis=2)
