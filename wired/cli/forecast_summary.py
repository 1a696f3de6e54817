"""The text summary that `wired forecast` prints after it has written its files."""

import math
import re
import unicodedata
from collections import defaultdict

import numpy as np
import pandas as pd

from wired.data.calendar import format_date
from wired.data.drivers import Drivers
from wired.data.gaps import first_and_last
from wired.data.ragged import list_names, row_label
from wired.forecasts.conditions import Condition
from wired.forecasts.forecast import Forecast, contents_of
from wired.forecasts.short_names import short_names

_METHODS = {"plus": "WIRED+", "paper": "WIRED as published", "bootstrap": "the copula bootstrap"}
_MOST_SERIES, _MOST_EFFECTS, _MOST_LINES = 12, 8, 5
_LONGEST_NAME, _LONGEST_LINE = 40, 160


def summarise(
    fit: Forecast,
    panel: pd.DataFrame,
    drivers: Drivers | None,
    indicators: Drivers | None,
    quantiles: pd.DataFrame,
) -> str:
    table = _aligned(_table(fit, panel, quantiles), left=1)
    if len(fit.series) > _MOST_SERIES:
        table.append(f"and {len(fit.series) - _MOST_SERIES:,} more")
    opening = [_read(panel, drivers, indicators), _ahead(fit), *_given(fit)]
    found = _calendars(fit), _leads(fit, indicators), _structure(fit), _effects(fit)
    blocks = opening, table, _part_periods(quantiles), *found
    return "\n\n".join("\n".join(lines) for lines in blocks if lines)


def _read(panel: pd.DataFrame, *covariates: Drivers | None) -> str:
    text = f"Read {panel.shape[1]:,} series of {len(panel):,} rows"
    if isinstance(panel.index, pd.DatetimeIndex):
        text += f", {_span(panel.index)}"
    given = [
        f"the {each.role}{'s' * (len(each.names) > 1)} {list_names(each.names)}"
        for each in filter(None, covariates)
    ]
    return f"{text}, with {' and '.join(given)}." if given else f"{text}."


def _unit(fit: Forecast) -> str:
    return "sum" if "aggregate" in fit.meta else "step"


def _ahead(fit: Forecast) -> str:
    summed = fit.meta.get("aggregate", {}).get("steps")
    what = f"{fit.horizon:,} {_unit(fit)}{'s' * (fit.horizon > 1)}"
    if summed is not None:
        by_period = isinstance(summed, str) and summed != "all"
        what += f" by period {summed}" if by_period else f" of {summed} steps"
    text = f"Forecast {what} with {_METHODS[fit.meta['method']]}"
    if fit.dates is not None:
        text += f", {'dated ' * (summed is not None)}{_span(fit.dates)}"
    elif fit.meta.get("align") == "ends":
        text += ", each series from its own end"
    return f"{text}."


def _given(fit: Forecast) -> list[str]:
    if (given := fit.meta.get("given")) is None:
        return []
    conditions = [
        Condition(
            each["series"],
            each["step"],
            -np.inf if each["lower"] is None else each["lower"],
            np.inf if each["upper"] is None else each["upper"],
        )
        for each in given["conditions"]
    ]
    exact = any(each.lower == each.upper for each in conditions)
    probability = given["probability"]
    percent = "under 0.01%" if probability < 1e-4 else f"{float(f'{100 * probability:.2g}'):g}%"
    return [
        f"Given {list_names(conditions, _MOST_LINES)}.",
        f"Beforehand, the chance of {'a case at least as unusual' if exact else 'this'} was "
        f"{percent}. What follows is association, not cause.",
    ]


def _table(fit: Forecast, panel: pd.DataFrame, quantiles: pd.DataFrame) -> list[list[str]]:
    """The table of the last step's forecasts, with date columns if the series' dates differ."""
    past = contents_of(fit).past
    levels, labels = past.levels[:, :_MOST_SERIES], past.dates
    if labels is None:
        as_read = "aggregate" not in fit.meta and len(panel) == len(levels)
        labels = panel.index if as_read else pd.RangeIndex(1, len(levels) + 1)
    shown = pd.DataFrame(levels, labels)
    _, ends = first_and_last(shown.notna().to_numpy())
    ragged, own_dates = bool(ends.min() < len(shown) - 1), fit.dates is None and "date" in quantiles
    end = f"{_unit(fit)} {fit.horizon}" if fit.dates is None else format_date(fit.dates[-1])
    if "partial" in quantiles and quantiles["partial"].iloc[fit.horizon - 1 :: fit.horizon].any():
        end += " (part)"
    rows = [["series", "last", *["on"] * ragged, f"median at {end}", *["on"] * own_dates]]
    rows[0].append("80% interval")
    short = short_names(fit.series[:_MOST_SERIES], _LONGEST_NAME)
    for j, name in enumerate(fit.series[:_MOST_SERIES]):
        deciles = fit.marginal(name, fit.horizon).ppf(np.array([0.1, 0.5, 0.9]))
        last, low, median, high = _alike([shown.iloc[ends[j], j], *deciles])
        row = [short[name], last, *[row_label(shown, ends[j])] * ragged, median]
        if own_dates:
            row.append(format_date(quantiles["date"].iloc[(j + 1) * fit.horizon - 1]))
        rows.append([*row, f"{low} to {high}"])
    return rows


