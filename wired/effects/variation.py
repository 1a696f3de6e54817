"""How much an effect varies from one occasion to the next.

A row's variance is larger by a d^2 + b h^2 + c, where d is the drivers' effect, h that of the
dates, and c applies on holidays. No two promotions or Christmases are quite alike, and without
this one or two of them would give a narrow interval.
"""

import numpy as np

from wired._types import Floats, Mask

# The square roots of a and b are among these, and c is among these multiples of the usual variance.
_SHARES = np.array([0.0, 0.05, 0.1, 0.2, 0.4]) ** 2
_MULTIPLES = np.array([0.0, 0.3, 1.0, 3.0, 10.0])
_PROBABILITIES = np.array([0.3, 0.2, 0.25, 0.18, 0.07])
# The values of a, b and c before any fit, and their limits while modulations are sought.
FIRST_VARIATIONS = np.array([1.0, 1.0, 0.0]) * (_SHARES @ _PROBABILITIES)
SMALL_VARIATIONS = np.array([0.1**2, 0.1**2, np.inf])


def student_losses(squares: Floats, variances: Floats) -> Floats:
    """Of squared errors, by Student's t with six degrees of freedom, lest an outlier decide."""
    return np.log(variances) / 2 + 3.5 * np.log1p(squares / variances / 4.8)


def variation_terms(effects: Floats, event_rows: Mask) -> Floats:
    """3 x row: what a, b and c multiply, from the row x (drivers, dates) `effects`."""
    return np.vstack([effects.T**2, event_rows])


def estimated_variations(
    start: Floats, terms: Floats, usual: Floats, errors: Floats, leverages: Floats
) -> Floats:
    """The posterior means of a, b and c in turn, from rows whose variance is otherwise `usual`.

    A row of leverage h has a squared residual of (1 - h) times its variance, and counts 1 - h.
    """
    rows, variations = (terms[2] > 0) | (terms[0] + terms[1] > usual), start.copy()
    counts, usual, terms = np.maximum(1 - leverages[rows], 1e-3), usual[rows], terms[:, rows]
    squares, ordinary = errors[rows] ** 2 / counts, np.median(usual) if len(usual) else 0.0
    for k, grid in enumerate((_SHARES, _SHARES, _MULTIPLES * ordinary)):
        variations[k] = 0
        losses = (
            student_losses(squares, usual + variations @ terms + grid[:, None] * terms[k]) @ counts
        )
        shares = np.exp(losses.min() - losses) * _PROBABILITIES
        variations[k] = grid @ shares / shares.sum()
    return variations
