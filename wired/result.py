"""The fitted forecast that every method returns."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wired._checks import check_choice, check_whole, check_within, generator
from wired._types import Floats, Ints, Scale, Seed
from wired.data.panel import Panel
from wired.data.ragged import list_names
from wired.distributions import Distribution
from wired.errors import InputError
from wired.limits import MAX_SCENARIO_VALUES, check_limit, check_scenario_size
from wired.scenario_protocol import Scenarios

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from wired.joint.periods import Periods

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
        The number of steps.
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
    _periods: "Periods | None" = None

    def __init__(
        self,
        panel: Panel,
        dates: pd.DatetimeIndex | None,
        scenarios: Scenarios,
        weights: ExpertWeights,
        meta: dict[str, Any],
        rng: np.random.Generator,
        effects: pd.DataFrame | None = None,
        periods: "Periods | None" = None,
    ) -> None:
        self._effects, self._periods = effects, periods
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

    @cached_property
    def _weights(self) -> ExpertWeights:
        """Release 0.1.0 stored only the table."""
        shares = self.weights.to_numpy().reshape(len(self.series), self.horizon, -1)
        return ExpertWeights(tuple(self.weights.columns), shares)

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

    @cached_property
    def _origins(self) -> Ints:
        """For each series, the row of the history after which its forecast starts."""
        if self._periods is not None:
            return self._periods.origins
        if self.meta.get("align") == "ends":
            return self._panel.last_rows
        return np.full(len(self.series), len(self._panel.levels) - 1)

    def __repr__(self) -> str:
        method = self.meta["method"]
        return f"Forecast(method={method!r}, series={len(self.series)}, horizon={self.horizon})"

    def _sample(self, n: int, seed: Seed, *scales: Scale) -> list[Floats]:
        draws = check_whole("the number of draws", n, 1)
        check_scenario_size(self.horizon, draws, len(self.series))
        return self._scenarios.sample(draws, self._rng if seed is None else generator(seed), scales)

    def sample(self, n: int = 1000, scale: Scale = "level", seed: Seed = None) -> Floats:
        """Draw joint paths.

        Parameters
        ----------
        n : int
            The number of paths.
        scale : {"level", "move"}
            The series' own values, or their changes from the last ones, as `meta["mode"]` says.
        seed : int or numpy.random.Generator, optional
            Without it, each call gives new paths.

        Returns
        -------
        numpy.ndarray
            Horizon x draw x series.
        """
        check_choice("scale", scale, _SCALES)
        return self._sample(n, seed, scale)[0]

    def rfun_level(self, n: int, seed: Seed = None) -> Floats:
        """`sample` on the scale "level", under the R package's name."""
        return self.sample(n, "level", seed)

    def rfun_trafo(self, n: int, seed: Seed = None) -> Floats:
        """`sample` on the scale "move", under the R package's name."""
        return self.sample(n, "move", seed)

    def rfun_both(self, n: int, seed: Seed = None) -> dict[str, Floats]:
        """The same paths on both scales, under the keys "trafo" and "level"."""
        return dict(zip(("trafo", "level"), self._sample(n, seed, "move", "level"), strict=True))

    def marginal(self, series: str | int, horizon: int, scale: Scale = "level") -> Distribution:
        """The distribution of one series at one step.

        Parameters
        ----------
        series : str or int
            Its name.
        horizon : int
            The step, from 1.
        scale : {"level", "move"}

        Returns
        -------
        Distribution
            With `pdf`, `cdf`, `ppf`, `rvs` and `crps`.
        """
        position = self._position(series)
        check_whole("horizon", horizon, 1, self.horizon)
        check_choice("scale", scale, _SCALES)
        return self._scenarios.marginal(position, horizon, scale)

    def correlation(self, horizon: int = 1) -> pd.DataFrame:
        """The correlations between the series at one step.

        Parameters
        ----------
        horizon : int
            The step, from 1.

        Returns
        -------
        pandas.DataFrame
            Series x series. It is the copula's matrix for a fit of the published method or the
            bootstrap, and otherwise that of simulated levels.
        """
        remedy = "use `sample` for the series that matter"
        check_limit("series x series", len(self.series) ** 2, MAX_SCENARIO_VALUES, remedy)
        matrix = self._scenarios.correlation(check_whole("horizon", horizon, 1, self.horizon))
        return pd.DataFrame(matrix, index=list(self.series), columns=list(self.series))

    def quantiles(self, probs: ArrayLike = (0.1, 0.5, 0.9), scale: Scale = "level") -> pd.DataFrame:
        """A table of quantiles, with a row for each series and step.

        Parameters
        ----------
        probs : array_like
            Probabilities between 0 and 1.
        scale : {"level", "move"}

        Returns
        -------
        pandas.DataFrame
            Columns `series`, `horizon`, `date` (where known) and one a probability, as `q0.5`.
            A sum over steps also has `steps`, how many a row sums, and `partial`, which is true
            for a part period.
        """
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
        if self._periods is not None:
            table["steps"] = self._periods.steps.ravel()
            table["partial"] = self._periods.partial.ravel()
        return pd.DataFrame(table | {f"q{p}": values[..., i].ravel() for i, p in enumerate(levels)})

    def aggregate(
        self,
        series: Mapping[Any, Any] | None = None,
        steps: int | str | pd.DateOffset | None = None,
    ) -> "Forecast":
        """The forecast of sums over series, over steps, or over both.

        Parameters
        ----------
        series : dict, optional
            For each sum's name, a list of series or a dict of their weights, as in
            `{"north": ["a", "b"], "spread": {"a": 1, "b": -1}}`. The result has only these.
        steps : int or str, optional
            Sums of this many steps, of "all", or over the periods of a pandas frequency such as
            "MS". A period that the horizon covers only in part is named in
            `meta["aggregate"]["part_periods"]`, in `quantiles` and in the chart.

        Returns
        -------
        Forecast
            Its paths are sums of this forecast's paths, and its history is summed likewise.

        Warns
        -----
        wired.FitWarning
            For sums over steps from the published method or the bootstrap.
        """
        from wired.joint.aggregation import sum_series, sum_steps

        if series is None and steps is None:
            raise InputError('aggregate needs series, as {"total": ["a", "b"]}, or steps, as 7')
        summed = self if series is None else sum_series(self, series)
        return summed if steps is None else sum_steps(summed, steps)

    def given(self, conditions: Mapping[Any, Any] | pd.DataFrame) -> "Forecast":
        """The forecast if some series take certain values: by association, not by cause.

        Parameters
        ----------
        conditions : dict
            For each series, a dict from steps or dates to values, as in
            `{"oil": {3: 90.0, 6: (80, 100)}}`. A value is a number, or a range with None for
            no limit on a side.

        Returns
        -------
        Forecast
            Every path meets the conditions, and all series and steps are informed by them.
            `meta["given"]["probability"]` says how likely they were. For an exact value of a
            continuous series, that is the chance of one at least as far from the centre.

        Raises
        ------
        wired.InputError
            For an unknown series, a step outside the horizon, or conditions that contradict
            each other, an identity, or what a series can be.

        Warns
        -----
        wired.FitWarning
            If the history says little about such a case.
        """
        from wired.joint.given import condition

        return condition(self, conditions)

    def plot(self, series: Sequence[str] | None = None, history: int | None = None) -> "Figure":
        """A fan chart, with a panel for each series.

        Parameters
        ----------
        series : sequence of str, optional
            By default the first twelve.
        history : int, optional
            How many past rows to show.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from wired.forecast_chart import chart
        from wired.plotting import MOST_PANELS

        chosen = [series] if isinstance(series, str) else series or self.series[:MOST_PANELS]
        positions = [self._position(name) for name in chosen]
        shown = max(6 * self.horizon, 48) if history is None else check_whole("history", history, 1)
        figure = chart(self, positions, min(shown, len(self._panel.levels)))
        if series is None and len(chosen) < len(self.series):
            figure.suptitle(f"The first {len(chosen)} of {len(self.series)} series")
        return figure
