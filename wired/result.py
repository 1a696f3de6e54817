"""The fitted forecast that every method returns."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wired._checks import check_choice, check_whole, check_within, generator
from wired._types import Floats, Scale, Seed
from wired.data.panel import Panel
from wired.data.ragged import list_names
from wired.distributions import Distribution
from wired.errors import InputError
from wired.limits import MAX_SCENARIO_VALUES, check_limit, check_scenario_size
from wired.scenario_protocol import Scenarios

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SCALES = ("level", "move")
EFFECT_COLUMNS = ("series", "name", "kind", "effect", "lower", "upper", "importance")


class ExpertWeights(NamedTuple):
    experts: tuple[str, ...]
    shares: np.ndarray  # series x horizon x expert


class Forecast:
    """A joint predictive distribution over horizons 1 to `horizon`.

    Attributes
    ----------
    series : tuple of str
        Names, in the order of the draws' last axis.
    horizon : int
    dates : pandas.DatetimeIndex or None
        The future dates, where the data had dates and all series share them.
    weights : pandas.DataFrame
        A row for each series and horizon, a column for each expert.
    effects : pandas.DataFrame
        A row for each series and driver, holiday or calendar pattern: its `effect` in the series'
        units, with a 95% interval from `lower` to `upper`, and its `importance` to the forecast.
    meta : dict
        The method, its settings, and what was filled or dropped.
    """

    # Series by series, where each has future dates of its own.
    _own_dates: pd.DatetimeIndex | None = None
    _effects: pd.DataFrame | None = None

    def __init__(
        self,
        panel: Panel,
        dates: pd.DatetimeIndex | None,
        scenarios: Scenarios,
        weights: ExpertWeights,
        meta: dict[str, Any],
        rng: np.random.Generator,
        effects: pd.DataFrame | None = None,
    ) -> None:
        self._effects = effects
        self._panel, self._scenarios, self._weights, self._rng = panel, scenarios, weights, rng
        self.series = panel.names
        self.horizon = weights.shares.shape[1]
        self.dates = dates
        if dates is not None and len(dates) > self.horizon:
            self.dates, self._own_dates = None, dates
        shape = {"series": list(self.series), "horizon": self.horizon, "rows": len(panel.levels)}
        self.meta = meta | shape

    @cached_property
    def weights(self) -> pd.DataFrame:
        rows = pd.MultiIndex.from_product(
            [self.series, range(1, self.horizon + 1)], names=["series", "horizon"]
        )
        shares = self._weights.shares.reshape(len(rows), -1).astype(float)
        return pd.DataFrame(shares, rows, list(self._weights.experts), copy=False)

    @property
    def effects(self) -> pd.DataFrame:
        return pd.DataFrame(columns=EFFECT_COLUMNS) if self._effects is None else self._effects

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {name: position for position, name in enumerate(self.series)}

    def _position(self, series: str | int) -> int:
        if str(series) not in self._positions:
            raise InputError(f"series must be one of {list_names(self.series)}; got {series!r}")
        return self._positions[str(series)]

    def _dates_of(self, positions: Sequence[int]) -> pd.DatetimeIndex | None:
        """The future dates of these series, one after the other."""
        steps = np.arange(self.horizon)
        if self._own_dates is not None:
            return self._own_dates[np.add.outer(self.horizon * np.array(positions), steps).ravel()]
        return None if self.dates is None else self.dates[np.tile(steps, len(positions))]

    def __repr__(self) -> str:
        method = self.meta["method"]
        return f"Forecast(method={method!r}, series={len(self.series)}, horizon={self.horizon})"

    def _sample(self, n: int, seed: Seed, *scales: Scale) -> list[Floats]:
        draws = check_whole("the number of draws", n, 1)
        check_scenario_size(self.horizon, draws, len(self.series))
        return self._scenarios.sample(draws, self._rng if seed is None else generator(seed), scales)

    def sample(self, n: int = 1000, scale: Scale = "level", seed: Seed = None) -> Floats:
        """Joint paths, horizon x draw x series. Without `seed`, each call gives new ones."""
        check_choice("scale", scale, _SCALES)
        return self._sample(n, seed, scale)[0]

    def rfun_level(self, n: int, seed: Seed = None) -> Floats:
        return self.sample(n, "level", seed)

    def rfun_trafo(self, n: int, seed: Seed = None) -> Floats:
        return self.sample(n, "move", seed)

    def rfun_both(self, n: int, seed: Seed = None) -> dict[str, Floats]:
        """The same paths on both scales, under the keys "trafo" and "level"."""
        return dict(zip(("trafo", "level"), self._sample(n, seed, "move", "level"), strict=True))

    def marginal(self, series: str | int, horizon: int, scale: Scale = "level") -> Distribution:
        """One series at one horizon, with `pdf`, `cdf`, `ppf`, `rvs` and `crps`."""
        position = self._position(series)
        check_whole("horizon", horizon, 1, self.horizon)
        check_choice("scale", scale, _SCALES)
        return self._scenarios.marginal(position, horizon, scale)

    def correlation(self, horizon: int = 1) -> pd.DataFrame:
        """The copula's correlation matrix; for WIRED+, that of the simulated levels."""
        remedy = "use `sample` for the series that matter"
        check_limit("series x series", len(self.series) ** 2, MAX_SCENARIO_VALUES, remedy)
        matrix = self._scenarios.correlation(check_whole("horizon", horizon, 1, self.horizon))
        return pd.DataFrame(matrix, index=list(self.series), columns=list(self.series))

    def quantiles(self, probs: ArrayLike = (0.1, 0.5, 0.9), scale: Scale = "level") -> pd.DataFrame:
        """Columns `series`, `horizon`, `date` (where known) and one a probability, as `q0.5`."""
        check_choice("scale", scale, _SCALES)
        levels = [check_within("a probability", p, "(0, 1)") for p in np.ravel(probs).tolist()]
        if not levels:
            raise InputError("probs is empty; give probabilities such as [0.1, 0.5, 0.9]")
        count = len(self.series)
        size = self.horizon * len(levels) * count
        remedy = "ask for fewer probabilities at a time"
        check_limit("horizon x probabilities x series", size, MAX_SCENARIO_VALUES, remedy)
        values = self._scenarios.quantiles(np.array(levels), range(count), self.horizon, scale)
        table: dict[str, Any] = {
            "series": [name for name in self.series for _ in range(self.horizon)],
            "horizon": np.tile(np.arange(1, self.horizon + 1), count),
        }
        if (dates := self._dates_of(range(count))) is not None:
            table["date"] = dates
        return pd.DataFrame(table | {f"q{p}": values[..., i].ravel() for i, p in enumerate(levels)})

    def _chart_lines(self, position: int, shown: int) -> tuple[np.ndarray, Floats]:
        """Times of the `shown` rows up to a series' last value and of its forecast; its levels."""
        levels, dates = self._panel.levels[:, position], self._panel.dates
        end = int(np.flatnonzero(~np.isnan(levels))[-1]) + 1
        rows = np.maximum(np.arange(end - shown, end), 0)
        if dates is None:
            origin = end if self.meta.get("align") == "ends" else len(levels)
            return np.append(rows, origin + np.arange(self.horizon)) + 1, levels[rows]
        times = dates[rows].append(self._dates_of([position]))
        return times.tz_localize(None).to_numpy(), levels[rows]

    def plot(self, series: Sequence[str] | None = None, history: int | None = None) -> "Figure":
        """A fan chart of `series` (default: the first twelve) after `history` past rows."""
        from wired.plotting import FAN_PROBABILITIES, MOST_PANELS, fan_chart

        chosen = [series] if isinstance(series, str) else series or self.series[:MOST_PANELS]
        positions = [self._position(name) for name in chosen]
        shown = max(6 * self.horizon, 48) if history is None else check_whole("history", history, 1)
        shown = min(shown, len(self._panel.levels))
        times, levels = zip(*(self._chart_lines(j, shown) for j in positions), strict=True)
        figure = fan_chart(
            [self.series[j] for j in positions],
            np.column_stack(times),
            np.column_stack(levels),
            self._scenarios.quantiles(FAN_PROBABILITIES, positions, self.horizon, "level"),
        )
        if series is None and len(chosen) < len(self.series):
            figure.suptitle(f"The first {len(chosen)} of {len(self.series)} series")
        return figure
