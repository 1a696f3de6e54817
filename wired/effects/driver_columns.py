"""The regressors made from a driver: a line, and details such as bends, lags and run-ups."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from wired._types import Floats
from wired.data.drivers import Driver
from wired.effects.columns import Block, Columns, Source, bends, fading_means, ramps, shifted

# A driver's range and knots are measured on at most this many series.
_SAMPLED_SERIES = 128
# The quantiles of a driver at which its effect may bend.
_KNOT_PROBABILITIES = (0.05, 0.2, 0.4, 0.6, 0.8, 0.95)
# A positive driver that varies by less than this factor, as a price does, is taken in logarithms.
_LOGGED_RATIO = 4.0
# A driver is measured from zero if it has at least this share of zeros, and else from its median.
_ZERO_SHARE = 0.25
# Beyond its past range, an effect goes on for at most this many such ranges: that of its
# line, and that of a detail, which may rest on few values.
_LINE_REACH, _DETAIL_REACH = 2.0, 0.3
# A line has half of its reach once the driver has left its usual value in this many rows.
_TRUSTED_ROWS = 8
# Lags are tried up to the season, but at least and at most up to these.
_LAGS = (14, 52)
# The lengths in rows of the run-ups and aftermaths of a driver that marks events.
_RAMPS = (2, 4, 7, 14, 21, 30)


class DriverColumns(NamedTuple):
    columns: Columns
    novelty: Floats  # row: the distance beyond the past range, as a share of that range
    change: tuple[float, float]  # the reported effect's: in the columns, and in the driver's units
    is_numeric: bool  # as opposed to a flag or categories
    categories: tuple[str, ...] = ()  # the first columns flag these: all but the commonest


def _within_reach(values: Floats, past: Floats, reach: float) -> Floats:
    """Beyond the `past` range, a distance d counts as reach tanh(d / reach)."""
    inside = np.clip(values, past.min(), past.max())
    return inside + reach * np.tanh((values - inside) / reach)


def _seen(driver: Driver) -> list[Floats]:
    sample = driver.values[:, :: -(-driver.values.shape[1] // _SAMPLED_SERIES)]
    return [seen for column in sample.T if len(seen := column[~np.isnan(column)])] or [np.zeros(1)]


@dataclass(frozen=True)
class DriverShape:
    """What the whole panel fixes of a driver's columns, so that coefficients can be pooled."""

    name: str
    categories: tuple[str, ...]
    sign: int
    ends: tuple[float, float]  # its lowest and highest value
    usual: float | None  # the value without an effect; or None for each series' own median
    is_flag: bool  # whether it has only two values
    is_logged: bool
    span: float  # a large range among the series, which is the unit of the columns
    knots: Floats  # in that unit

    @classmethod
    def of(cls, driver: Driver) -> "DriverShape":
        series = _seen(driver)
        values, counts = np.unique(np.concatenate(series), return_counts=True)
        usual, commonest = None, float(values[counts.argmax()])
        if not driver.categories and counts[values == 0].sum() >= _ZERO_SHARE * counts.sum():
            usual = 0.0
        elif driver.categories or len(values) <= 2 or 2 * counts.max() > counts.sum():
            usual = commonest
        is_logged = len(values) > 2 and not (driver.values <= 0).any()
        is_logged = is_logged and all(x.max() < _LOGGED_RATIO * x.min() for x in series)
        scaled = np.log if is_logged else np.asarray
        centred = [scaled(x) - scaled(np.median(x) if usual is None else usual) for x in series]
        span = np.quantile([np.ptp(x) for x in centred if np.ptp(x)] or [1.0], 0.8)
        moved = np.concatenate([x / max(np.ptp(x), span) for x in centred])
        moved = moved if usual is None else np.append(moved[moved != 0], 0.0)
        knots = np.unique(np.quantile(moved, _KNOT_PROBABILITIES).round(6))
        ends = float(values[0]), float(values[-1])
        described = usual, len(values) <= 2, is_logged, float(span), knots
        return cls(driver.name, driver.categories, driver.sign, ends, *described)

    @property
    def source(self) -> Source:
        return Source("driver", self.name)

    def is_new(self, future: Floats, past: Floats) -> bool:
        if self.categories:
            return not np.isin(future[~np.isnan(future)], past).all()
        return bool(future.min() < np.nanmin(past) or future.max() > np.nanmax(past))

    def novelty(self, future: Floats, whole: Floats, rows: int) -> str:
        """Words for a warning that a `future` value is unlike those of the last `rows`."""
        window, is_new = f"the last {rows:,} rows", self.is_new(future, whole)
        if self.categories:
            what = "a new category" if is_new else f"a category that is not in {window}"
            return f"{what}, so the series' history gives no effect for it"
        what = "its past range" if is_new else f"the range of {window}"
        return (
            f"values outside {what}, so its effect is extrapolated cautiously and is less certain"
        )

    def columns(self, values: Floats, rows: int, period: int, most: int) -> DriverColumns:
        """At `most` so many, but for categories. `values` has `rows` past ones, then the future."""
        if self.categories:
            blocks = self._category_blocks(np.nan_to_num(values, nan=self.usual or 0.0))
            others = tuple(name for k, name in enumerate(self.categories) if k != self.usual)
            return DriverColumns(
                _within(blocks, most), np.zeros(len(values)), (1, 1), False, others
            )
        usual = float(np.median(values[:rows])) if self.usual is None else self.usual
        x = np.log(np.maximum(values / usual, 1e-9)) if self.is_logged else values - usual
        past = np.subtract(self.ends, usual) if self.is_flag else x[:rows]
        unit = max(np.ptp(past), self.span)
        x, past = x / unit, past / unit
        moves = np.count_nonzero(x[:rows]) + 1
        reach = _LINE_REACH * moves / (moves + _TRUSTED_ROWS)
        lines = [_within_reach(x, past, reach)]
        if self.is_logged:
            # Within a narrow range the two are alike, but they part beyond it.
            linear = np.expm1(np.minimum(x * unit, 100)) / unit
            lines.append(_within_reach(linear, linear[:rows], reach))
        change = 1e-6, 1e-6 * unit * (usual if self.is_logged else 1.0)
        if self.is_flag:
            change = (past.sum(), past.sum() * unit) if past.sum() else (1.0, 1.0)
        blocks = self._number_blocks(
            np.array(lines), _within_reach(x, past, _DETAIL_REACH), rows, period
        )
        novelty = np.abs(_within_reach(x, past, _LINE_REACH) - np.clip(x, past.min(), past.max()))
        return DriverColumns(_within(blocks, most), novelty, change, not self.is_flag)

    def _category_blocks(self, codes: Floats) -> Iterator[Block]:
        others = np.delete(np.arange(len(self.categories)), int(self.usual or 0))
        flags = 1.0 * (codes == others[:, None])
        yield Block(self.source, flags if len(flags) else 0 * codes[None], True, True)
        yield Block(self.source, flags)
        yield Block(self.source, ramps(flags.sum(axis=0), (*_RAMPS, *np.negative(_RAMPS))))
        for flag in flags:
            yield Block(self.source, shifted(flag, (1, -1), 0.0))

    def _number_blocks(self, lines: Floats, x: Floats, rows: int, period: int) -> Iterator[Block]:
        """The likeliest first. With a sign, every column is monotone in the driver."""

        def block(values: Floats, lasting: Floats | float = 1.0, main: bool = False) -> Block:
            return Block(self.source, values, main, lasting=lasting, sign=self.sign)

        knots, marks_events = self.knots[:, None], self.usual is not None
        yield block(lines, main=True)
        yield block(shifted(x, (1, 2)))
        if not self.is_flag:
            if not self.sign:
                yield Block(self.source, bends(x, x[:rows], self.knots), together=True)
            above = np.maximum(x - knots, 0) - np.maximum(-knots, 0)
            shares = (x[:rows] > knots).mean(axis=1)
            yield block(np.vstack([above, x - above]), np.append(shares, 1 - shares))
            yield block(np.sign(x)[None][: int(marks_events)], 0.0)
        if not self.sign:
            # An effect that has changed its sign has no mean for a modulation to work on.
            yield block(x * np.maximum(1 - np.arange(len(x))[None] / rows, 0), 0.0)
        yield block(fading_means(x, (1, 2.5, period, 4 * period)))
        yield block(shifted(x, (-1, -2), 0.0 if marks_events else None))
        if marks_events:
            lengths = (*_RAMPS, *np.negative(_RAMPS))
            yield block(ramps(x, lengths)[: len(lengths) * (not self.sign)], 0.0)
        else:
            # A driver that is measured roughly says more in its mean over the nearby rows.
            widths = (3, period // 4 * 2 + 5, period // 2 * 2 + 9)
            yield block(np.array([uniform_filter1d(x, w, mode="nearest") for w in widths]))
        yield block(shifted(x, range(3, int(np.clip(period, *_LAGS)) + 1)))
        if not (self.is_flag or self.sign):
            # A building's load follows the temperature of the last hours or days.
            inert = fading_means(x, [max(period / 4, 1)])[0]
            yield Block(self.source, bends(inert, inert[:rows], self.knots[::2]), together=True)


def _within(blocks: Iterator[Block], most: int) -> Columns:
    kept = [next(blocks)]
    for block in blocks:
        if sum(len(each.values) for each in (*kept, block)) > most:
            break
        kept.append(block)
    return Columns.of(kept)
