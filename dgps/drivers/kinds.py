"""The table of the kinds of driver. A new kind is a function and a row."""

from collections.abc import Callable
from typing import NamedTuple

from numpy.random import Generator

from dgps.drivers import calendars, columns
from dgps.drivers.timeline import DAILY, FREQUENCIES, HOURLY, WEEKLY, Effect, Frequency, Timeline


class Kind(NamedTuple):
    """`weight` is how often it is drawn, relative to the other kinds that suit the frequency."""

    draw: Callable[[Timeline, Generator, Generator], Effect]
    frequencies: tuple[Frequency, ...] = FREQUENCIES
    weight: float = 1.0


KINDS = {
    "campaign": Kind(columns.campaign),
    "promotion": Kind(columns.promotion, weight=2),
    "one_off": Kind(columns.one_off),
    "price": Kind(columns.price),
    "weather": Kind(columns.weather),
    "index": Kind(columns.index),
    "late_column": Kind(columns.late_column),
    "lagged": Kind(columns.lagged),
    "run_up": Kind(columns.run_up),
    "closure": Kind(columns.closure, (HOURLY, DAILY, WEEKLY)),
    "useless": Kind(columns.useless),
    "national_calendar": Kind(calendars.national_calendar, (HOURLY, DAILY, WEEKLY), weight=3),
    "yearly_event": Kind(calendars.yearly_event, (DAILY, WEEKLY)),
}
