"""The kinds of driver that a user passes as columns.

Each takes the timeline and two generators. `traits` draws what the series of a panel have in
common, such as the size of the effect. `rng` draws the values, which may be each series' own.
"""

import numpy as np
from numpy.random import Generator

from dgps.drivers.timeline import HOURLY, Effect, Timeline, log_uniform, whole
from dgps.latent_level import autoregression
from wired._types import Floats

# Users pass a driver because something is about to happen, so it usually does.
COMES_IN_HORIZON = 0.8


def _next_start(timeline: Timeline, rng: Generator) -> int:
    """A row of the horizon, or the row after it if nothing is to happen there."""
    row = timeline.rows + int(rng.integers(timeline.horizon))
    return row if rng.random() < COMES_IN_HORIZON else len(timeline)


def _spells(timeline: Timeline, count: int, rng: Generator, sizes: Floats | None = None) -> Floats:
    """Zero but for `count` short spells in the past and, usually, one in the horizon.

    A spell has the value 1, or one of the `sizes`.
    """
    values = np.zeros(len(timeline))
    for start in (*rng.choice(timeline.rows, count, replace=False), _next_start(timeline, rng)):
        length = whole(rng, timeline.frequency.spell)
        values[start : start + length] = 1 if sizes is None else rng.choice(sizes)
    return values


def _frequent(timeline: Timeline, share: float) -> int:
    """The number of spells that cover about this share of the history."""
    return max(round(share * timeline.rows / float(np.mean(timeline.frequency.spell))), 2)


def _with_larger_future(timeline: Timeline, values: Floats, rng: Generator) -> Floats:
    """If the timeline asks for it, the future's largest value exceeds the past's."""
    past, future = np.split(values, [timeline.rows])
    if not (timeline.beyond and future.any()):
        return values
    return np.append(past, future * rng.uniform(1.2, 1.8) * past.max() / future.max())


def campaign(timeline: Timeline, traits: Generator, rng: Generator) -> Effect:
    """A flag that was on for two long blocks, and comes on again."""
    on = np.zeros(len(timeline))
    for earliest in (0.1, 0.55):
        start = int(timeline.rows * rng.uniform(earliest, earliest + 0.2))
        on[start : start + int(timeline.rows * rng.uniform(0.06, 0.15))] = 1
    on[_next_start(timeline, rng) :] = 1
    return Effect("long campaign", log_uniform(traits, 1.1, 1.8) ** on, {"campaign": on})


def promotion(timeline: Timeline, traits: Generator, rng: Generator) -> Effect:
    """Short and frequent. The column is a flag, or the discount, on which the lift depends."""
    lift, count = log_uniform(traits, 1.2, 4), _frequent(timeline, traits.uniform(0.05, 0.25))
    if traits.random() < 0.5:
        on = _spells(timeline, count, rng)
        return Effect("promotions", lift**on, {"promotion": on})
    depths = np.array([0.1, 0.15, 0.2, 0.3])
    discount = _with_larger_future(timeline, _spells(timeline, count, rng, depths), rng)
    return Effect("discounts", lift ** (discount / depths.max()), {"discount": discount})


def one_off(timeline: Timeline, traits: Generator, rng: Generator) -> Effect:
    """A flag for a large rise or fall that has happened once or twice."""
    factor = log_uniform(traits, 1.5, 4) ** (1 if traits.random() < 0.75 else -1)
    on = _spells(timeline, whole(traits, (1, 2)), rng)
    return Effect("one-off event", factor**on, {"event": on})


def price(timeline: Timeline, traits: Generator, rng: Generator) -> Effect:
    """It has changed two to six times, and demand has a constant elasticity."""
    elasticity, usual = -traits.uniform(0.5, 2.5), log_uniform(traits, 2, 200)
    changes = np.sort(rng.choice(np.arange(1, timeline.rows), whole(rng, (2, 6)), replace=False))
    logs = rng.normal(0, 0.1, len(changes) + 1)
    if timeline.beyond:
        step = rng.uniform(0.05, 0.25)
        coming = logs.min() - step if rng.random() < 0.5 else logs.max() + step
    else:
        coming = rng.choice(logs[:-1])
    starts = np.append(changes, _next_start(timeline, rng))
    periods = starts.searchsorted(np.arange(len(timeline)), "right")
    prices = np.round(usual * np.exp(np.append(logs, coming)[periods]), 2)
    return Effect("price that seldom changes", (prices / usual) ** elasticity, {"price": prices})


