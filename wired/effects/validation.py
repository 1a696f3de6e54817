"""Check drivers' effects out of sample, at a lead like the forecast's.

One step ahead shows most sharply which drivers matter. But a slow or roughly measured driver
says more about the change over a day than over an hour, so a second fit is made at that lead.
"""

import numpy as np
from scipy.optimize import nnls

from wired._types import Floats, Ints
from wired.data.seasons import Seasons
from wired.effects.design import DesignMatrix
from wired.effects.evidence import fit_by_evidence, posterior
from wired.effects.noise import Noise
from wired.effects.regression import Rows, ShrunkFit

# The folds of the cross-validation, which take blocks of consecutive rows in turns.
_FOLDS = 5
# The prior standard deviation of the weights that the folds give the two fits of the drivers.
_FOLD_WEIGHT_SPREAD = 0.5
# A fit at a lead needs this many times as many rows.
FEWEST_LEADS = 40


def _held_out(white: Rows, priors: Floats, noise: float, folds: Ints) -> Floats:
    """Fold x column: the coefficients that the other folds give."""
    active, coefficients = priors > 0, np.zeros((_FOLDS, len(priors)))
    white = Rows(white.target, white.columns[active])
    whole = white.moments(1.0)
    for fold in range(_FOLDS):
        others = whole.plus(white.moments(1.0, folds == fold), -1.0)
        coefficients[fold, active] = posterior(others, priors[active], noise).mean
    return coefficients


def _overlap(errors: Floats, lead: int) -> float:
    """How many rows say as much as one independent row: 1 + 2 sum of squared autocorrelations."""
    lagged = np.array([errors[lag:] @ errors[:-lag] for lag in range(1, lead)])
    return 1 + 2 * float((np.maximum(lagged / (errors @ errors + 1e-300), 0) ** 2).sum())


def _fit_at_lead(
    white: Rows, design: DesignMatrix, freedom: float, lead: int, folds: Ints
) -> tuple[Floats, Floats]:
    """The mean of the fits to all rows, the latest half and the latest quarter; and `_held_out`."""
    count, fits = len(folds), []
    for rows in (count, count // 2, count // 4):
        if rows == count or rows >= FEWEST_LEADS * max(lead, 4):
            latest = Rows(white.target[-rows:], white.columns[:, -rows:])
            fit = fit_by_evidence(latest.moments(freedom * rows / count), design)
            fits.append(
                np.vstack([fit.mean, _held_out(latest, fit.priors, fit.noise, folds[-rows:])])
            )
    mean = np.mean(fits, axis=0)
    return mean[0], mean[1:]


def validated(
    rows: Rows, design: DesignMatrix, estimate: ShrunkFit, noise: Noise, seasons: Seasons, lead: int
) -> Floats:
    """The coefficients, with the drivers' own replaced by a mix of the two fits.

    The weights of the mix are non-negative, start from (1, 0), and minimise the squared errors
    at `lead` of rows that were left out.
    """
    drivers, coefficients = design.of_kind("driver"), estimate.coefficients
    short, priors = estimate.fit.mean[:-1][drivers], estimate.fit.priors[:-1][drivers]
    if not priors.any():
        return coefficients
    driver_design = DesignMatrix([block for block in design.blocks if block.kind == "driver"])
    fixed = coefficients - estimate.fit.mean[:-1] * drivers
    rows, count = Rows(rows.rest(fixed), rows.columns[drivers]), len(rows.target)
    folds = np.arange(count) // max(4 * lead, count // (10 * _FOLDS)) % _FOLDS
    white = rows.whitened(noise)
    fits, held_out, overlap = [short], [_held_out(white, priors, estimate.fit.noise, folds)], 1.0
    for _ in range(2 * (lead > 1)):
        noise = noise.fitted_to(rows.rest(fits[-1]), seasons, lead)
        white = rows.whitened(noise)
        overlap = _overlap(white.rest(fits[-1]), lead)
        long, long_held_out = _fit_at_lead(
            white, driver_design, noise.freedom / overlap, lead, folds
        )
        fits[1:], held_out[1:] = [long], [long_held_out]
    judged = slice(-max(count // 2, FEWEST_LEADS * 4), None)
    white, folds = Rows(white.target[judged], white.columns[:, judged]), folds[judged]
    guesses = np.array([np.einsum("tk,kt->t", each[folds], white.columns) for each in held_out])
    spread = np.sqrt(overlap * min(np.mean((white.target - g) ** 2) for g in guesses))
    prior = (spread + 1e-100) / _FOLD_WEIGHT_SPREAD * np.eye(len(fits))
    weights = nnls(np.vstack([guesses.T, prior]), np.append(white.target, prior[0]))[0]
    fixed[drivers] += weights / max(weights.sum(), 1.0) @ fits
    return fixed
