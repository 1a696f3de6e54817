"""Find the series that are exact sums of smaller ones. docs/method-joint.md has the method.

Candidates come from least squares where rows outnumber series, and otherwise from orthogonal
matching pursuit and non-negative least squares. `IdentityTest` confirms each of them.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from scipy.linalg import qr, solve_triangular

from wired._types import Floats, Ints
from wired.data.gaps import fill_gaps
from wired.numerics.ordering import ranking
from wired.scenario.identities import Sum
from wired.structure.identity_test import CLEAR_OF_ROUNDING, FEWEST_ROWS, IdentityTest
from wired.structure.neighbours import directions, most_alike

# Regression on all other series needs this many more rows than series.
_SPARE_ROWS = 5
# Identities make the columns collinear, and this keeps their QR factor invertible.
_RIDGE = 1e-8
# A weight that is not whole counts from this many standard errors.
_EVIDENT = 5.0
# A panel with too many series for that regression is searched on this many rows.
_WIDE_ROWS = 160
# Matching pursuit finds sums of up to this many parts.
_FEW_PARTS = 3
# Large series are tried as totals until this many have failed, and two more for each success.
_FAILURES = 4
# No more series than this are tried, which bounds the time.
_MOST_TRIES = 2_000
# The first non-negative fit has this many series for each row.
_FIRST_WIDTH = 3

# Each series that was tried, with its sum if that was confirmed.
Proposals = Iterator[tuple[int, Sum | None]]


def _fitted(test: IdentityTest, series: int, parts: Ints, weights: Floats) -> Sum | None:
    """Whole weights if they will do, else those of a regression on the parts that matter."""
    whole = np.rint(weights)
    if confirmed := test.confirm(series, parts[whole != 0], whole[whole != 0]):
        return confirmed
    values = test.levels[:, np.append(parts, series)]
    values = values[~np.isnan(values).any(axis=1)]
    if len(values) < len(parts) + _SPARE_ROWS:
        return None
    values -= values.mean(axis=0)
    sizes = np.maximum(np.linalg.norm(values, axis=0), 1e-300)
    weights = np.linalg.lstsq(values[:, :-1] / sizes[:-1], values[:, -1])[0] / sizes[:-1]
    tried = whole
    for digits in (4, 17):
        short = np.array([float(f"{weight:.{digits}g}") for weight in weights])
        if np.allclose(short, tried, rtol=1e-13, atol=0):
            continue
        if confirmed := test.confirm(series, parts[short != 0], short[short != 0]):
            return confirmed
        tried = short
    return None


def _factor(columns: Floats) -> tuple[Floats, Floats]:
    """R and its inverse, where R'R = X'X + ridge^2 I."""
    count = columns.shape[1]
    upper = qr(np.vstack([columns, _RIDGE * np.eye(count)]), mode="r", check_finite=False)[0]
    return upper[:count], solve_triangular(upper[:count], np.eye(count), check_finite=False)


def _by_regression(test: IdentityTest, series: Ints, rows: np.ndarray) -> Proposals:
    """Every identity among `series`, which all have values in `rows`.

    With X = QR, the regression of column j on the earlier ones leaves a residual of length |R_jj|,
    and its weights are column j of -R^-1 R_jj.
    """
    values = test.levels[rows][:, series]
    moving = np.ptp(values, axis=0) > 0
    series, values = series[moving], values[:, moving] - values[:, moving].mean(axis=0)
    if len(series) < 2:
        return
    sizes = np.linalg.norm(values, axis=0)
    values /= sizes
    upper, inverse = _factor(values)
    left = np.abs(upper.diagonal())
    scatter = left / np.sqrt(len(values) - 1 - np.arange(len(series)))
    noise = test.resolutions[series] / sizes / np.sqrt(12)
    rounding = left * np.sqrt(noise**2 @ inverse**2)
    movement = np.diff(values, axis=0).std(axis=0)
    suspect = (scatter < 2 * rounding) & (CLEAR_OF_ROUNDING * scatter < movement)
    if not suspect.any():
        return
    free = np.flatnonzero(~suspect)
    _, inverse = _factor(values[:, free])
    along = (values[:, free] @ inverse).T @ values[:, suspect]
    variances = np.cumsum(inverse**2, axis=1)
    for j, projection in zip(np.flatnonzero(suspect), along.T, strict=True):
        if not (count := free.searchsorted(j)):
            continue
        parts, weights = free[:count], inverse[:count, :count] @ projection[:count]
        error = np.linalg.norm(values[:, j] - values[:, parts] @ weights) + _RIDGE
        errors = error * np.sqrt(variances[:count, count - 1] / (len(values) - 1 - count))
        evident = np.abs(weights) > _EVIDENT * errors
        weights *= sizes[j] / sizes[parts]
        # A part that is smaller than the others' rounding is not evident, but has a whole weight.
        ones = np.abs(np.rint(weights)) == 1
        confirmed = None
        if (ones & ~evident).any():
            confirmed = test.confirm(series[j], series[parts[ones]], np.rint(weights[ones]))
        yield (
            series[j],
            confirmed or _fitted(test, series[j], series[parts[evident]], weights[evident]),
        )


def _shared_rows(test: IdentityTest, series: Ints) -> Iterator[tuple[Ints, np.ndarray]]:
    """All series and the rows that they share, then the fuller ones for each doubling of those."""
    seen = ~np.isnan(test.levels[:, series])
    order = np.argsort(-seen.sum(axis=0), kind="stable")
    shared = np.logical_and.accumulate(seen[:, order], axis=1)
    counts, needed = shared.sum(axis=0), FEWEST_ROWS
    while (width := np.count_nonzero(counts >= needed)) > 1:
        yield series[np.sort(order[:width])], shared[:, width - 1]
        needed = 2 * counts[width - 1]


def _of_few_parts(test: IdentityTest, series: Ints, levels: Floats) -> Proposals:
    """Orthogonal matching pursuit on the changes, for all series at once."""
    moves = np.diff(levels, axis=0)
    changes = directions(moves)
    left, basis, chosen = changes.copy(), list[np.ndarray](), []
    done = (np.abs(moves) > 0).sum(axis=0) < FEWEST_ROWS - 1
    movement = np.sqrt(np.nansum(moves**2, axis=0) / len(moves))
    rounding = test.resolutions[series] / np.maximum(movement, 1e-200)
    for _ in range(_FEW_PARTS):
        chosen.append(most_alike(left, changes, 1, earlier=True)[0][:, 0])
        new = changes[chosen[-1]]
        for old in basis:
            new -= old * np.einsum("ij,ij->i", old, new)[:, None]
        basis.append(new / np.maximum(np.linalg.norm(new, axis=1, keepdims=True), 1e-4))
        left -= basis[-1] * np.einsum("ij,ij->i", basis[-1], left)[:, None]
        picks, share = np.column_stack(chosen), np.linalg.norm(left, axis=1)
        allowed = np.minimum(1e-3 + rounding + rounding[picks].sum(axis=1), 1 / CLEAR_OF_ROUNDING)
        # Counts that match only roughly are too coarse for rounding to be told from chance.
        allowed[rounding > 0.5] = 1e-3
        for j in np.flatnonzero((share < allowed) & ~done):
            parts = series[np.unique(picks[j][picks[j] < j])]
            confirmed = _fitted(test, series[j], parts, np.ones(len(parts))) if len(parts) else None
            done[j] = confirmed is not None or share[j] < 1e-3
            yield series[j], confirmed


def _best_run(levels: Floats, total: Floats) -> slice:
    """The neighbouring columns whose sum is nearest to `total`."""
    running = np.hstack([np.zeros((len(levels), 1)), levels.cumsum(axis=1)])
    means = running.mean(axis=0)
    stops = np.searchsorted((means[1:] + means[:-1]) / 2, means + total.mean())
    start = np.abs(running[:, stops] - running - total[:, None]).sum(axis=0).argmin()
    return slice(start, stops[start])


def _of_many_parts(
    test: IdentityTest, series: Ints, levels: Floats, names: np.ndarray
) -> Proposals:
    """Plain sums for the largest series: of a run of columns or names, or by non-negative fit."""
    orders = [np.argsort(keys, kind="stable") for keys in (series, names[series])]
    failures = successes = 0
    for j in range(len(series) - 1, max(len(series) - _MOST_TRIES, 0), -1):
        rows = ~np.isnan(test.levels[-len(levels) :, series[j]])
        if rows.sum() < FEWEST_ROWS:
            continue
        observed, total, confirmed = levels[rows], levels[rows, j], None
        for order in orders:
            parts = order[order < j]
            parts = parts[_best_run(observed[-FEWEST_ROWS:, parts], total[-FEWEST_ROWS:])]
            runs = float(len(series)) ** 2
            if confirmed := test.confirm(series[j], series[parts], np.ones(len(parts)), runs):
                break
        # The fit costs most, so a panel that has shown no total gets only one, and a small one.
        if not confirmed and (successes or not failures):
            parts = _sparse_parts(
                observed[:, :j], total, j if successes else _FIRST_WIDTH * len(observed)
            )
            confirmed = test.confirm(series[j], series[parts], np.ones(len(parts)))
        yield series[j], confirmed
        successes, failures = successes + bool(confirmed), failures + (not confirmed)
        if failures >= _FAILURES + 2 * successes:
            return


def _sparse_parts(levels: Floats, total: Floats, most: int) -> Ints:
    """Weights that must not be negative are found from far fewer rows than there are series.

    Only the `most` columns that move most like `total` are tried.
    """
    from scipy.optimize import nnls

    possible = np.arange(levels.shape[1])
    if levels.min() >= 0:
        possible = possible[(levels > total[:, None]).mean(axis=0) < 0.1]
    if not len(possible):
        return possible
    if len(possible) > most:
        changes = directions(np.diff(np.column_stack([levels[:, possible], total]), axis=0))
        possible = possible[np.sort(ranking(changes[:-1] @ changes[-1])[-most:])]
    scale = np.abs(total).max() + 1e-300
    try:
        weights = nnls(levels[:, possible] / scale, total / scale)[0]
    except RuntimeError:
        return possible[:0]
    return possible[weights > 0.5]


def _as_totals(sums: dict[int, Sum]) -> dict[int, Sum]:
    """a = t - b becomes t = a + b where t is in no other identity, whatever their units."""
    uses = Counter([*sums, *(part for identity in sums.values() for part in identity.weights)])
    turned = {}
    for j, identity in sums.items():
        added = [part for part, weight in identity.weights.items() if weight > 0]
        if len(added) == 1 < len(identity.weights) and uses[total := added[0]] == 1:
            scale = identity.weights[total]
            parts = {part: -w / scale for part, w in identity.weights.items() if part != total}
            turned[total] = Sum(parts | {j: 1 / scale}, -identity.offset / scale + 0.0)
        else:
            turned[j] = identity
    return turned


def find_identities(levels: Floats, names: tuple[str, ...], series: Ints) -> dict[int, Sum]:
    """Those of `series`, columns of `levels` by ascending size, that are sums of others."""
    test, sums = IdentityTest(levels), dict[int, Sum]()
    series = series[np.nanmax(levels[:, series], axis=0) > np.nanmin(levels[:, series], axis=0)]

    def keep(proposals: Proposals) -> None:
        sums.update(
            (int(j), total) for j, total in proposals if total is not None and j not in sums
        )

    covered = False
    for some, rows in _shared_rows(test, series):
        if rows.sum() >= len(some) + _SPARE_ROWS:
            covered |= len(some) == len(series)
            keep(_by_regression(test, some[~np.isin(some, list(sums))], rows))
    if not covered and len(series) > 1 and len(levels) >= FEWEST_ROWS:
        recent = levels[-_WIDE_ROWS:, series]
        keep(_of_few_parts(test, series, recent))
        if (missing := np.isnan(recent)).any():
            # Before its first value, a part adds nothing to its total.
            recent = fill_gaps(recent) * ~np.logical_and.accumulate(missing)
        keep(_of_many_parts(test, series, recent, np.array(names)))
    return _as_totals(sums)
