"""Screen the indicators and the other series for those that may lead a series."""

from typing import Any, NamedTuple

import numpy as np

from wired._types import Floats, Ints, Mask
from wired.data.gaps import first_and_last
from wired.data.indicators import FEWEST_SHARED_ROWS
from wired.numerics.averages import carry_forward
from wired.plus.candidates import Candidates
from wired.plus.revisions.transfer_function import (
    delay_scores,
    innovations,
    is_significant,
    strongest_leads,
)

# Delays are sought up to a season or the horizon, within these limits and a third of the rows.
_LONGEST_DELAYS = (13, 168)
# Nobody has named another series as an indicator, so it needs more evidence: the probability that
# a panel without leaders gets one, and the least correlation of the shocks.
_PANEL_FALSE_ALARMS, _LEAST_CORRELATION = 0.002, 0.3
# A source that lacks more of its rows than this has a lower frequency, and its values hold.
_MOST_MISSING = 0.3
# The first look is rough, so a pair passes it with this share of the least correlation.
_FIRST_LOOK = 0.8


class Sources(NamedTuple):
    """What may lead one series: its indicators, and then the chunk's series."""

    numbers: Ints  # of those that take part
    values: Floats  # source x row, with any rows from the series' end to the origin
    shocks: Floats  # source x the series' rows
    allowed: Mask  # source x delay from 1


def _held(values: Floats) -> Floats:
    """An indicator whose values hold until the next, if it has far fewer than the series."""
    known = np.flatnonzero(~np.isnan(values))
    if len(known) >= (1 - _MOST_MISSING) * (known[-1] + 1 - known[0]):
        return values
    rows = np.arange(len(values))
    current = (rows >= known[0]) & (rows < known[-1] + np.median(np.diff(known)))
    return np.where(current, carry_forward(values[None])[0], np.nan)


def _varies(values: Floats) -> Mask:
    """For each of source x row, whether it has enough values, and not just one."""
    enough = (~np.isnan(values)).sum(axis=1) > FEWEST_SHARED_ROWS
    return enough & (np.fmax.reduce(values, axis=1) > np.fmin.reduce(values, axis=1))


class LeaderSearch:
    """Screens the sources of each series of a chunk."""

    def __init__(
        self, candidates: Candidates, excess: Floats, indicators: Floats, side_by_side: bool
    ) -> None:
        """`excess` has each series' variance at the first step, as `checked_shares` takes it."""
        self.history, self.shocks = candidates.recent, candidates.linear.shocks
        self.indicators, self.rows = indicators, self.shocks.shape[1]
        self.varying = _varies(self.history.levels) & _varies(self.shocks)
        self.peers = self.varying & side_by_side
        wanted = max(self.history.horizons.shape[1], *self.history.seasons.whole, 1)
        self.longest = np.minimum(np.clip(wanted, *_LONGEST_DELAYS), self.history.lengths // 3)
        # A leader must explain more than the network foresees already.
        self.least = np.maximum(_LEAST_CORRELATION, np.sqrt(1 - 1 / np.maximum(excess, 1)))
        self.likely = np.outer(self.peers, self.peers) & ~np.eye(len(excess), dtype=bool)
        self.likely &= self.history.ends == self.history.ends[:, None]
        if self.likely.any():
            strongest = strongest_leads(self.shocks, int(self.longest.max()))
            self.likely &= strongest > _FIRST_LOOK * self.least[:, None]
        self._innovations: dict[bytes, Floats] = {}  # most indicators are shared

    def _of_indicator(self, values: Floats) -> Floats:
        if (key := values.tobytes()) not in self._innovations:
            self._innovations[key] = innovations(values, self.history.seasons.whole)
        return self._innovations[key]

    def _indicators(self, j: int) -> Sources:
        numbers = np.flatnonzero(_varies(self.indicators[j, :, : self.rows]))
        # The chunk's other series may need later rows, which must not change this one's result.
        latest = np.flatnonzero(~np.isnan(self.indicators[j]).all(axis=0)).max(initial=0)
        values = self.indicators[j, numbers, : max(latest + 1, self.rows)]
        shocks = np.empty((len(numbers), self.rows))
        for k in range(len(numbers)):
            values[k] = _held(values[k])
            shocks[k] = self._of_indicator(values[k, : self.rows])
        # An effect that comes before its indicator is published is of no use.
        late = self.rows - 1 - first_and_last(~np.isnan(values.T))[1]
        allowed = np.arange(1, self.longest[j] + 1) > late[:, None]
        return Sources(numbers, values, shocks, allowed)

    def _leading_series(self, j: int, width: int) -> Sources:
        """Find the other series that clearly lead series j."""
        others = np.flatnonzero(self.likely[j])
        allowed = np.ones((len(others), self.longest[j]), dtype=bool)
        if len(others):
            scores = delay_scores(self.shocks[j], self.shocks[others], allowed, robust=0.9)
            best, rows = scores.max(axis=1), (~np.isnan(self.shocks[j])).sum()
            tests = self.longest[j] * self.peers.sum() * (self.peers.sum() - 1)
            leading = is_significant(best, tests, _PANEL_FALSE_ALARMS)
            leading &= best > self.least[j] * np.sqrt(rows)
            others, allowed = others[leading], allowed[leading]
        values = np.full((len(others), width), np.nan)
        values[:, : self.rows] = self.history.levels[others]
        return Sources(self.indicators.shape[1] + others, values, self.shocks[others], allowed)

    def sources(self, j: int) -> Sources | None:
        """None unless one of them is likely to lead series j."""
        if not (self.indicators.shape[1] or self.likely[j].any()):
            return None
        indicators = self._indicators(j)
        series = self._leading_series(j, indicators.values.shape[1])
        if not len(series.numbers):
            if not indicators.allowed.any():
                return None
            scores = delay_scores(self.shocks[j], indicators.shocks, indicators.allowed)
            if not is_significant(scores.max(), int(indicators.allowed.sum())):
                return None
        both: list[Any] = [np.concatenate(pair) for pair in zip(indicators, series, strict=True)]
        return Sources(*both)
