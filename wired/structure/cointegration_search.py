"""Find the cointegrated series of a panel. docs/method-joint.md describes the search.

Each series is tested against the few whose long changes correlate most with its own. The pairs that
pass are joined into minimum spanning trees (Kruskal, 1956).
"""

import numpy as np

from wired._types import Floats, Ints, Mask
from wired.data.drivers import Drivers
from wired.data.gaps import fill_gaps
from wired.numerics.ordering import first_largest
from wired.scenario.cointegration import Cointegration, Spread
from wired.structure.cointegration_test import FEWEST_ROWS, cointegrated_spreads, series_reversion
from wired.structure.neighbours import directions, most_alike

# Only this many recent rows are tested, since relations between series change.
_ROWS = 600
# Changes over about this many rows show a common trend through short-run noise.
_LONG_LAG = 12
# The exact lag is chosen on a sample of this many series.
_LAG_SERIES = 32
# Each series is tested against this many others, which keeps the cost linear.
_CANDIDATES = 3
# Candidates must correlate this share of what the best of as many unrelated pairs would.
_SCREEN = 0.8
# A series that is more often zero, or more often unchanged, than this is not tested.
_MOST_ZEROS, _MOST_UNCHANGED = 0.1, 0.6
# A series' last level is unreliable if it is missing, or follows a change this many times the mean.
_JUMP = 8.0
# The weight of such a series in its tree's level.
_UNRELIABLE_WEIGHT = 1e-3
# A spread between two groups may move this many times as much.
_LENIENCY = 1.25
# Pairs are tested in batches of about this many values, which bounds the memory.
_VALUES_AT_A_TIME = 20_000


