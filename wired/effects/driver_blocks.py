"""The regressors made from a driver: a line, a spline, lags, and seasonal or drifting slopes.

The line pays on prices and promotions, and the rest on loads that follow the weather.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import uniform_filter1d

from wired._types import Floats
from wired.data.drivers import Driver
from wired.effects.design import FURTHER_EVIDENCE, Block, Layout, harmonics, hinges, stacked
from wired.effects.noise import Noise
from wired.numerics.averages import running_mean

# A driver's curve bends at this many knots at most.
_MOST_KNOTS = 10
# An effect may drift between this many knots, which are these parts of the fitted rows apart.
_DRIFT_KNOTS = 10
_DRIFT_PARTS = (9, 50)
# The log Bayes factor that a driver's main block needs.
_MAIN_EVIDENCE = 1.5
# A driver's effect goes on beyond its past range for at most this share of that range.
_EXTRAPOLATION = 0.5
# A driver's typical spread and range are measured on at most this many series.
_SAMPLED_SERIES = 128


def _knots(rows: int) -> Floats:
    return np.linspace(0.04, 0.96, int(np.clip(np.sqrt(rows) / 2.5, 3, _MOST_KNOTS)))


def _shifted(values: Floats, lag: int) -> Floats:
    return values.take(np.arange(len(values)) - lag, mode="clip")


def _fading_mean(values: Floats, half_life: float) -> Floats:
    every_row = np.ones((1, len(values)), dtype=bool)
    decay = 0.5 ** (1 / half_life)
    return running_mean(values[None].copy(), every_row, values[:1].copy(), decay)[0, 1:]


def _within_reach(values: Floats, past: Floats, span: float) -> Floats:
    """Beyond the past range, a distance d counts as r tanh(d / r), for r a share of `span`."""
    inside, reach = np.clip(values, past.min(), past.max()), _EXTRAPOLATION * span
    return inside + reach * np.tanh((values - inside) / reach)


@dataclass(frozen=True)
class DriverShape:
    """What the whole panel fixes of a driver's columns, so that coefficients can be pooled."""

    name: str
    categories: tuple[str, ...]
    switch: tuple[float, float] | None  # its values, if it has only two
    unit: float  # its typical standard deviation
    span: float  # its typical range
    relative: bool  # whether those two are shares of each series' mean, as for a price

    @classmethod
    def of(cls, driver: Driver) -> "DriverShape":
        sample = driver.values[:, :: -(-driver.values.shape[1] // _SAMPLED_SERIES)]
        columns = [seen for column in sample.T if len(seen := column[~np.isnan(column)])]
        distinct = np.unique(sample[~np.isnan(sample)])
        switch = (distinct[0], distinct[1]) if len(distinct) == 2 else None
        relative = not switch and not (driver.values <= 0).any()
        moving = [past / (past.mean() if relative else 1) for past in columns if np.ptp(past) > 0]
        unit, span = np.median([(x.std(), np.ptp(x)) for x in moving] or [(1.0, 1.0)], axis=0)
        return cls(driver.name, driver.categories, switch, unit, span, relative)

    def _is_new(self, future: Floats, past: Floats) -> bool:
        if self.categories:
            return not np.isin(future[~np.isnan(future)], past).all()
        return bool(future.min() < np.nanmin(past) or future.max() > np.nanmax(past))

    def novelty(self, future: Floats, fitted: Floats, whole: Floats) -> str | None:
        """Words for a warning, if a `future` value is unlike the latest ones, which are `fitted`.

        `whole` has the values of the whole history.
        """
        if not self._is_new(future, fitted):
            return None
        window = f"the last {len(fitted):,} rows"
        is_new = self._is_new(future, np.append(whole, fitted))
        if self.categories:
            what = "a new category" if is_new else f"a category that is not in {window}"
            return f"{what}, which has no effect of its own"
        what = "its past range" if is_new else f"the range of {window}"
        return f"values outside {what}, where its effect levels off"

    def blocks(self, values: Floats, rows: int, layout: Layout) -> list[Block]:
        """`values` has `rows` past ones, then the future. A typical value has no effect."""
        if self.categories:
            return [self._category_block(values, rows)]
        past = values[:rows][-layout.rows :]
        scale = abs(past.mean()) if self.relative else 1.0
        values = _within_reach(
            values, np.array(self.switch or past), max(np.ptp(past), self.span * scale)
        )
        centre = np.median(past) if self.switch else past[-max(len(past) // 4, 1) :].mean()
        x = (values - centre) / (self.unit * scale)
        slope = 1 / (self.unit * scale)
        line = {self.name: np.array([slope])}
        low, high = self.switch or (centre, centre)
        between = (low - centre, high - centre + 1e-6 / slope)
        main, further = _MAIN_EVIDENCE, FURTHER_EVIDENCE
        blocks = [Block("driver", x[None], main, line, True, source=self.name, between=between)]
        room = min(layout.columns, layout.rows // 4) - 1
        for columns, lasting in self._refinements(x, rows, layout):
            if (room := room - len(columns)) < 0:
                break
            contrasts = {self.name: np.full(len(columns), slope)} if lasting else {}
            blocks.append(Block("driver", columns, further, contrasts, source=self.name))
        return blocks

    def _category_block(self, codes: Floats, rows: int) -> Block:
        past, count = codes[:rows][~np.isnan(codes[:rows])].astype(int), len(self.categories)
        counts, identity = np.bincount(past, minlength=count), np.eye(count)
        against_usual = identity - identity[counts.argmax()]
        columns = against_usual[np.nan_to_num(codes, nan=int(counts.argmax())).astype(int)].T
        contrasts = {
            f"{self.name}={category}": against_usual[k]
            for k, category in enumerate(self.categories)
            if k != counts.argmax() and (codes == k).any()
        }
        return Block("driver", columns, _MAIN_EVIDENCE, contrasts, True, source=self.name)

    def _refinements(self, x: Floats, rows: int, layout: Layout) -> Iterator[tuple[Floats, bool]]:
        """Columns, the likeliest first, and whether they add to a lasting change's mean effect."""
        past, places = slice(max(rows - layout.rows, 0), rows), np.arange(len(x)) - rows + 1
        season, period = layout.seasons.short, layout.period
        yield _shifted(x, 1)[None], True
        if not self.switch:
            yield hinges(x, x[past], _knots(layout.rows)), False
        for lag in (2, 3):
            yield _shifted(x, lag)[None], True
        half_lives = (period / 6, period, 7 * period)
        yield np.array([_fading_mean(x, half_life) for half_life in half_lives]), True
        if season >= 2:
            yield harmonics(places + layout.end, season, 3) * x, False
        widths = (3, 2 * (period // 6) + 3, 2 * (period // 2) + 1)
        yield np.array([uniform_filter1d(x, w, mode="nearest") for w in widths]), True
        for lag in sorted({4, 5, 6, 7, min(period, 24)}):
            yield _shifted(x, lag)[None], True
        if not self.switch:
            # A building's load follows the temperature of the last hours or days.
            inert = _fading_mean(x, max(period / 4, 1))
            yield hinges(inert, inert[past], (0.15, 0.5, 0.85)), False
            if season >= 2:
                bends = hinges(x, x[past], (0.3, 0.7))
                yield stacked(harmonics(places + layout.end, season, 2)[:, None] * bends), False
        for spacing in layout.rows / np.array(_DRIFT_PARTS):
            if spacing >= 2 * period:
                ages = np.maximum(-places, 0) / spacing
                tents = np.maximum(1 - np.abs(ages - np.arange(_DRIFT_KNOTS)[:, None]), 0)
                yield (tents - tents[:, past].mean(axis=1, keepdims=True)) * x, False


def modulations(effect: Floats, rows: int, layout: Layout, noise: Noise) -> list[Block]:
    """Columns that reshape the drivers' combined `effect`: a bend, lags and seasons."""
    x, seasons = effect / (effect[:rows].std() + 1e-100), layout.seasons
    places, period = np.arange(len(x)) - rows + 1 + layout.end, layout.period
    parts = [hinges(x, x[:rows][-layout.rows :], _knots(layout.rows))]
    parts.append(np.array([_fading_mean(x, period / part) for part in (24, 8, 3, 1)]))
    if seasons.short >= 2:
        parts.append(harmonics(places, seasons.short, 4) * x)
    if seasons.short < seasons.long <= 7 * seasons.short:
        parts.append(harmonics(places, seasons.long, 4) * x)
    # They must not be able to stand in for the effect, or the drivers' own blocks would be dropped.
    fitted = slice(rows - len(noise.seen), rows)
    white = noise.whitened(x[None, fitted])[0]
    slopes = (noise.whitened(part[:, fitted]) @ white / (white @ white + 1e-300) for part in parts)
    return [
        Block("driver", part - np.outer(slope, x), FURTHER_EVIDENCE)
        for part, slope in zip(parts, slopes, strict=True)
    ]
