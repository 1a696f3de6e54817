"""Series of organisations and machines, which follow schedules."""

import numpy as np

from dgps.simulator.canvas import Canvas
from dgps.simulator.components import (
    by_day,
    days_off,
    lockdown,
    moving_mean,
    regimes,
    season,
    shape,
    shifts,
    shocks,
    sometimes,
    spikes,
    weather,
)
from dgps.simulator.frequencies import Frequency
from dgps.simulator.measurement import as_counts, as_measured
from wired._types import Floats


def activity(c: Canvas, f: Frequency) -> Floats:
    """Load, traffic, visits and prices that follow the day, the week and the weather."""
    day, week = f.day, f.week
    signal = c.log_uniform(0.1, 1.5) * weather(c, day)
    signal += sometimes(
        c,
        0.7,
        lambda: (
            c.log_uniform(0.1, 1.2)
            * c.reverting(c.log_uniform(0.5, day / 2 + 3), shocks(c, 20 * day))
        ),
    )
    signal += sometimes(
        c, 0.35, lambda: c.log_uniform(0.02, 0.4) * c.total(shocks(c, 20 * day)) / day**0.5
    )
    signal += sometimes(
        c,
        0.3,
        lambda: (
            c.log_uniform(0.003, 0.1)
            * c.total(c.reverting(day * c.log_uniform(5, 300)) + c.normal(0.5))
            / day
        ),
    )
    signal += sometimes(
        c,
        0.6,
        lambda: c.log_uniform(0.3, 4) * season(c, f.year, c.uniform(0, 0.6 if day > 1 else 1.3)),
    )
    strength = c.chance(0.9) * c.log_uniform(0.3, 10)
    if day > 1:
        daily = season(c, day, c.uniform(0, 1.4))
        low = daily[:, : c.rows].min(axis=1, keepdims=True)
        daily += sometimes(
            c,
            0.5,
            lambda: (
                (daily - low) * c.log_uniform(0.04, 0.4) * by_day(c, day, c.log_uniform(0.3, 10))
            ),
        )
        daily += sometimes(
            c,
            0.5,
            lambda: (
                c.log_uniform(0.08, 0.7)
                * shape(c, day, 0.5)
                * by_day(c, day, c.log_uniform(0.3, 20))
            ),
        )
        rest = (
            c.normal(-0.3, 0.5)
            + c.uniform(0, 0.8) * shape(c, day, 0.4)
            - c.uniform(0.1, 1) * (daily - low)
        )
        daily += sometimes(
            c, 0.65, lambda: c.log_uniform(0.15, 1.1) * days_off(c, day, week) * rest
        )
        daily += sometimes(
            c, 0.15, lambda: c.log_uniform(0.1, 1) * shape(c, day * week, c.uniform(0.8, 1.8))
        )
    else:
        off = c.sign(0.25) * 2 * days_off(c, 1, week) * (1 + 0.15 * c.reverting(200))
        daily = c.chance(0.7) * off + c.log_uniform(0.1, 1) * season(c, week, 1.8)
    form = day if day > 1 else week
    daily += sometimes(
        c, 0.15, lambda: regimes(c, day) * (c.normal() + c.uniform(0.2, 1) * shape(c, form, 0.8))
    )
    # The daily pattern can grow or shrink for good, as when equipment or habits change.
    changes = c.events(c.chance(0.35) * c.log_uniform(0.01, 0.1) / max(day, 4))
    signal += strength * daily * c.hold(np.exp(0.35 * c.noise()), changes)
    loudness = np.exp(c.chance(0.5) * c.uniform(0, 0.6) * np.clip(c.standardised(daily), -2, 2))
    signal += c.chance(0.85) * c.log_uniform(0.03, 1.5) * shocks(c, 20 * day) * loudness
    size = np.hypot(1, strength / 3)
    signal += sometimes(
        c, 0.25, lambda: c.log_uniform(0.7, 5) * size * shifts(c, c.log_uniform(0.5, 6) / c.rows)
    )
    signal += sometimes(
        c,
        0.35,
        lambda: (
            c.log_uniform(1, 6)
            * size
            * loudness
            * spikes(c, c.log_uniform(0.002, 0.04) / day**0.3, day / 3 + 2)
        ),
    )
    signal += sometimes(
        c,
        0.2,
        lambda: (
            c.sign(0.3)
            * c.log_uniform(1, 4)
            * size
            * c.spells(c.log_uniform(0.003, 0.05) / day, day * c.log_uniform(0.3, 14) + 1)
        ),
    )
    if day == 1 and c.rng.random() < 0.06:
        signal += c.log_uniform(1, 6) * size * lockdown(c, f.year)
    return as_measured(c, signal, (0.08, 1.1))


