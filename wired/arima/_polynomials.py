"""Lag polynomials: partial autocorrelations, root checks and invertibility."""

import numpy as np

from wired._types import Floats
from wired.numerics.compiled import kernel


@kernel
def to_partials(coefficients: Floats, sign: float, radius: float, partials: Floats) -> bool:
    """Whether all roots of 1 - sign (c1 z + c2 z^2 + ...) lie outside `radius`.

    Runs the Durbin-Levinson recursion backwards, leaving partial autocorrelations in `partials`.
    """
    order = len(coefficients)
    factor = sign
    for i in range(order):
        factor *= radius
        partials[i] = coefficients[i] * factor
    for k in range(order - 1, -1, -1):
        last = partials[k]
        if not abs(last) < 1.0:
            return False
        for i in range((k + 1) // 2):
            low, high = partials[i], partials[k - 1 - i]
            partials[i] = (low + last * high) / (1.0 - last * last)
            partials[k - 1 - i] = (high + last * low) / (1.0 - last * last)
    return True


@kernel
def make_invertible(ma: Floats) -> None:
    """Reflect roots of 1 + ma[0] z + ... to outside the unit circle; the likelihood is unmoved."""
    order = len(ma)
    if to_partials(ma, -1.0, 1.0, np.empty(order)):
        return
    # Durand-Kerner iteration on the reciprocal roots.
    roots = np.empty(order, np.complex128)
    start = 1.0 + 0.0j
    for i in range(order):
        start *= 0.4 + 0.9j
        roots[i] = start
    for _ in range(200):
        moved = 0.0
        for i in range(order):
            value, spread = 1.0 + 0.0j, 1.0 + 0.0j
            for j in range(order):
                value = value * roots[i] + ma[j]
                if j != i:
                    spread *= roots[i] - roots[j]
            step = value * spread.conjugate() * (1.0 / (abs(spread) ** 2 + 1e-300))
            roots[i] -= step
            moved += abs(step)
        if moved < 1e-13:
            break
    product = np.empty(order + 1, np.complex128)
    product[0] = 1.0
    for i in range(order):
        root = roots[i] * (1.0 / max(abs(roots[i]) ** 2, 1.0))
        product[i + 1] = 0.0
        for j in range(i + 1, 0, -1):
            product[j] -= root * product[j - 1]
    for i in range(order):
        ma[i] = product[i + 1].real
