"""How unusual each day of a series is, as evidence that it is a holiday.

Arrays are series x day, over consecutive days, with NaN where a day says nothing.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from wired._types import Floats, Ints, Mask
from wired.numerics.averages import TINY

# Holidays change over the decades, and four years show each of them on several weekdays.
RECENT_DAYS = 1_461
# A day is compared with the same weekday of the weeks around it, and then with the days around it.
_WEEKS_AROUND = 7 * np.array([-4, -3, -2, -1, 1, 2, 3, 4])
_DAYS_AROUND = np.array([-7, -6, -5, -4, -3, -2, -1, 1, 2, 3, 4, 5, 6, 7])
_SPREAD_DAYS = 61
# A day of the month must have been seen this often before its usual size is known.
_FEWEST_MONTHS = 4
# It stands out if its median deviation, times the root of their number, or their median size is
# above these. Chance passes the first in about one case in a hundred.
_MONTHLY_SHIFT = 4.0
_MONTHLY_SIZE = 2.0
# Gaps are taken for closures up to this many days in a row, and up to this share of a series.
_LONGEST_CLOSURE = 5
_MOST_CLOSURES = 0.07
# A holiday that has an effect is among these shares of the most unusual days, with these
# probabilities. The distribution function of its rank is linear in between.
_RANKS = (0.0, 0.04, 0.12, 0.35, 1.0)
_RANK_PROBABILITIES = (0.0, 0.68, 0.87, 1.0, 1.0)
# The probability that a holiday has an effect, from Monday to Sunday.
_HAS_EFFECT = np.array([0.75] * 5 + [0.5, 0.4])
# Deviations that differ by less share their rank, so that last bits decide nothing.
_TIED = 1e-6


def _weekdays(days: Ints) -> Ints:
    """Monday is 0. Day 0, 1 January 1970, was a Thursday."""
    return (days + 3) % 7


def daily_means(levels: Floats, row_days: Ints, days: Ints) -> Floats:
    """The means of series x row `levels` on the consecutive `days`. Part of a day gives none."""
    inside = (row_days >= days[0]) & (row_days <= days[-1])
    levels, cells = levels[:, inside], row_days[inside] - days[0]
    shape, seen = (len(levels), len(days)), ~np.isnan(levels)
    cells = (cells + len(days) * np.arange(len(levels))[:, None])[seen]
    counts = np.bincount(cells, minlength=shape[0] * shape[1]).reshape(shape)
    sums = np.bincount(cells, levels[seen], counts.size).reshape(shape)
    usual = counts.sum(axis=1, keepdims=True) / np.maximum((counts > 0).sum(axis=1)[:, None], 1)
    return sums / np.where(counts > 0.75 * usual, counts, np.nan)


def _median(values: Floats, fewest: int) -> Floats:
    """Along the last axis, which is sorted in place. NaN where fewer than `fewest` are numbers."""
    values.sort(axis=-1)
    width = values.shape[-1]
    medians = (values[..., (width - 1) // 2] + values[..., width // 2]) / 2
    partial = np.isnan(values[..., -1])
    rows = values[partial]
    count, each = width - np.isnan(rows).sum(axis=1), np.arange(len(rows))
    middle = (rows[each, (count - 1) // 2] + rows[each, count // 2]) / 2
    medians[partial] = np.where(count >= fewest, middle, np.nan)
    return medians


def _less_median_around(values: Floats, offsets: Ints) -> Floats:
    reach, (series, days) = offsets[-1], values.shape
    padded = np.full((series, days + 2 * reach), np.nan)
    padded[:, reach:-reach] = values
    around = padded.take(reach + np.arange(days)[:, None] + offsets, axis=1)
    rest = values - _median(around, 2)
    return np.where(np.abs(rest) < TINY, 0.0, rest)


def _mean(values: Floats, axis: int) -> Floats:
    """Of those that are not NaN, and zero if all are. The axis is kept."""
    seen = ~np.isnan(values)
    total = np.where(seen, values, 0.0).sum(axis=axis, keepdims=True)
    return total / np.maximum(seen.sum(axis=axis, keepdims=True), 1)


def _weekday_sizes(rest: Floats) -> Floats:
    """The mean absolute value on each day's weekday, to which outliers add little."""
    series, days = rest.shape
    sizes = np.full((series, days + -days % 7), np.nan)
    sizes[:, :days] = np.abs(rest)
    sizes = sizes.reshape(series, -1, 7)
    return _mean(np.minimum(sizes, 3 * _mean(sizes, 1)), 1)[:, 0, np.arange(days) % 7]