def _working_year(c: Canvas, f: Frequency) -> Floats:
    """Weekends, holidays and weeks of vacation, after which all is as it was before."""
    off, days = days_off(c, 1, f.week), c.time + c.rng.integers(400)
    vacation = np.zeros(len(days))
    for _ in range(c.rng.integers(4)):
        length, drift = np.exp(c.rng.uniform(1, 4)), c.rng.choice([0, 0, 0.03])
        vacation += np.exp(
            -(((days % (f.year * (1 - drift)) - c.rng.uniform(0, f.year)) / length * 2) ** 4)
        )
    at_work = (1 - off) * (1 - c.uniform(0.1, 0.6) * vacation.clip(max=1))
    return c.sign(0.85) * (at_work - c.uniform(0, 0.15) * vacation)


def routine(c: Canvas, f: Frequency) -> Floats:
    """A strong pattern that repeats almost exactly, on a level that moves slowly."""
    short, long = f.seasons.short, f.seasons.long
    signal = shape(c, short, c.uniform(0, 1.3 if f.day > 1 else 2.2))
    if f.day > 1:
        rest = c.normal(-0.3, 0.5) - c.uniform(0, 0.8) * signal
        signal = signal + sometimes(c, 0.4, lambda: rest * days_off(c, f.day, f.week))
        signal += sometimes(c, 0.3, lambda: c.log_uniform(0.05, 0.6) * shape(c, long, 1.0))
    elif f.day == 1:
        signal += sometimes(c, 0.8, lambda: _working_year(c, f) * c.log_uniform(2, 15))
        signal /= signal[:, : c.rows].std(axis=1, keepdims=True) + 1e-9
    unrest = c.log_uniform(0.005, 0.2)
    slow = c.reverting(short * c.log_uniform(0.1, 3), c.reverting(short * c.log_uniform(0.3, 20)))
    signal *= 1 + unrest * c.uniform(0, 1) * c.reverting(short * c.log_uniform(1, 30))
    signal += unrest * c.log_uniform(0.1, 6) * c.standardised(slow)
    signal += c.chance(0.6) * c.normal(0.3) * c.log_uniform(0.1, 3) * unrest * c.time / short
    noise = c.reverting(c.log_uniform(0.1, short / 4 + 0.2), shocks(c))
    return as_measured(c, signal + unrest * c.log_uniform(0.1, 1.5) * noise, (0.05, 0.6))


