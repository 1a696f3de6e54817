"""What a series does apart from its regressors: a state space model, and its Kalman filter.

    u_t = level_t + cycle_t + short_t + long_t + e_t,    Var e_t = white + extra_t

The level is a random walk with a damped slope, and the cycle an AR(1). Each phase of the short and
of the long season has an AR(1) of its own from one cycle to the next, which the filter treats as
independent of the other states. `extra` is known: it is the noise of counts and of large effects.

Filtering the regressors alike (prewhitening) keeps a trend, or a peak of every year, that a series
merely shares with a driver from being taken for an effect.
"""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats, Mask
from wired.numerics.compiled import kernel

# The parameters are the logarithms of six variances, and the logits of three persistences.
_WHITE, _LEVEL, _CYCLE, _SHORT, _LONG, _SLOPE, _CYCLE_DECAY, _SEASON_DECAY, _SLOPE_DECAY = range(9)
# The prior medians of the variances, as shares of that of a change, and of the persistences.
_PRIOR_SHARES = np.array([0.3, 0.01, 0.2, 0.02, 0.02, 0.001])
_PRIOR_LOGITS = np.array([1.0, 2.5, 1.5])
_PRIOR_SPREADS = np.array([3.0, 3.0, 3.0, 3.0, 3.0, 4.0, 1.5, 1.5, 1.0])
# The level's variance before the first row, as a multiple of that of a change.
_DIFFUSE = 1e7
# The parameters are estimated on this many rows, or on this many cycles of the longer season.
FITTED_ROWS, _CYCLES = 1_000, 2.5
# What `_filter` records of each row.
_PREDICTED, _STATE, _WEIGHT, _GAINS = range(4)


@kernel
def _filter(
    values: Floats,
    extra: Floats,
    limits: Floats,
    parameters: Floats,
    diffuse: float,
    short: Floats,
    long: Floats,
    record: Floats,
) -> float:
    """Huber's loss of the filter. An error beyond its limit, in standard deviations, counts less.

    `short` and `long` are room for each phase's mean and variance. `record` gets each row's
    prediction, the variance of its state, its weight and the five gains.
    """
    white, walk, cycle_size = np.exp(parameters[0]), np.exp(parameters[1]), np.exp(parameters[2])
    short_size = np.exp(parameters[3]) * (len(short) > 1)
    long_size = np.exp(parameters[4]) * (len(long) > 1)
    slope_size, damping = np.exp(parameters[5]), 1 / (1 + np.exp(-parameters[8]))
    decay, keep = 1 / (1 + np.exp(-parameters[6])), 1 / (1 + np.exp(-parameters[7]))
    for phase in range(len(short)):
        short[phase, 0], short[phase, 1] = 0.0, short_size
    for phase in range(len(long)):
        long[phase, 0], long[phase, 1] = 0.0, long_size
    level = cycle = slope = loss = 0.0
    # The covariances of the level (l), the cycle (c) and the slope (s).
    ll, cc, ss, lc, ls, cs = diffuse, cycle_size, slope_size, 0.0, 0.0, 0.0
    product, unit, i, j = 1.0, 1 / (white + walk), 0, 0
    log_unit = np.log(unit)
    for t in range(len(values)):
        predicted = level + cycle + short[i, 0] + long[j, 0]
        on_level, on_cycle, on_slope = ll + lc, cc + lc, ls + cs
        state = on_level + on_cycle + short[i, 1] + long[j, 1]
        variance, error, weight = state + white + extra[t], values[t] - predicted, 0.0
        if error == error:
            weight = 1 / variance
            square, product = error * error * weight, product * variance * unit
            if square > limits[t] * limits[t]:
                size = np.sqrt(square)
                square, weight = (2 * size - limits[t]) * limits[t], weight * limits[t] / size
            # A logarithm for every row would take most of the time.
            loss += square - log_unit
            if not 1e-100 < product < 1e100:
                loss, product = loss + np.log(product), 1.0
        else:
            error = 0.0
        record[t, 0], record[t, 1], record[t, 2] = predicted, state, weight
        to_level, to_cycle, to_slope = on_level * weight, on_cycle * weight, on_slope * weight
        record[t, 3], record[t, 4], record[t, 7] = to_level, to_cycle, to_slope
        record[t, 5], record[t, 6] = short[i, 1] * weight, long[j, 1] * weight
        slope += to_slope * error
        level, cycle = level + to_level * error + slope, decay * (cycle + to_cycle * error)
        slope *= damping
        ll, cc, ss = ll - to_level * on_level, cc - to_cycle * on_cycle, ss - to_slope * on_slope
        lc, ls, cs = lc - to_level * on_cycle, ls - to_level * on_slope, cs - to_cycle * on_slope
        ll, lc, ls = ll + 2 * ls + ss + walk, decay * (lc + cs), damping * (ls + ss)
        cc = cycle_size + decay * decay * (cc - cycle_size)
        ss, cs = slope_size + damping * damping * (ss - slope_size), decay * damping * cs
        short[i, 0] = keep * (short[i, 0] + record[t, 5] * error)
        short[i, 1] = short_size + keep * keep * (short[i, 1] * (1 - record[t, 5]) - short_size)
        long[j, 0] = keep * (long[j, 0] + record[t, 6] * error)
        long[j, 1] = long_size + keep * keep * (long[j, 1] * (1 - record[t, 6]) - long_size)
        i, j = (i + 1) * (i + 1 < len(short)), (j + 1) * (j + 1 < len(long))
    return (loss + np.log(product)) / 2