def deviations(daily: Floats) -> Floats:
    """Each day's departure from its weekday's and its neighbours' level, in typical departures.

        r_t = y_t - median(y_{t-28}, y_{t-21}, ..., y_{t+28})
        d_t = r_t - median(r_{t-7}, r_{t-6}, ..., r_{t+7})

    The medians leave out day t itself. The result is d_t over its mean size on that weekday and in
    that part of the history. A weekday that never varies, such as a closed Sunday, says nothing.
    """
    rest = _less_median_around(daily / (_mean(np.abs(daily), 1) + 1e-300), _WEEKS_AROUND)
    rest[_weekday_sizes(rest) == 0] = np.nan
    rest = _less_median_around(rest, _DAYS_AROUND)
    rest /= np.maximum(_weekday_sizes(rest), TINY)
    seen = ~np.isnan(rest)
    sizes = np.array([np.where(seen, np.minimum(np.abs(rest), 4), 0.0), seen])
    total, count = uniform_filter1d(sizes, _SPREAD_DAYS, mode="constant")
    return rest / (total / np.maximum(count, TINY) + 0.2)


def _month_positions(days: Ints) -> list[Ints]:
    """Ways to label days by their place in a month or quarter, with -1 for all other days."""
    months, weekday = days.astype("M8[D]").astype("M8[M]"), _weekdays(days)
    since = days - months.astype("M8[D]").astype(int)
    until = (months + 1).astype("M8[D]").astype(int) - 1 - days
    first_working = (weekday < 5) & ((since == 0) | (weekday == 0) & (since < 3))
    last_working = (weekday < 5) & ((until == 0) | (weekday == 4) & (until < 3))
    in_quarter = months.astype(int) % 3
    quarter_start, quarter_end = (since == 0) & (in_quarter == 0), (until == 0) & (in_quarter == 2)
    return [
        since,
        np.select([quarter_start, quarter_end], [0, 1], -1),
        np.where(until < 3, until, -1),
        np.select([first_working, last_working], [0, 1], -1),
        np.where(since < 28, since // 7 * 7 + weekday, -1),  # such as the first Monday
        np.where(until < 7, weekday, -1),
    ]


def without_monthly_days(scores: Floats, days: Ints) -> Floats:
    """NaN on days that stand out in most months, such as paydays, for many holidays are a 1st."""
    months = days.astype("M8[D]").astype("M8[M]").astype(int)
    months -= months[0]
    monthly = np.zeros(scores.shape, dtype=bool)
    for labels in _month_positions(days):
        table = np.full((len(scores), labels.max() + 2, months[-1] + 1), np.nan)
        table[:, labels, months] = scores
        table[:, -1] = np.nan
        count = (~np.isnan(table)).sum(axis=2)
        shifted = np.abs(_median(table, _FEWEST_MONTHS)) * np.sqrt(count) > _MONTHLY_SHIFT
        scattered = _median(np.abs(table), _FEWEST_MONTHS) > _MONTHLY_SIZE
        monthly |= (shifted | scattered)[:, labels]
    return np.where(monthly, np.nan, scores)


def closures(daily: Floats, days: Ints) -> Mask:
    """The gaps that may be days on which a series was closed, and so has no value.

    They are short, lie between two values, fall on a weekday that mostly has one, and are rare.
    """
    seen = ~np.isnan(daily)
    if seen.all():
        return ~seen
    before = np.maximum.accumulate(np.where(seen, days, -np.inf), axis=1)
    after = np.minimum.accumulate(np.where(seen, days, np.inf)[:, ::-1], axis=1)[:, ::-1]
    on_weekday = _weekdays(days)[:, None] == np.arange(7)
    counts = seen.astype(float) @ on_weekday
    is_open = (2 * counts > counts.max(axis=1, keepdims=True))[:, _weekdays(days)]
    closed = ~seen & is_open & (after - before <= _LONGEST_CLOSURE + 1)
    return closed & (closed.sum(axis=1) <= _MOST_CLOSURES * seen.sum(axis=1))[:, None]


def unusualness(scores: Floats, closed: Mask) -> Floats:
    """The size of each day's deviation. A closure is more unusual than any."""
    return np.where(closed, 1e100, np.abs(scores))


def holiday_evidence(scores: Floats, days: Ints) -> Floats:
    """The log likelihood ratio of a holiday to an ordinary day, from the rank of each day's score.

        e_t = log(1 - q_t + q_t f(p_t))

    p_t is the share of the series' days with a higher score, which is uniform on ordinary days
    whatever their distribution. f is its density on a holiday that has an effect, averaged over
    tied days, and q_t is the probability of an effect. e_t is zero where the score is NaN.
    """
    seen, length = ~np.isnan(scores), scores.shape[1]
    keys = np.where(seen, -scores, 1e300)
    order = keys.argsort(axis=1, kind="quicksort") + length * np.arange(len(scores))[:, None]
    ordered = keys.ravel()[order]
    new_rank = np.ones(scores.shape, dtype=bool)
    new_rank[:, 1:] = ordered[:, 1:] - ordered[:, :-1] > _TIED
    starts = np.flatnonzero(new_rank)
    ties = np.append(starts[1:], scores.size) - starts
    count = np.maximum(seen.sum(axis=1), 1)[starts // length]
    low, width = starts % length / count, ties / count
    below, up_to = np.interp([low, low + width], _RANKS, _RANK_PROBABILITIES)
    density = np.empty(scores.shape)
    density.ravel()[order.ravel()] = np.repeat((up_to - below) / width, ties)
    return seen * np.log1p(_HAS_EFFECT[_weekdays(days)] * (density - 1))
