"""WIRED+'s `Forecast` of a panel. docs/wired-plus.md describes the method."""

from dataclasses import replace

import numpy as np

from wired.data.grid import place_on_grid
from wired.data.panel import Panel
from wired.limits import MAX_CELLS, MAX_FORECAST_CELLS, check_limit
from wired.plus.chunk import EXPERTS
from wired.plus.effects.holiday_dates import names_by_date
from wired.plus.notices import warn_of_series
from wired.plus.panel_fit import PanelFit
from wired.plus.parts import Parts
from wired.plus.scenarios import RankedPaths
from wired.plus.settings import KNOT_SCORES
from wired.plus.stack.transforms import POWER_NAMES
from wired.plus.support import describe_support, joined_support
from wired.result import ExpertWeights, Forecast

BORROWED = "borrowed from the panel"


def fit_plus(
    panel: Panel,
    horizon: int,
    season: tuple[int, ...] | None,
    align: str,
    mode: str,
    threads: int | None,
    rng: np.random.Generator,
    hidden: int,
    parts: Parts,
) -> Forecast:
    """The arguments are those of `wired.forecast`, checked.

    The panel's last `hidden` series are fitted apart, and appear only in the scenarios.
    """
    shown = len(panel.names) - hidden
    visible = Panel(panel.levels[:, :shown], panel.names[:shown], panel.dates)
    visible.check_mode(mode)
    remedy = "forecast fewer steps, or fewer series at a time"
    check_limit("horizon x series", horizon * shown, MAX_FORECAST_CELLS, remedy)
    drivers = 0 if panel.known.drivers is None else len(panel.known.drivers.columns)
    check_limit("drivers x horizon x series", drivers * horizon * shown, MAX_CELLS, remedy)
    grid = place_on_grid(panel, horizon, align)
    fit = PanelFit(panel, grid, season, shown, parts)
    fit.run(align, threads)

    support = replace(joined_support(fit.supports), last=panel.last_levels)
    nowcast = fit.nowcast.inform(fit.knots, fit.dynamics, support, panel.names)
    gaps, short = -grid.ends[:shown] * (align == "dates"), fit.short[fit.short < shown]
    warn_of_series(visible, gaps, max(horizon, fit.seasons.short / 2), short, fit.jumps[:shown])
    fit.effects.warn(visible.names)
    meta = {
        "method": "plus",
        "mode": mode,
        "align": align,
        "rows_used": min(fit.seasons.recent_rows, fit.longest),
        "seasons": [int(period) for period in fit.periods[:shown].max(axis=0) if period > 1],
        "transforms": [POWER_NAMES[power] for power in fit.powers[:shown].tolist()],
        "freaks": fit.outliers[:shown].tolist(),
        "regimes": len(fit.builder.chances),
        "filled": 0,
        "nowcast": nowcast,
        "support": describe_support(support, visible.names),
        "holidays": names_by_date(fit.effects.holidays, panel, grid),
    }
    marginals = KNOT_SCORES, fit.knots, support, mode
    paths = fit.builder.pool(fit.pool), fit.dynamics, int(rng.integers(2**63)), threads
    weights = ExpertWeights((*EXPERTS, BORROWED)[: fit.weights.shape[2]], fit.weights[:shown])
    dates = None if grid.dates is None else grid.dates[: shown * horizon]
    return Forecast(
        visible,
        dates,
        RankedPaths(*marginals, *paths),
        weights,
        meta,
        rng,
        fit.effects.table(visible.names),
    )
