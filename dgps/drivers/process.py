"""Draws a design, and then a history of it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.random import Generator

from dgps.cases import CaseHistory
from dgps.data_sets import suitable_mode
from dgps.drivers.kinds import KINDS, Kind
from dgps.drivers.timeline import (
    DAILY,
    FREQUENCIES,
    HOURLY,
    Effect,
    Frequency,
    Timeline,
    log_uniform,
    whole,
)
from dgps.inputs import Inputs
from dgps.latent_level import LatentLevel
from dgps.simulation import Simulation
from wired._types import Floats
from wired.data.drivers import Driver

# Each is as likely as the others: whether the values are counts, and the range of their level.
_LEVELS = ((True, 0.1, 2), (True, 2, 50), (True, 50, 5_000), (False, 10, 100_000))
# The probabilities of one, two, three and four kinds of driver in a design.
_KIND_COUNTS = (0.4, 0.3, 0.2, 0.1)


@dataclass(frozen=True)
class Design:
    """All that is drawn before the noise: the true model, and what a forecaster is told."""

    timeline: Timeline
    model: LatentLevel
    inputs: Inputs
    description: str
    kinds: list[str]

    def simulation(self, rng: Generator) -> Simulation:
        timeline, rows = self.timeline, self.timeline.rows
        values, state = self.model.history(rows, rng)
        dates, later = np.split(timeline.dates.to_numpy(), [rows])
        history = CaseHistory(
            values,
            dates,
            [f"series {number}" for number in range(1, values.shape[1] + 1)],
            suitable_mode(values),
            timeline.frequency.season,
            inputs=replace(self.inputs, later_dates=later if self.inputs.drivers else None),
        )
        futures = partial(self.model.futures, rows, state)
        return Simulation(history, timeline.horizon, futures, self.description, self.kinds)


def _picks(weights: Sequence[float], count: int, rng: Generator) -> list[int]:
    shares = np.divide(weights, sum(weights))
    return sorted(rng.choice(len(shares), min(count, len(shares)), replace=False, p=shares))


def draw_timeline(frequency: Frequency, rng: Generator) -> Timeline:
    """It ends on any day from 2016 to 2024."""
    rows, horizon = round(log_uniform(rng, *frequency.rows)), rng.choice(frequency.horizons)
    day = pd.Timestamp("2016-01-01") + pd.Timedelta(days=int(rng.integers(9 * 365)))
    end = pd.tseries.frequencies.to_offset(frequency.alias).rollback(day)
    dates = pd.date_range(end=end, periods=rows + horizon, freq=frequency.alias)
    return Timeline(frequency, dates, rows, beyond=rng.random() < 0.25)


def _wave(angle: Floats, rng: Generator) -> Floats:
    """A smooth cycle of three harmonics, with a standard deviation near 1."""
    harmonics = np.arange(1, 4)
    phases = rng.uniform(0, 2 * np.pi, len(harmonics))
    return 1.2 * (np.cos(angle[:, None] * harmonics + phases) / harmonics).sum(axis=1)


def _trend_and_seasons(timeline: Timeline, series: int, rng: Generator) -> Floats:
    """Factors, row x series. A panel's series have the same seasons, more or less strongly."""
    seasons = _wave(timeline.year_angle, rng) * rng.uniform(0.03, 0.25) * (rng.random() < 0.7)
    if timeline.frequency in (HOURLY, DAILY):
        seasons += rng.normal(0, rng.uniform(0.02, 0.3), 7)[timeline.dates.day_of_week]
    if timeline.frequency is HOURLY:
        seasons += _wave(timeline.day_angle, rng) * rng.uniform(0.1, 0.6)
    growth = (rng.normal(0.1, 0.25) + rng.normal(0, 0.1, series)) * (rng.random() < 0.6)
    time = np.arange(len(timeline)) / timeline.rows - 0.5
    return np.exp(np.outer(seasons, rng.lognormal(0, 0.2, series)) + np.outer(time, growth))


