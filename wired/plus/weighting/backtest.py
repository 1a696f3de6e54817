"""Rolling-origin backtests of every expert, at each lead for which it is used."""

from dataclasses import dataclass

import numpy as np

from wired._types import Ints
from wired.data.history import History
from wired.numerics.compiled import kernel
from wired.plus.experts.base import Expert
from wired.plus.seasons import lags_in_phase

# Each expert forecasts this many past values at each lead, dense near the end and sparse earlier,
# from at least this many rows or cycles of the short season.
_BACKTEST_TARGETS = 82
_BACKTEST_ROWS = 1_000
_BACKTEST_CYCLES = 14
# It also forecasts this many past values in the phase of the wanted one.
_PHASE_TARGETS = 13
# A target counts less once the experts' mean error on it is this many times the typical one.
_TARGET_WINSOR = 5.0
# The consensus weights each expert by its mean error to the minus this power.
_CONSENSUS_POWER = 6.0
# An expert's summary: its mean absolute error in the long run, recently and in the target's phase,
# and then its bias, its gain and its weight in the consensus.
LONG, RECENT, PHASE, _BIAS, _GAIN, _CONSENSUS = range(6)
# A slot holds one forecast of an expert. The last is the real one, and the others are backtests.
SLOTS = _BACKTEST_TARGETS + _PHASE_TARGETS + 1


@dataclass(frozen=True)
class Records:
    """Arrays start series x step. Levels are less the last one, in units of a typical change."""

    forecasts: np.ndarray  # expert
    sizes: np.ndarray  # expert x (LONG, RECENT, PHASE): mean absolute errors
    biases: np.ndarray  # expert: mean errors
    gains: np.ndarray  # expert: how its departure from the consensus correlates with `misses`
    consensus: np.ndarray  # expert: weights by the LONG record alone
    misses: np.ndarray  # target: the consensus' errors, NaN where they count for little
    ages: Ints  # series x target alone: the rows from each of those targets to the last row
    tested: Ints  # the lead that was tested, which is shorter where the history is
    counts: np.ndarray  # the effective number of LONG targets
    usual: np.ndarray  # the mean level at the LONG targets