def weather(timeline: Timeline, traits: Generator, rng: Generator) -> Effect:
    """The temperature raises the series above a comfortable one, below it, or on both sides."""
    mean, swing = traits.uniform(8, 18), traits.uniform(5, 12)
    degrees = mean - swing * np.cos(timeline.year_angle - 0.3)
    if timeline.frequency is HOURLY:
        degrees -= 4 * np.cos(timeline.day_angle - 0.8)
    # The persistence and the standard deviation of departures from the climate.
    departures = {"hourly": (0.98, 3.5), "daily": (0.75, 3.5), "weekly": (0.3, 2.5)}
    persistence, sd = departures.get(timeline.frequency.name, (0.2, 1.5))
    shocks = rng.normal(0, sd * np.sqrt(1 - persistence**2), len(timeline))
    degrees += autoregression(shocks, persistence)
    past, future = np.split(degrees, [timeline.rows])
    # A record falls only in the season for it: heat in the warm one, and cold in the cold one.
    side = 1 if future.mean() > past.mean() else -1
    short_of_record = (side * past).max() - (side * future).max()
    if timeline.beyond and short_of_record < 3 * sd:
        future += side * (short_of_record + rng.uniform(1, 3))
    degrees = np.append(past, future).round(1)
    above = degrees - (mean + traits.uniform(-3, 3))
    heat, cold = traits.uniform(0.015, 0.06, 2) * traits.choice([[1, 0], [0, 1], [1, 1]])
    factor = 1 + heat * np.maximum(above, 0) + cold * np.maximum(-above, 0)
    return Effect("weather", factor, {"temperature": degrees})


def _drifting(timeline: Timeline, rng: Generator) -> Floats:
    """A random walk with drift near 100, which moves by some 20% over the history."""
    drift, sd = rng.normal(0, 0.15) / timeline.rows, rng.uniform(0.05, 0.2) / timeline.rows**0.5
    return 100 * np.exp(rng.normal(drift, sd, len(timeline)).cumsum())


def index(timeline: Timeline, traits: Generator, rng: Generator) -> Effect:
    """An economic index, say. It leaves its past range of its own accord."""
    elasticity = traits.uniform(0.3, 1.5) * traits.choice([-1, 1])
    values = _drifting(timeline, rng)
    return Effect("drifting index", (values / 100) ** elasticity, {"index": values})


def late_column(timeline: Timeline, traits: Generator, rng: Generator) -> Effect:
    """Markdowns that always had a small effect, and were first recorded just before the origin.

    Until then the column is zero, or missing.
    """
    recorded = max(int(traits.uniform(0.01, 0.1) * timeline.rows), 2)
    amounts = rng.lognormal(0, 0.8, len(timeline))
    column = log_uniform(traits, 10, 5_000) * amounts
    column[: timeline.rows - recorded] = traits.choice([0, np.nan])
    factor = (1 + amounts) ** traits.uniform(0.02, 0.2)
    return Effect("column recorded late", factor, {"markdown": column})


def lagged(timeline: Timeline, traits: Generator, rng: Generator) -> Effect:
    """Bursts of advertising that act after a delay, and then fade."""
    delay = min(whole(traits, timeline.frequency.reach), timeline.frequency.season)
    carried, lift = traits.uniform(0, 0.7), log_uniform(traits, 0.2, 1.5)
    bursts = _spells(timeline, _frequent(timeline, 0.15), rng, np.array([0.5, 0.75, 1, 1.5]))
    spend = _with_larger_future(timeline, bursts, rng)
    stock = autoregression((1 - carried) * np.append(np.zeros(delay), spend[:-delay]), carried)
    return Effect("advertising with a lag", 1 + lift * stock, {"advertising": 1_000 * spend})


def ramp(marks: Floats, length: int) -> Floats:
    """1 on each marked row, to which it rises in a straight line over the `length` rows before."""
    rows, marked = np.arange(len(marks)), np.append(np.flatnonzero(marks), np.inf)
    return np.maximum(1 - (marked[marked.searchsorted(rows)] - rows) / (length + 1), 0)


def run_up(timeline: Timeline, traits: Generator, rng: Generator) -> Effect:
    """The series climbs towards a deadline, of which only the last row is flagged."""
    length, lift = whole(traits, timeline.frequency.reach), log_uniform(traits, 1.3, 3)
    on = np.zeros(len(timeline))
    on[rng.choice(timeline.rows, whole(traits, (3, 10)), replace=False)] = 1
    on[_next_start(timeline, rng) :][:1] = 1
    return Effect("event with a run-up", lift ** ramp(on, length), {"deadline": on})


def closure(timeline: Timeline, traits: Generator, rng: Generator) -> Effect:
    """A flag for the rows in which the series is zero, or keeps a small part of its size."""
    left = 0.0 if traits.random() < 0.7 else traits.uniform(0.05, 0.4)
    closed = _spells(timeline, _frequent(timeline, traits.uniform(0.005, 0.05)), rng)
    return Effect("closures", np.where(closed, left, 1.0), {"closed": closed})


def useless(timeline: Timeline, traits: Generator, rng: Generator) -> Effect:
    """One to eight columns without any effect: noise, indices, flags, and others' real drivers."""
    makers = (
        lambda: rng.standard_normal(len(timeline)),
        lambda: _drifting(timeline, rng),
        lambda: _spells(timeline, _frequent(timeline, log_uniform(rng, 0.01, 0.3)), rng),
        lambda: weather(timeline, rng, rng).columns["temperature"],
        lambda: price(timeline, rng, rng).columns["price"],
    )
    chosen = traits.integers(len(makers), size=whole(traits, (1, 8)))
    columns = {f"other_{number}": makers[k]() for number, k in enumerate(chosen, 1)}
    description = "a useless driver" if len(columns) == 1 else f"{len(columns)} useless drivers"
    return Effect(description, np.ones(len(timeline)), columns)
