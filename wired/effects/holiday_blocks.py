"""Regressors for holidays: an effect that all share, and each one's own, on and around its day.

They pay on daily or finer data of human activity, such as sales, traffic and electricity load.
"""

from dataclasses import dataclass

import numpy as np

from wired._types import Floats, Ints, Mask
from wired.data.calendar.base import DAY
from wired.data.calendar.months import first_day, month_of
from wired.data.seasons import Seasons
from wired.effects.design import FURTHER_EVIDENCE, MOST_COLUMNS, Block, Layout, harmonics, stacked
from wired.effects.holiday_dates import HolidayDays

# The log Bayes factor that a holiday's block needs.
_HOLIDAY_EVIDENCE = 1.5
# Days after a holiday, or before it if negative, that have an effect in common.
_NEIGHBOURS = ((-1,), (1,), (-2, -3), (2, 3), (-4, -5, -6, -7), (4, 5, 6, 7))
# A day in lieu is taken to have this share of its holiday's own effect, until the data differ.
_IN_LIEU_SHARE = 0.5
_TUESDAY, _THURSDAY, _FRIDAY, _SUNDAY = 1, 3, 4, 6


def weekdays(days: Ints) -> Ints:
    return (days + 3) % 7


def month_starts(days: Ints, later: int) -> Ints:
    return first_day(month_of(days * DAY) + later)


def _spans(days: Ints) -> tuple[Ints, Ints]:
    """The first day of each row, and the day after its last.

    A week is taken to end on its date if that is a Friday or later, as is a month's or a
    quarter's late date; otherwise the date is the first day.
    """
    step = int(np.median(np.diff(days))) if len(days) > 1 else 1
    if step <= 1:
        return days, days + 1
    if step < 28 or ((np.diff(days) == step).all() and step % 7 == 0):
        first = days - (step - 1) * (step % 7 == 0 and weekdays(days[-1]) >= _FRIDAY)
        return first, first + step
    months = round(step / 30.44)
    back = (months - 1) * (days[-1] - month_starts(days[-1:], 0)[0] >= 24)
    return month_starts(days, -back), month_starts(days, months - back)


def _bridges(days: Ints) -> Ints:
    """The working days that lie between a holiday and the weekend."""
    kinds = weekdays(days)
    return np.setdiff1d(np.append(days[kinds == _TUESDAY] - 1, days[kinds == _THURSDAY] + 1), days)


