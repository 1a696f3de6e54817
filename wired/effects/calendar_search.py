"""Find the countries or regions on whose public holidays a panel's series are unusual.

A *view* is one row of evidence by day: that of a single series, or of all series together.
"""

from collections import Counter
from functools import cache

import numpy as np
from scipy import sparse

from wired._types import Floats, Ints, Mask
from wired.effects.calendar_table import END_DAY, FIRST_DAY, calendar_table
from wired.effects.unusual_days import (
    RECENT_DAYS,
    closures,
    daily_means,
    deviations,
    holiday_evidence,
    unusualness,
    without_monthly_days,
)
from wired.numerics.ordering import first_largest

# Fewer days hold too few holidays to tell a calendar by.
_FEWEST_DAYS = 56
# The year is cut into parts of about half a month, of which the first runs from 21 December to
# 7 January. The evidence of each, over all years, is kept within these limits, so that it takes
# holidays in at least three of them, and a holiday without an effect costs little.
_PARTS = 24
_PART_LIMITS = (-2.0, 4.0)
# The log likelihood ratio that a calendar needs, besides the penalties for the number tried.
_NEEDED = 3.0
# A calendar goes again if it suits no series this much better than the others that were chosen.
_LEAD = 2.0
_MOST_CALENDARS = 8
# Large economies, roughly by size. Many small countries have nearly the same days as one of them.
_LIKELIEST = (
    "US CN DE JP IN GB FR IT BR CA RU MX AU KR ES ID NL TR SA CH PL TW BE AR SE IE IL AT SG NO "
    "AE TH PH VN BD DK MY HK ZA CO EG RO PK CL CZ FI PT NZ GR HU UA NG"
)


@cache
def _penalties() -> Floats:
    """Minus the log of each calendar's prior probability. A region has part of its country's."""
    codes, likeliest = calendar_table().codes, _LIKELIEST.split()
    countries = [code.partition("-")[0] for code in codes]
    calendars_in = Counter(countries)
    weights = {country: 1 / (rank + 20) for rank, country in enumerate(likeliest)}
    priors = np.array(
        [
            weights.get(country, 1e-3)
            * (1 if code == country else 0.3 / (calendars_in[country] + 2))
            for code, country in zip(codes, countries, strict=True)
        ]
    )
    return -np.log(priors / priors.sum())


def _views(daily: Floats, days: Ints) -> tuple[Floats, Floats]:
    """The evidence, view x day, of the whole panel and of each series.

    The panel's days may be unusually low, high or either in the mean of its series, or unusual in
    many series at once. Series are pooled before days are ranked, so a common shock counts once.
    """
    scores = without_monthly_days(deviations(daily), days)
    # Days that no series has, as when a stock exchange is shut, are not asked for in a forecast.
    closed = closures(daily, days) & ~np.isnan(daily).all(axis=0)
    each, mean = holiday_evidence(unusualness(scores, closed), days), scores
    pooled = []
    if len(scores) > 1:
        count = (~np.isnan(scores)).sum(axis=0)
        root = np.sqrt(np.where(count, count, np.nan))
        together = np.array([np.nansum(np.clip(scores, -5, 5), axis=0), each.sum(axis=0)]) / root
        together = without_monthly_days(deviations(together), days)
        mean, pooled = together[:1], [together[1]]
    return holiday_evidence(np.vstack([-mean, mean, np.abs(mean), *pooled]), days), each


def _capped_totals(evidence: Floats, holidays: Mask, days: Ints) -> tuple[Floats, Floats]:
    """View x calendar: the evidence on a calendar's days, with and without `_PART_LIMITS`."""
    shifted = (days + 11).astype("M8[D]")  # so that a year starts on 21 December
    since_start = (shifted - shifted.astype("M8[Y]")).astype(int)
    parts = np.maximum(since_start - 2, 0) * _PARTS // 364
    day, calendar = np.divmod(np.flatnonzero(holidays), holidays.shape[1])
    members = sparse.csc_array(
        (
            np.ones(len(day)),
            calendar * _PARTS + parts[day],
            day.searchsorted(np.arange(len(days) + 1)),
        ),
        (holidays.shape[1] * _PARTS, len(days)),
    )
    by_part = (members @ evidence.T).reshape(holidays.shape[1], _PARTS, -1)
    totals = by_part.sum(axis=1).T
    return np.clip(by_part, *_PART_LIMITS, out=by_part).sum(axis=1).T, totals


def _chosen(totals: Floats, passed: Mask, pooled: int, view_penalties: Floats) -> list[int]:
    """The panel's best calendar, and then each that suits some series clearly better.

    The first `pooled` views are the panel's.
    """
    merits = np.where(passed, totals, -np.inf)
    chosen = []
    if passed[:pooled].any():
        chosen.append(int(first_largest(merits[:pooled].max(axis=0) - _penalties())))
    totals, merits = totals[pooled:], merits[pooled:] - view_penalties[pooled:, None]
    while len(chosen) < _MOST_CALENDARS:
        explained = totals[:, chosen].max(axis=1, keepdims=True, initial=0.0)
        gains = np.maximum(merits - explained, 0).sum(axis=0) - _penalties()
        if gains.max() <= 0:
            break
        chosen.append(int(first_largest(gains)))
    # A panel of several countries may first have got a blend of them, which no series needs now.
    for calendar in list(chosen):
        if others := [other for other in chosen if other != calendar]:
            lead = totals[:, calendar] - totals[:, others].max(axis=1, initial=0.0)
            if lead.max() < _LEAD:
                chosen = others
    return chosen


def find_calendars(levels: Floats, row_days: Ints) -> tuple[str, ...]:
    """The codes of the calendars that series x row `levels` follow, with the main one first.

    A calendar c is found in a view v if

        sum over parts k of the year of clip(sum of e_vt over c's days t in k) > a - log(p_c p_v),

    where e is `holiday_evidence`, a is `_NEEDED`, and the p are prior probabilities, which makes
    this a weighted Bonferroni test. Among those found, the sums without limits decide.
    """
    end = min(row_days.max() + 1, END_DAY)
    days = np.arange(max(row_days.min(), end - RECENT_DAYS, FIRST_DAY), end)
    if len(days) < _FEWEST_DAYS or not len(levels):
        return ()
    table = calendar_table()
    pooled, each = _views(daily_means(levels, row_days, days), days)
    holidays = table.holidays(days[0], end)
    capped, totals = _capped_totals(np.vstack([pooled, each]), holidays, days)
    # Half of the prior goes to the panel, whose views overlap, and half to the single series.
    view_penalties = np.log(np.repeat([2.0, 2 * len(each)], [len(pooled), len(each)]))
    passed = capped > _NEEDED + _penalties() + view_penalties[:, None]
    return tuple(table.codes[k] for k in _chosen(totals, passed, len(pooled), view_penalties))