@kernel
def _estimate(
    values: Floats,
    extra: Floats,
    limits: Floats,
    parameters: Floats,
    diffuse: float,
    short: Floats,
    long: Floats,
    record: Floats,
    prior: Floats,
    spreads: Floats,
    steps: Floats,
) -> None:
    """Move each of the `parameters` by each of the `steps`, for as long as the posterior rises."""
    best = _filter(values, extra, limits, parameters, diffuse, short, long, record)
    for step in steps:
        for k in range(len(parameters)):
            move, tries = step * spreads[k], 0
            while spreads[k] > 0 and tries < 5:
                parameters[k] += move
                loss = _filter(values, extra, limits, parameters, diffuse, short, long, record)
                penalty = move * (parameters[k] - move / 2 - prior[k]) / spreads[k] ** 2.0
                tries += 1
                if loss + penalty < best - 1e-6:
                    best = loss
                    continue
                parameters[k] -= move
                if tries > 1:
                    break
                move = -move


@kernel
def _innovations(
    columns: Floats,
    record: Floats,
    scales: Floats,
    decays: Floats,
    short: int,
    long: int,
    origins: Mask,
    errors: Floats,
) -> None:
    """Fill `errors` with the filter's errors of row x column values, each row times its scale.

    The level, slope and cycle of a row are predicted from before the latest of the `origins`.
    """
    rows, count = columns.shape
    states, held = np.zeros((3, count)), np.zeros((3, count))
    shorts, longs = np.zeros((short, count)), np.zeros((long, count))
    level, cycle, slope = states[0], states[1], states[2]
    decay, keep, damping = decays[0], decays[1], decays[2]
    for t in range(rows):
        row, out, by_short, by_long = columns[t], errors[t], shorts[t % short], longs[t % long]
        to_level, to_cycle, to_short = record[t, 3], record[t, 4], record[t, 5]
        to_long, to_slope, scale, late = record[t, 6], record[t, 7], scales[t], 1.0 - origins[t]
        for k in range(count):
            out[k] = row[k] - level[k] - cycle[k] - by_short[k] - by_long[k]
        if origins[t] and not origins[min(t + 1, rows - 1)]:
            for k in range(count):
                held[0, k], held[1, k], held[2, k] = level[k], cycle[k], slope[k]
        elif not origins[t]:
            for k in range(count):
                held[0, k] += held[2, k]
                held[1, k], held[2, k] = decay * held[1, k], damping * held[2, k]
        for k in range(count):
            by_short[k] = keep * (by_short[k] + to_short * out[k])
            by_long[k] = keep * (by_long[k] + to_long * out[k])
        # The tiny terms keep a state that fades from turning subnormal, which is slow.
        for k in range(count):
            error, step = out[k], slope[k] + to_slope * out[k] + 1e-100
            out[k] = scale * (error + late * (level[k] + cycle[k] - held[0, k] - held[1, k]))
            level[k] += to_level * error + step
            cycle[k] = decay * (cycle[k] + to_cycle * error) + 1e-100
            slope[k] = damping * step