def _level_shocks(rows: int, rng: Generator) -> tuple[float, float, float]:
    """The persistence of the latent level, and the sizes of its shared and own shocks."""
    if rng.random() < 0.3:
        persistence, sd = 1.0, log_uniform(rng, 0.05, 0.4) / np.sqrt(rows)
    else:
        persistence = 1 - log_uniform(rng, 0.02, 0.7)
        sd = log_uniform(rng, 0.02, 0.2) * np.sqrt(1 - persistence**2)
    shared = rng.uniform(0, 0.8)
    return persistence, sd * np.sqrt(shared), sd * np.sqrt(1 - shared)


def _effects(kind: Kind, timeline: Timeline, count: int, rng: Generator) -> list[Effect]:
    """Effects that have the same traits, and each its own values."""
    seed = rng.integers(2**63)
    return [kind.draw(timeline, np.random.default_rng(seed), rng) for _ in range(count)]


def _inputs(effects: list[list[Effect]]) -> Inputs:
    """From the effects of each kind: one that all series share, or one for each series."""
    drivers = tuple(
        Driver(name, np.column_stack([effect.columns[name] for effect in of_kind]))
        for of_kind in effects
        for name in of_kind[0].columns
    )
    holidays = [first.holidays for first, *_ in effects if first.holidays]
    return Inputs(drivers, holidays[0] if len(holidays) == 1 else holidays or None)


@dataclass(frozen=True)
class DriverProcess:
    """Its designs have drivers of these `kinds` only, which are keys of `KINDS`."""

    kinds: tuple[str, ...] = tuple(KINDS)

    def _suiting(self, frequency: Frequency) -> list[str]:
        return [name for name in self.kinds if frequency in KINDS[name].frequencies]

    def _frequency_and_kinds(self, rng: Generator) -> tuple[Frequency, list[str]]:
        frequencies = [frequency for frequency in FREQUENCIES if self._suiting(frequency)]
        frequency = frequencies[_picks([f.share for f in frequencies], 1, rng)[0]]
        names, count = self._suiting(frequency), 1 + _picks(_KIND_COUNTS, 1, rng)[0]
        return frequency, [names[k] for k in _picks([KINDS[n].weight for n in names], count, rng)]

    def design(self, rng: Generator) -> Design:
        frequency, kinds = self._frequency_and_kinds(rng)
        timeline = draw_timeline(frequency, rng)
        series = 1 if rng.random() < 0.5 else whole(rng, (2, 8))
        counts, *limits = _LEVELS[rng.integers(len(_LEVELS))]
        level = log_uniform(rng, *limits)
        levels = level * rng.lognormal(0, 0.5 * (series > 1), series)
        baseline = levels * _trend_and_seasons(timeline, series, rng)

        copies = series if rng.random() < 0.5 else 1
        effects = [_effects(KINDS[name], timeline, copies, rng) for name in kinds]
        # Kind x row x series. Each series responds to each kind more or less strongly.
        factors = np.array([np.column_stack([e.factor for e in of_kind]) for of_kind in effects])
        factors = factors ** rng.lognormal(0, 0.2 * (series > 1), (len(kinds), 1, series))
        additive = rng.random() < 0.3
        model = LatentLevel(
            baseline * (factors.all(axis=0) if additive else factors.prod(axis=0)),
            *_level_shocks(timeline.rows, rng),
            noise=0.0 if counts and rng.random() < 0.4 else log_uniform(rng, 0.02, 0.3),
            counts=counts,
            added=levels * (factors - 1).sum(axis=0) if additive else None,
        )

        inputs = _inputs(effects)
        own = any(driver.values.shape[1] > 1 for driver in inputs.drivers)
        near = np.format_float_positional(level, 2, fractional=False, trim="-")
        description = (
            f"{frequency.name}, {series} series of {timeline.rows} rows, "
            f"{'counts' if counts else 'values'} near {near}; "
            + ", ".join(of_kind[0].description for of_kind in effects)
            + "; each series has its own drivers" * own
        )
        return Design(timeline, model, inputs, description, kinds)

    def __call__(self, rng: Generator) -> Simulation:
        return self.design(rng).simulation(rng)