@dataclass(frozen=True)
class HolidayColumns:
    """Each array ends with the rows, and holds the share of a row's days that are such days."""

    names: tuple[str, ...]
    each: Floats  # holiday x (the day itself, then each of its neighbours)
    in_lieu: Floats  # holiday: the days that make up for it, which `shared` counts as holidays
    shared: Floats  # public holidays or the user's events x (the same, then bridge days)
    has_in_lieu: Mask  # holiday only; the same for all series, so that their columns correspond
    days: Ints
    daily: bool  # or finer

    @classmethod
    def of(cls, holidays: HolidayDays, days: Ints) -> "HolidayColumns":
        distinct, rows = np.unique(days, return_inverse=True)
        starts, ends = _spans(distinct)

        def shares(chosen: Ints) -> Floats:
            return (chosen.searchsorted(ends) - chosen.searchsorted(starts)) / (ends - starts)

        def around(proper: Ints, days_off: Ints) -> list[Floats]:
            nearby = (np.add.outer(proper, offsets) for offsets in _NEIGHBOURS)
            return [shares(proper), *(shares(np.setdiff1d(near, days_off)) for near in nearby)]

        names = tuple(holidays.proper)
        off = {name: holidays.with_in_lieu(name) for name in names}
        kinds = [
            [off[n] for n in names if (n in holidays.events) == is_event]
            for is_event in (False, True)
        ]
        pools = [np.unique(np.concatenate(kind)) for kind in kinds if kind]
        each = np.array([around(holidays.proper[name], off[name]) for name in names])
        in_lieu = np.array([shares(off[name]) for name in names]) - each[:, 0]
        shared = np.array([[*around(pool, pool), shares(_bridges(pool))] for pool in pools])
        daily = bool((ends - starts == 1).all())
        has_in_lieu = np.array([name in holidays.in_lieu for name in names])
        return cls(
            names, each[..., rows], in_lieu[:, rows], shared[..., rows], has_in_lieu, days, daily
        )

    def _rest_day_gap(self, values: Floats, seasons: Seasons) -> Floats:
        """For each row, Sunday's mean less its own weekday's, at that time of day."""
        slots = round(seasons.short) if self._sub_daily else 1
        times = np.arange(len(self.days)) % slots
        cells, seen = weekdays(self.days) * slots + times, ~np.isnan(values)
        past = cells[: len(values)][seen]
        counts = np.bincount(past, minlength=7 * slots)
        means = np.bincount(past, values[seen], 7 * slots) / np.maximum(counts, 1)
        sundays = _SUNDAY * slots + times
        return (means[sundays] - means[cells]) * (counts[sundays] * counts[cells] > 0)

    @property
    def _sub_daily(self) -> bool:
        return bool(np.median(np.diff(self.days)) == 0)

    def blocks(self, values: Floats, layout: Layout) -> list[Block]:
        """The first rows are the past, where the series has `values`."""
        seasons, end = layout.seasons, layout.end
        on_day, main, further = self.each[:, 0] > 0, 0.0, _HOLIDAY_EVIDENCE
        weights = on_day / np.maximum(on_day.sum(axis=1, keepdims=True), 1)
        listed = [(name, k) for k, name in enumerate(self.names) if on_day[k].any()]

        def block(
            columns: Floats, evidence: float, reported: bool = False, event_days: Mask | None = None
        ) -> Block:
            means = weights @ columns.T
            contrasts = {name: means[k] for name, k in listed}
            event_days = event_days if self.daily else None
            return Block("holiday", columns, evidence, contrasts, reported, event_days)

        any_day, holiday_days = self.shared[:, 0], self.each[:, 0] + _IN_LIEU_SHARE * self.in_lieu
        days_off = holiday_days.max(axis=0) > 0
        blocks = [block(any_day, main, True, days_off), block(holiday_days, main, True)]
        if self.has_in_lieu.any():
            # Days in lieu may differ from their holidays, all alike or each in its own way.
            blocks.append(block(self.in_lieu.max(axis=0, keepdims=True), main))
            blocks.append(block(self.in_lieu[self.has_in_lieu], main))
        next_to = self.shared[:, [1, 2, -1]].max(axis=(0, 1)) > 0
        blocks.append(block(stacked(self.shared[:, [1, 2, -1]]), main, event_days=next_to))
        blocks.append(block(stacked(self.shared[:, 3:-1]), further))
        if self.daily:
            gap = self._rest_day_gap(values, seasons)
            by_weekday = np.eye(7)[:, weekdays(self.days)] * any_day.max(axis=0)
            blocks += [block(any_day * gap, main), block(by_weekday, further)]
            blocks.append(block(stacked(self.shared[:, [1, 2, -1]]) * gap, further))
            blocks.append(block(holiday_days * gap, further))
        if self._sub_daily and seasons.short >= 2:
            waves = harmonics(np.arange(len(self.days)) - len(values) + end, seasons.short, 4)
            blocks += [block(stacked(any_day[:, None] * waves), further)]
            blocks += [
                block(stacked(self.shared[:, k, None] * waves[::2]), further) for k in (1, 2)
            ]
        # One holiday's eve may matter greatly and no other's at all, so each is judged alone.
        reach = max(MOST_COLUMNS // 2 // len(self.names), 2)
        for nearby in self.each[:, 1 : 1 + reach]:
            blocks += [
                block(part, FURTHER_EVIDENCE) for part in (nearby[:2], nearby[2:]) if len(part)
            ]
        return blocks