def _design(history: History) -> tuple[Ints, Ints, np.ndarray, Ints, Ints]:
    """Origins and targets, series x step x slot; their weights; the tested leads; the ages."""
    seen, horizons, period = history.seen, history.horizons, history.seasons.short
    rows, lengths = seen.shape[1], history.lengths[:, None]
    warm_up = np.minimum(round(period), (lengths - 1) // 3)
    tested = np.clip((lengths - 1 - warm_up) // 2, 1, horizons)

    slots = np.arange(_BACKTEST_TARGETS)
    most = max(_BACKTEST_ROWS, _BACKTEST_CYCLES * period)
    span = np.minimum(seen.sum(axis=1, keepdims=True) - 1 - warm_up, most)
    spread = np.maximum(span - _BACKTEST_TARGETS, 0) * (slots / _BACKTEST_TARGETS) ** 3
    counted = np.minimum((slots + spread).astype(int), rows - 1)
    ages = np.take_along_axis(np.argsort(~seen[:, ::-1], axis=1, kind="stable"), counted, axis=1)
    ages = np.where(slots < span, ages, rows)[:, None]

    cycles, lead = np.arange(_PHASE_TARGETS), tested[:, :, None]
    in_phase = lags_in_phase(horizons, period, _PHASE_TARGETS) - horizons[:, :, None]
    targets = np.zeros((*horizons.shape, SLOTS), dtype=np.int64)
    targets[..., :_BACKTEST_TARGETS], targets[..., _BACKTEST_TARGETS:-1] = -ages, -np.rint(in_phase)
    origins = targets - lead
    if period < 2:
        # Without a season, these slots hold the latest one-step errors.
        origins[..., _BACKTEST_TARGETS:] = targets[..., _BACKTEST_TARGETS:] - 1
    valid = origins >= (warm_up + 1 - lengths)[:, :, None] - (warm_up == 1)[:, :, None]
    targets *= valid
    valid &= seen[np.arange(len(seen))[:, None, None], targets + rows - 1]
    origins = np.where(valid, origins, targets - 1)
    origins[..., -1], targets[..., -1] = 0, horizons

    weights = np.zeros((*horizons.shape, 3, SLOTS), np.float32)
    long = np.maximum(max(100, 8 * period), 4 * lead)
    weights[..., LONG, :_BACKTEST_TARGETS] = (
        np.exp(-ages / long) * (1 + np.gradient(spread, axis=1))[:, None] ** 0.5
    )
    weights[..., RECENT, :_BACKTEST_TARGETS] = 1 / (1 + ages / (4 + lead / 2 + period / 2)) ** 4
    weights[..., PHASE, _BACKTEST_TARGETS:-1] = 0.9**cycles
    weights *= valid[:, :, None]
    return origins, targets, weights, tested, ages[:, 0]


@kernel
def _weighted_sum(values: np.ndarray, weights: np.ndarray) -> np.float32:
    total = np.float32(0)
    for n in range(len(values)):
        total += values[n] * weights[n]
    return total


@kernel
def _summarise(
    winsor: float,
    power: float,
    work: np.ndarray,
    overall: np.ndarray,
    floors: np.ndarray,
    forecasts: np.ndarray,
    actual: np.ndarray,
    weights: np.ndarray,
    columns: np.ndarray,
    misses: np.ndarray,
) -> None:
    """Of `forecasts` f, expert x case x slot, whose errors are max(f, floor) - actual.

    Fills each case's `columns`, 6 x expert, with the three mean absolute errors, the mean error,
    the gain and the consensus weight, and `misses` with the consensus' errors. Normalises
    `weights`. `work` and `overall` are room for a value in each slot.
    """
    experts, cases, slots = forecasts.shape
    error = np.zeros((experts, slots), np.float32)
    for i in range(cases):
        weight, summary, missed = weights[i], columns[i], misses[i]
        for n in range(slots):
            overall[n] = missed[n] = 0
        for k in range(experts):
            for n in range(slots):
                error[k, n] = max(forecasts[k, i, n], floors[i]) - actual[i, n]
                overall[n] += abs(error[k, n])
        typical, total = 0.0, 1e-30
        for n in range(slots):
            typical += weight[LONG, n] * np.sqrt(overall[n] / experts)
            total += weight[LONG, n]
        limit, untested = winsor * (typical / total) ** 2.0 + 1, 0.0
        for record in range(3):
            total = 0.0
            for n in range(slots):
                weight[record, n] *= limit / max(overall[n] / experts, limit)
                total += weight[record, n]
            untested += record == LONG and total < 1e-30
            for n in range(slots):
                weight[record, n] = weight[record, n] / total if total >= 1e-30 else weight[LONG, n]
        best, total = np.inf, 0.0
        for k in range(experts):
            for n in range(slots):
                work[n] = abs(error[k, n])
            for record in range(3):
                summary[record, k] = _weighted_sum(work, weight[record]) + untested
            summary[_BIAS, k] = -_weighted_sum(error[k], weight[LONG])
            best = min(best, summary[LONG, k] + 1e-3)
        for k in range(experts):
            summary[_CONSENSUS, k] = (best / (summary[LONG, k] + 1e-3)) ** power
            total += summary[_CONSENSUS, k]
        for k in range(experts):
            summary[_CONSENSUS, k] /= total
            share = summary[_CONSENSUS, k]
            for n in range(slots):
                missed[n] -= share * error[k, n]
        for n in range(slots):
            overall[n] = missed[n] * weight[LONG, n]
        variance = _weighted_sum(missed, overall)
        for k in range(experts):
            covariance = spread = np.float32(0)
            for n in range(slots):
                departure = error[k, n] + missed[n]
                covariance += departure * overall[n]
                spread += departure * departure * weight[LONG, n]
            summary[_GAIN, k] = covariance / (np.sqrt(1.0 * spread * variance) + 1e-2 * best * best)


def backtest(history: History, experts: list[Expert]) -> Records:
    """`history` has the rows that targets may lie in, in units of a typical change."""
    origins, targets, weights, tested, ages = _design(history)
    levels = np.nan_to_num(history.levels - history.levels[:, -1:]).astype(np.float32)
    actual = levels[np.arange(len(levels))[:, None, None], np.minimum(targets, 0) - 1]
    # No expert forecasts a negative value for a series that never had one.
    floors = np.where(history.negative, -np.inf, -history.levels[:, -1])
    floors = np.repeat(floors.astype(np.float32), tested.shape[1])
    ends = np.cumsum([len(expert.names) for expert in experts])
    forecasts = np.empty((ends[-1], *origins.shape), np.float32)
    for expert, part in zip(experts, np.split(forecasts, ends[:-1]), strict=True):
        expert.predict(origins, targets, part)
    columns, misses = np.empty((*tested.shape, 6, ends[-1]), np.float32), np.empty_like(actual)
    flat = [x.reshape(tested.size, *x.shape[2:]) for x in (actual, weights, columns, misses)]
    by_case, (work, overall) = (
        forecasts.reshape(ends[-1], -1, SLOTS),
        np.empty((2, SLOTS), np.float32),
    )
    _summarise(_TARGET_WINSOR, _CONSENSUS_POWER, work, overall, floors, by_case, *flat)
    ahead = np.maximum(by_case[:, :, -1].T, floors[:, None]).reshape(*tested.shape, -1)
    long = weights[:, :, LONG]
    counted = long > 0.1 * long.max(axis=2, keepdims=True)
    return Records(
        forecasts=ahead,
        sizes=columns[:, :, :3].swapaxes(2, 3),
        biases=columns[:, :, _BIAS],
        gains=columns[:, :, _GAIN],
        consensus=columns[:, :, _CONSENSUS],
        misses=np.where(counted, misses, np.nan)[..., :_BACKTEST_TARGETS],
        ages=ages,
        tested=tested,
        counts=1 / np.maximum((long**2).sum(axis=2), 1 / SLOTS),
        usual=(actual * long).sum(axis=2),
    )