def workload(c: Canvas, f: Frequency) -> Floats:
    """Queues, orders and traffic: a schedule that is often idle, times a demand that swings."""
    day = f.day
    off = days_off(c, day, f.week).clip(0, 1)
    schedule = np.exp(c.uniform(0.1, 1) * shape(c, day, c.uniform(0, 1))) if day > 1 else 1.0
    schedule = schedule * (1 - np.minimum(c.uniform(0.2, 1.6), 1) * (off > 0.4) * c.chance(0.8))
    swings = c.log_uniform(0.1, 0.9) * c.reverting(day * c.log_uniform(0.1, 3))
    swings += c.log_uniform(0.05, 0.5) * by_day(c, day, c.log_uniform(0.5, 30))
    swings += sometimes(
        c, 0.4, lambda: c.log_uniform(0.1, 0.7) * shape(c, day * f.week, c.uniform(0.5, 1.5))
    )
    swings += sometimes(c, 0.6, lambda: c.log_uniform(0.03, 0.2) * c.total(c.noise()) / day**0.5)
    swings += sometimes(
        c, 0.3, lambda: c.log_uniform(0.3, 1) * shifts(c, c.log_uniform(0.02, 0.2) / day)
    )
    swings = np.clip(swings - swings[:, : c.rows].mean(axis=1, keepdims=True), -4, 3)
    keeps = np.exp(-1 / (c.chance(0.7) * day * c.log_uniform(0.02, 0.4) + 1e-3))
    load = c.recur(schedule * np.exp(swings) * (1 - keeps), keeps)
    if c.rng.random() < 0.35:
        # Monitors often report the mean of a trailing window, which a burst enters and leaves.
        bursts = c.chance(0.6) * day * np.abs(spikes(c, c.log_uniform(0.02, 0.5) / day, 1))
        window = round(max(day * min(c.rng.uniform(0.1, 1.4), 1), 2))
        load = moving_mean(c, load * (1 + c.log_uniform(0.2, 2) * bursts), window)
    load = np.maximum(load - c.chance(0.5) * c.uniform(0, 0.4), 0)
    load = np.minimum(load, np.where(c.chance(0.2), c.uniform(1, 3), np.inf))
    # Averages over finished jobs stand still while nothing finishes.
    load = np.where(c.chance(0.1), c.hold(load + 1, load > 0.3), load)
    noisy = load * np.exp(c.log_uniform(0.005, 0.3) * c.noise()) + c.chance(0.3) * c.log_uniform(
        0.05, 2
    )
    return np.where(c.chance(0.25), as_counts(c, load * c.log_uniform(1, 100)), noisy)


def machine(c: Canvas, f: Frequency) -> Floats:
    """Sensors, servers and set prices: plateaus, schedules, ramps and resets."""
    period, kind = f.seasons.short, c.uniform()
    stay = c.log_uniform(3, max(60, 3 * period))
    steps = c.hold(c.reverting(stay * c.log_uniform(0.3, 100)), c.events(1 / stay))
    switch = c.spells(c.log_uniform(0.1, 2) / stay, stay) * (1 + c.log_uniform(0.02, 0.5) * steps)
    own_period = c.log_uniform(3, max(40, c.rows / 8))
    phase = (c.time / np.where(c.chance(0.5), own_period.round(), own_period) + c.uniform()) % 1
    ramps = np.where(
        c.chance(0.5), c.recur(np.ones(c.shape), ~c.events(1 / stay)) / stay, 2 * phase
    )
    schedule = 1.0 * (phase < c.uniform(0.1, 0.7))
    if period > 1:
        day = max(f.day, 1)
        wanted = shape(c, period, c.uniform(0, 1.2)) + c.log_uniform(0.05, 0.8) * by_day(
            c, day, c.log_uniform(0.3, 10)
        )
        wanted += c.log_uniform(0.03, 0.5) * c.reverting(period / 8 + 0.5)
        wanted += sometimes(
            c, 0.6, lambda: c.sign(0.2) * c.uniform(0.5, 4) * days_off(c, day, f.week)
        )
        busy = 1 / (
            1 + np.exp(-np.clip((wanted + c.normal(0, 0.6)) * c.log_uniform(2, 30), -30, 30))
        )
        schedule = np.where(
            c.chance(0.85), busy * (1 + c.log_uniform(0.02, 0.4) * c.reverting(stay)), schedule
        )
    signal = np.select([kind < 0.25, kind < 0.4, kind < 0.48], [steps, switch, ramps], schedule)
    signal = c.reverting(c.chance(0.4) * c.log_uniform(0.5, period / 12 + 2) + 1e-3, signal)
    signal = signal / (signal[:, : c.rows].std(axis=1, keepdims=True) + 0.05)
    noise = (
        c.reverting(c.log_uniform(0.2, 20), shocks(c)) * c.chance(0.8) * c.log_uniform(0.01, 0.5)
    )
    signal += noise * np.where(c.chance(0.5), np.abs(signal) + c.chance(0.6) * 0.1, 1)
    signal += sometimes(
        c, 0.3, lambda: c.log_uniform(0.5, 5) * spikes(c, c.log_uniform(0.001, 0.03), 5)
    )
    signal += sometimes(
        c, 0.3, lambda: c.log_uniform(0.05, 1) * c.reverting(stay * c.log_uniform(3, 100))
    )
    return np.where(c.chance(0.5), np.maximum(signal, 0), signal + c.uniform(0, 8))
