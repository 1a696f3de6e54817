"""The fitted forecast that every method returns."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from wired._checks import check_choice, check_whole, check_within, generator
from wired._types import Floats, Scale, Seed
from wired.data.calendar import future_dates
from wired.data.panel import Panel
from wired.distributions import Distribution
from wired.errors import InputError
from wired.limits import check_scenario_size
from wired.scenarios import CopulaScenarios, PathScenarios

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SCALES = ("level", "move")


class Forecast:
    """A joint predictive distribution over horizons 1 to `horizon`.

    Attributes
    ----------
    series : tuple of str
        Names, in the order of the draws' last axis.
    horizon : int
    dates : pandas.DatetimeIndex or None
        The future dates, where the data had dates.
    weights : pandas.DataFrame
        A row for each series and horizon, a column for each expert.
    meta : dict
        The method, its settings, and what was filled or dropped.
    """

    def __init__(
        self,
        panel: Panel,
        scenarios: CopulaScenarios | PathScenarios,
        weights: Sequence[Sequence[dict[str, float]]],
        meta: dict[str, Any],
        rng: np.random.Generator,
    ) -> None:
        self._panel, self._scenarios, self._rng = panel, scenarios, rng
        self.series = panel.names
        self.horizon = len(weights)
        self.dates = None if panel.dates is None else future_dates(panel.dates, self.horizon)
        rows = pd.MultiIndex.from_product(
            [self.series, range(1, self.horizon + 1)], names=["series", "horizon"]
        )
        by_series = [step[j] for j in range(len(self.series)) for step in weights]
        self.weights = pd.DataFrame(by_series, index=rows).fillna(0.0)
        self.meta = {
            **meta,
            "series": list(self.series),
            "horizon": self.horizon,
            "rows": len(panel.levels),
            "filled": int((~panel.observed).sum()),
        }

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
        check_choice("series", str(series), self.series)
        check_whole("horizon", horizon, 1, self.horizon)
        check_choice("scale", scale, _SCALES)
        return self._scenarios.marginal(self.series.index(str(series)), horizon, scale)

    def correlation(self, horizon: int = 1) -> pd.DataFrame:
        """The copula's correlation matrix; for WIRED+, that of the simulated levels."""
        matrix = self._scenarios.correlation(check_whole("horizon", horizon, 1, self.horizon))
        return pd.DataFrame(matrix, index=list(self.series), columns=list(self.series))

    def _quantile_array(self, probs: Floats, scale: Scale, positions: Sequence[int]) -> Floats:
        """Series x horizon x probability."""
        steps = range(1, self.horizon + 1)
        marginal = self._scenarios.marginal
        return np.array([[marginal(j, h, scale).ppf(probs) for h in steps] for j in positions])

    def quantiles(self, probs: ArrayLike = (0.1, 0.5, 0.9), scale: Scale = "level") -> pd.DataFrame:
        """Columns `series`, `horizon`, `date` (where known) and one a probability, as `q0.5`."""
        check_choice("scale", scale, _SCALES)
        levels = [check_within("a probability", p, "(0, 1)") for p in np.ravel(probs).tolist()]
        if not levels:
            raise InputError("probs is empty; give probabilities such as [0.1, 0.5, 0.9]")
        count = len(self.series)
        check_scenario_size(self.horizon, len(levels), count)
        values = self._quantile_array(np.array(levels), scale, range(count))
        steps = np.tile(np.arange(self.horizon), count)
        table: dict[str, Any] = {
            "series": [name for name in self.series for _ in range(self.horizon)],
            "horizon": steps + 1,
        }
        if self.dates is not None:
            table["date"] = self.dates[steps]
        return pd.DataFrame(table | {f"q{p}": values[..., i].ravel() for i, p in enumerate(levels)})

    def plot(self, series: Sequence[str] | None = None, history: int | None = None) -> "Figure":
        """A fan chart of `series` (default: the first twelve) after `history` past rows."""
        from wired.plotting import FAN_PROBABILITIES, MOST_PANELS, fan_chart

        chosen = [series] if isinstance(series, str) else series or self.series[:MOST_PANELS]
        for name in chosen:
            check_choice("series", str(name), self.series)
        positions = [self.series.index(str(name)) for name in chosen]
        shown = max(6 * self.horizon, 48) if history is None else check_whole("history", history, 1)
        rows = len(self._panel.levels)
        times = np.arange(1, rows + self.horizon + 1)
        if self._panel.dates is not None:
            times = self._panel.dates.append(self.dates).tz_localize(None).to_numpy()
        figure = fan_chart(
            [self.series[j] for j in positions],
            times[max(rows - shown, 0) :],
            self._panel.levels[-shown:, positions],
            self._quantile_array(FAN_PROBABILITIES, "level", positions),
        )
        if series is None and len(chosen) < len(self.series):
            figure.suptitle(f"The first {len(chosen)} of {len(self.series)} series")
        return figure
