"""What WIRED+ tells the user beside the forecast: `meta`, the experts' weights, and warnings."""

from typing import Any

import numpy as np

from wired._types import Floats, Ints
from wired.data.discontinued import with_last_dates
from wired.data.history import FEWEST_VALUES, LONG_DEAD_ROWS
from wired.data.panel import Panel
from wired.effects.holiday_dates import names_by_date
from wired.effects.notices import warn_of_effects
from wired.errors import DataWarning, warn
from wired.forecasts.components import BASELINE, Components
from wired.forecasts.contents import ExpertWeights
from wired.plus.linear.transforms import POWER_NAMES
from wired.plus.marginals import Marginals, Shared
from wired.plus.plan import Plan
from wired.plus.support import describe_support
from wired.plus.weighting.quantiles import EXPERTS
from wired.structure.search import Structure

# The column of `fit.weights` for series that are too short to fit.
BORROWED = "borrowed from the panel"


def _leads(plan: Plan, by_indicator: Ints, by_series: Ints | None) -> dict[str, dict[str, int]]:
    """For each series that follows any, the rows by which each indicator or series leads it."""
    leads: dict[str, dict[str, int]] = {}
    if (indicators := plan.panel.known.indicators) is not None:
        for j, k in np.argwhere(by_indicator):
            leads.setdefault(plan.names[j], {})[indicators.names[k]] = int(by_indicator[j, k])
    if by_series is not None:
        names = [plan.names[j] for j in plan.reference.series]
        for j, k in np.argwhere(by_series):
            leads.setdefault(names[j], {})[names[k]] = int(by_series[j, k])
    return leads


def describe(
    plan: Plan,
    structure: Structure,
    marginals: Marginals,
    informants: dict[int, list[int]],
    shared: Shared,
) -> dict[str, Any]:
    """The forecast's `meta`. `informants` has the series that informed each one's nowcast."""
    names, findings, shown = plan.names, marginals.findings, len(plan.names)
    nowcast = {
        names[j]: [names[i] for i in others] for j, others in informants.items() if j < shown
    }
    for name, members in structure.implied.items():
        nowcast[name] = list(dict.fromkeys(members + nowcast.get(name, [])))
    discontinued = [names[j] for j in np.sort(structure.discontinued)]
    for name in discontinued:
        nowcast.pop(name, None)
    sums = sorted(structure.sums.items())
    return {
        "method": "plus",
        "mode": plan.options.mode,
        "align": plan.options.align,
        "rows_used": min(plan.seasons.recent_rows, plan.longest),
        "seasons": [int(period) for period in findings.periods[:shown].max(axis=0) if period > 1],
        "transforms": [POWER_NAMES[power] for power in findings.powers[:shown].tolist()],
        "freaks": findings.outliers[:shown].tolist(),
        "regimes": len(shared.shocks.regimes.transition),
        "filled": 0,
        "nowcast": nowcast,
        "discontinued": discontinued,
        "leads": _leads(plan, findings.indicator_delays[:shown], shared.series_delays),
        "support": describe_support(marginals.support, names),
        "holidays": names_by_date(plan.setup.regressors.holidays.every, plan.panel, plan.grid),
        "calendars": list(plan.setup.regressors.holidays.found),
        "identities": [f"{names[j]} = {total.describe(names)}" for j, total in sums],
        "ties": [spread.describe(names) for spread in structure.cointegration.spreads],
    }


def components(plan: Plan, marginals: Marginals) -> Components:
    """Sources of one name count as one, and none takes the baseline's name."""
    rows: dict[tuple[int, str], Floats] = {}
    for j, report in enumerate(marginals.effects[: len(plan.names)]):
        for source, values in report.components.items() if report else ():
            name = f"{source.name} ({source.kind})" if source.name == BASELINE else source.name
            if values.any():
                rows[j, name] = rows.get((j, name), 0.0) + values
    names = {name: k for k, name in enumerate(dict.fromkeys(name for _, name in rows))}
    cells = np.array([(j, names[name]) for j, name in rows], dtype=int).reshape(-1, 2)
    values = np.array(list(rows.values())).reshape(-1, plan.options.horizon)
    return Components(tuple(names), cells[:, 0].copy(), cells[:, 1].copy(), values)


def expert_weights(plan: Plan, marginals: Marginals) -> ExpertWeights:
    """With a further column if any series borrowed its forecast."""
    shares = marginals.weights[: len(plan.names)]
    if not len(plan.short):
        return ExpertWeights(EXPERTS, shares)
    shares = np.pad(shares, ((0, 0), (0, 0), (0, 1)))
    shares[plan.short, :, -1] = 1.0
    return ExpertWeights((*EXPERTS, BORROWED), shares)


def _warn(panel: Panel, series: Ints, message: str) -> None:
    """`message` has a place for the series, each of which is named with its last row."""
    if len(series):
        warn(message.format(with_last_dates(panel, series)), DataWarning)


def warn_of_series(plan: Plan, marginals: Marginals, discontinued: Ints) -> None:
    """Name the series whose forecasts need a second look. The `discontinued` are just zero."""
    panel, shown = plan.visible, len(plan.names)
    gaps = -plan.grid.ends[:shown] * (plan.options.align == "dates")
    usual_gap = max(plan.options.horizon, plan.seasons.short / 2, LONG_DEAD_ROWS)
    _warn(
        panel,
        np.setdiff1d(np.flatnonzero(gaps > usual_gap), discontinued),
        "these series ended long before the others, so their forecasts bridge a long gap and are "
        "wide: {}. Leave them out, or forecast each from its own end with "
        "align='ends' (--align ends)",
    )
    _warn(
        panel,
        np.setdiff1d(plan.short, discontinued),
        f"these series have under {FEWEST_VALUES} values, so they get only a rough forecast: {{}}",
    )
    _warn(
        panel,
        np.setdiff1d(np.flatnonzero(marginals.findings.jumps[:shown]), discontinued),
        "the last value is far from all before it in {}, so the forecast allows for both a return "
        "and a lasting change. If that period is incomplete, leave its value out",
    )
    warn_of_effects(plan.names, marginals.effects[:shown], plan.setup.regressors)