@dataclass(frozen=True)
class Noise:
    parameters: Floats
    periods: tuple[int, int]  # of the short and the long season, or 1

    def _room(self, rows: int) -> tuple[Floats, Floats, Floats]:
        short, long = (np.empty((period, 2)) for period in self.periods)
        return short, long, np.empty((rows, _GAINS + 5))

    @property
    def white(self) -> float:
        return float(np.exp(self.parameters[_WHITE]))

    @property
    def _diffuse(self) -> float:
        return _DIFFUSE * float(np.exp(self.parameters[:_CYCLE_DECAY]).sum())

    @classmethod
    def fitted(
        cls,
        values: Floats,
        extra: Floats,
        limits: Floats,
        periods: tuple[int, int],
        least: float,
        start: "Noise | None" = None,
    ) -> "Noise":
        """The posterior mode, sought near `start` if there is one. `values` are NaN in gaps.

        The variance of a change is taken to be at least `least`, which bounds the others too.
        Those of a constant would otherwise fall until rounding breaks the filter.
        """
        seen = np.flatnonzero(~np.isnan(values))
        seen = seen[-round(max(FITTED_ROWS, _CYCLES * max(periods))) :]
        change = max(1.5 * np.abs(np.diff(values[seen])).mean() ** 2, least)
        prior = np.append(np.log(_PRIOR_SHARES * change), _PRIOR_LOGITS)
        spreads = _PRIOR_SPREADS.copy()
        spreads[[_SHORT, _LONG, _SEASON_DECAY]] *= np.array([*periods, periods[0]]) > 1
        noise = cls(prior.copy() if start is None else start.parameters.copy(), periods)
        rows = slice(seen[0], seen[-1] + 1)
        data = values[rows] - values[seen[0]], extra[rows], limits[rows]
        steps = np.array([0.6, 0.25] if start is None else [0.3, 0.12])
        room = noise._room(len(data[0]))
        _estimate(*data, noise.parameters, noise._diffuse, *room, prior, spreads, steps)
        variances = noise.parameters[:_CYCLE_DECAY]
        np.maximum(variances, np.log(_PRIOR_SHARES.min() * least), out=variances)
        return noise

    def filtered(self, values: Floats, extra: Floats, limits: Floats) -> "Filter":
        """Rows to be forecast are gaps at the end."""
        room, first = self._room(len(values)), values[np.isnan(values).argmin()]
        loss = _filter(values - first, extra, limits, self.parameters, self._diffuse, *room)
        room[2][:, _PREDICTED] += first
        return Filter(self, room[2], loss)


@dataclass(frozen=True)
class Filter:
    noise: Noise
    record: Floats
    loss: float

    @property
    def predictions(self) -> Floats:
        """Of each row, from the values before it."""
        return self.record[:, _PREDICTED]

    @property
    def state_variances(self) -> Floats:
        return self.record[:, _STATE]

    @property
    def weights(self) -> Floats:
        """One over the variance of each row's error: less for an outlier, and zero in a gap."""
        return self.record[:, _WEIGHT]

    def innovations(self, columns: Floats, scales: Floats, origins: Mask | None = None) -> Floats:
        """Row x column: each less what the filter predicts of it, times the row's scale."""
        errors = np.empty(columns.shape)
        origins = np.ones(len(columns), dtype=bool) if origins is None else origins
        decays = 1 / (1 + np.exp(-self.noise.parameters[_CYCLE_DECAY:]))
        _innovations(columns, self.record, scales, decays, *self.noise.periods, origins, errors)
        return errors