def _long_lag(levels: Floats) -> int:
    """About `_LONG_LAG` rows, or whole cycles, lest a common season be taken for a common trend.

    It minimises h times the mean square of the changes over h rows, in a geometric mean of series.
    """
    rows, count = levels.shape
    some = fill_gaps(levels[:, :: -(-count // _LAG_SERIES)])
    some -= np.linspace(some[0], some[-1], rows)
    some = directions(some).astype(float)
    lags = np.arange(min(_LONG_LAG, rows // 8), rows // 3 + 1)
    products = np.fft.irfft(np.abs(np.fft.rfft(some, 2 * rows)) ** 2)[:, lags]
    running = np.cumsum(some**2, axis=1)
    squares = running[:, -1:] - running[:, lags - 1] + running[:, rows - 1 - lags] - 2 * products
    sizes = np.log(np.maximum(squares, 1e-6) * lags / (rows - lags)).mean(axis=0)
    return int(lags[first_largest(-sizes)])


def _candidates(levels: Floats, lag: int, comparisons: float) -> Ints:
    """Pair x 2 columns of `levels` whose changes over `lag` rows are most alike."""
    changes = levels[lag:] - levels[:-lag]
    unit = directions(changes)
    others, alike = most_alike(unit, unit, _CANDIDATES, earlier=False)
    # A young series can only match its share of an older one.
    counts = np.maximum((~np.isnan(changes)).sum(axis=0), 1)
    shared = np.minimum(counts[:, None], counts[others])
    alike *= np.sqrt(np.maximum(counts[:, None], counts[others]) / shared)
    noise_level = np.sqrt(2 * np.log(comparisons) * lag / (1.5 * shared))
    series, rank = np.nonzero(alike > np.tanh(_SCREEN * noise_level))
    return np.unique(np.sort(np.column_stack([series, others[series, rank]])), axis=0)


def _spanning(spreads: list[Spread], count: int) -> tuple[list[Spread], Ints]:
    """Kruskal's choice of the spreads that close no circle, and each series' group."""
    from scipy.cluster.hierarchy import DisjointSet

    groups = DisjointSet(range(count))
    chosen = [spread for spread in spreads if groups.merge(spread.first, spread.second)]
    return chosen, np.array([groups[j] for j in range(count)])


def _trees(spreads: list[Spread], unreliable: Mask) -> Cointegration:
    """Spanning trees of `spreads`, which come steadiest first. Unreliable series join last."""
    around: dict[int, list[Spread]] = {}
    spreads = sorted(spreads, key=lambda s: unreliable[[s.first, s.second]].sum())
    for spread in _spanning(spreads, len(unreliable))[0] if spreads else []:
        for j in spread[:2]:
            around.setdefault(j, []).append(spread)
    ordered, children, logs = [], [], dict[int, float]()
    weights = np.ones(len(unreliable))
    for root in around:
        if root in logs:
            continue
        tree, logs[root] = [root], 0.0
        for parent in tree:
            for spread in around[parent]:
                if (child := spread.first + spread.second - parent) not in logs:
                    sign = 1 if child == spread.first else -1
                    logs[child] = logs[parent] + sign * np.log(spread.leadership)
                    tree.append(child)
                    ordered.append(spread)
                    children.append(child)
        log_weights = np.array([logs[j] for j in tree])
        weights[tree] = np.exp(np.maximum(log_weights - log_weights.max(), -np.log(100)))
        weights[tree] *= np.where(unreliable[tree], _UNRELIABLE_WEIGHT, 1.0)
    return Cointegration(tuple(ordered), np.array(children, dtype=np.int64), weights)


def _share_drivers(spread: Spread, drivers: Drivers | None) -> bool:
    """Whether both series have the same drivers. If not, a spread would blur their effects."""
    if drivers is None or drivers.series is None:
        return True
    pairs = (driver.values[:, [spread.first, spread.second]].T for driver in drivers.columns)
    return all(np.array_equal(one, other, equal_nan=True) for one, other in pairs)


def _test_pairs(levels: Floats, pairs: Ints, lag: int, comparisons: float) -> list[Spread]:
    """The spreads of those `pairs` of rows of `levels` that pass a test, steadiest first."""
    reversion, size = series_reversion(levels, lag), max(_VALUES_AT_A_TIME // levels.shape[1], 1)

    def tested(some: Ints, among: float, leniency: float) -> list[Spread]:
        parts = (some[first : first + size] for first in range(0, len(some), size))
        passed = [
            x
            for part in parts
            for x in cointegrated_spreads(levels, reversion, part, lag, among, leniency)
        ]
        return [spread for _, spread in sorted(passed, key=lambda pair: pair[0])]

    spreads = tested(pairs, comparisons, 1.0)
    if len(spreads) < 2:
        return spreads
    # Two cointegrated groups, such as the two ends of a yield curve, are joined more readily.
    groups = _spanning(spreads, len(levels))[1]
    large, sides = np.bincount(groups) > 1, groups[pairs]
    between = pairs[large[sides].all(axis=1) & (sides[:, 0] != sides[:, 1])]
    return spreads + tested(between, large.sum() * (large.sum() - 1) / 2, _LENIENCY)


def find_cointegration(levels: Floats, series: Ints, drivers: Drivers | None) -> Cointegration:
    """The cointegration among `series`, which are columns of `levels` by ascending size."""
    recent, unreliable = levels[-_ROWS:, series], np.zeros(levels.shape[1], dtype=bool)
    counts = (~np.isnan(recent)).sum(axis=0)
    usable = (counts > FEWEST_ROWS) & ((recent == 0).sum(axis=0) <= _MOST_ZEROS * counts)
    usable &= (recent[1:] == recent[:-1]).sum(axis=0) <= _MOST_UNCHANGED * counts
    if usable.sum() < 2:
        return _trees([], unreliable)
    series, recent = series[usable], recent[:, usable]
    lag, comparisons = _long_lag(recent), len(series) * (len(series) - 1) / 2
    paired, pairs = np.unique(_candidates(recent, lag, comparisons), return_inverse=True)
    series, by_series = series[paired], np.ascontiguousarray(recent[:, paired].T)
    spreads = [
        spread._replace(first=int(series[spread.first]), second=int(series[spread.second]))
        for spread in _test_pairs(by_series, pairs.reshape(-1, 2), lag, comparisons)
    ]
    changes = np.abs(np.diff(by_series))
    usual = np.nansum(changes[:, :-1], axis=1) / np.isfinite(changes).sum(axis=1).clip(1)
    unreliable[series] = np.isnan(by_series[:, -1]) | (changes[:, -1] > _JUMP * usual)
    return _trees([spread for spread in spreads if _share_drivers(spread, drivers)], unreliable)