def _part_periods(quantiles: pd.DataFrame) -> list[str]:
    if "partial" not in quantiles:
        return []
    parts = quantiles[quantiles["partial"]].filter(["horizon", "date", "steps"]).drop_duplicates()
    return _listed(
        "Part periods, which sum only their steps within the horizon:",
        [
            f"{format_date(part['date']) if 'date' in part else f'sum {part_number}'}: "
            f"{part['steps']:,} step{'s' * (part['steps'] > 1)}"
            for part_number, part in zip(parts["horizon"], parts.to_dict("records"), strict=True)
        ],
    )


def _leads(fit: Forecast, indicators: Drivers | None) -> list[str]:
    """Which indicator or series leads which. Indicators come first, since the user named them."""
    if "leads" not in fit.meta:
        return []
    named = () if indicators is None else indicators.names
    leads = [
        (leader, f"{leader} leads {follower} by {steps:,} step{'s' * (steps > 1)}.")
        for follower, leaders in fit.meta["leads"].items()
        for leader, steps in leaders.items()
    ]
    leads.sort(key=lambda lead: lead[0] not in named)
    lines = _listed("Leads that the forecast uses:", [sentence for _, sentence in leads])
    leading = {leader for leader, _ in leads}
    if idle := [name for name in named if name not in leading]:
        lines.append(f"No series was found to follow {list_names(idle)}.")
    return lines


def _calendars(fit: Forecast) -> list[str]:
    if not (codes := fit.meta.get("calendars")):
        return []
    return [
        f"The data follow the public holidays of {list_names(codes)}, so the forecast uses them. "
        "Name a calendar with --holidays, or use none with --holidays none."
    ]


def _structure(fit: Forecast) -> list[str]:
    """The summary's lines on nowcasts, identities, cointegration and the series' supports."""
    alike = defaultdict(list)
    for name, facts in fit.meta.get("support", {}).items():
        alike[", ".join(facts)].append(name)
    shown = [name for names in list(alike.values())[:_MOST_LINES] for name in names[:4]]
    short = short_names([*fit.series[:_MOST_SERIES], *shown], _LONGEST_NAME * 3 // 4)
    limits = [
        f"{list_names((short.get(name, name) for name in names), 4)}: {facts}"
        for facts, names in alike.items()
    ]
    nowcasts = fit.meta.get("nowcast", {}).items()
    informed = [f"{late}: by {list_names(others, 4)}" for late, others in nowcasts]
    return [
        *_listed("Values not published yet were informed:", informed),
        *_listed("Identities, kept in every draw:", fit.meta.get("identities", [])),
        *_listed("Ties between levels:", fit.meta.get("ties", [])),
        *_listed("What the series can be:", limits),
    ]


def _effects(fit: Forecast) -> list[str]:
    largest = fit.effects[fit.effects["importance"] > 0]
    largest = largest.sort_values("importance", ascending=False, kind="stable")[:_MOST_EFFECTS]
    rows = [["series", "name", "effect", "95% interval"]]
    series = short_names([*fit.series[:_MOST_SERIES], *largest["series"]], _LONGEST_NAME)
    names = short_names(largest["name"], _LONGEST_NAME)
    for each in largest.itertuples():
        effect, lower, upper = _alike([each.effect, each.lower, each.upper], digits=3)
        rows.append([series[each.series], names[each.name], effect, f"{lower} to {upper}"])
    title = "Largest effects" + " (a numeric driver's is per unit)" * (
        "driver" in set(largest["kind"])
    )
    return [f"{title}:", *(f"  {line}" for line in _aligned(rows, left=2))] * (len(rows) > 1)


def _listed(title: str, items: list[str]) -> list[str]:
    more = [f"and {len(items) - _MOST_LINES:,} more"] * (len(items) > _MOST_LINES)
    lines = [f"  {_cut(item, _LONGEST_LINE)}" for item in items[:_MOST_LINES] + more]
    return [title, *lines] if lines else []


def _cut(text: str, length: int) -> str:
    return text if len(text) <= length else text[: length - 3] + "..."


def _span(dates: pd.DatetimeIndex) -> str:
    ends = dict.fromkeys(dates[[0, -1]].astype(str))
    return " to ".join(ends)


def _alike(values: list[float], digits: int = 5) -> list[str]:
    """Format numbers with the same decimals: `digits` of the largest, or two of their range."""
    known = np.array([value for value in values if np.isfinite(value)] or [0.0])
    largest, gaps = np.abs(known).max() or 1.0, np.ptp(known)
    power = math.floor(math.log10(largest))
    if gaps > 1e-14 * largest:
        digits = max(digits, power - math.floor(math.log10(gaps)) + 2)
    decimals = max(digits - 1 - power, 0) if (known % 1).any() else 0
    form = f"z,.{decimals}f" if 1e-7 <= largest < 1e18 else f".{digits - 1}e"
    texts = [format(value, form) if np.isfinite(value) else "-" for value in values]
    return [re.sub(r"^-?0\.?0*e\+00$", "0", text) for text in texts]


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(character) in "WF") for character in text)


def _aligned(rows: list[list[str]], left: int) -> list[str]:
    """The first `left` columns hold names, and the others numbers."""
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]

    def padded(column: int, cell: str) -> str:
        space = " " * (widths[column] - _width(cell))
        return cell + space if column < left else space + cell

    return ["  ".join(padded(*each) for each in enumerate(row)) for row in rows]
