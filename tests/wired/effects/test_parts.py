"""Parts of the regression that a whole forecast is too forgiving to check."""

import numpy as np
import pandas as pd
import pytest
from wired.effects.design import Block, DesignMatrix, Layout
from wired.effects.evidence import Moments
from wired.effects.holiday_blocks import HolidayColumns
from wired.effects.panel_prior import PanelPrior
from wired.effects.regression import InitialFit

from wired.data.grid import place_on_grid
from wired.data.history import History
from wired.data.panel import as_panel
from wired.data.seasons import Seasons
from wired.effects.calendar_patterns import search_calendar
from wired.effects.holiday_dates import HolidayDays
from wired.effects.known_rows import KnownRows, day_numbers
from wired.effects.removal import PooledEffects, Regressors, remove_effects
from wired.effects.series_fit import SeriesFit
from wired.plus.seasons import calendar_seasons


def without_effects(y, horizon, **known):
    """What the experts get to see of one series."""
    panel = as_panel(y[:-horizon], **known)
    grid = place_on_grid(panel, horizon, "dates")
    history = History(panel.levels.T, grid.ends, grid.leads, calendar_seasons(grid.cycles, len(y)))
    rows = KnownRows.of(panel, grid)
    regressors = Regressors.of(rows, panel, grid, history.seasons, False, False)
    return remove_effects(history, history, rows, regressors, PooledEffects()).history.levels[0]


def test_what_is_left_on_past_holidays_is_cut_to_ordinary_size():
    days, rng = pd.date_range("2022-01-01", periods=601), np.random.default_rng(0)
    events = np.arange(601) % 29 == 25
    y = pd.Series(rng.standard_normal(601) + events * rng.normal(-20, 10, 601), days)
    rest = without_effects(y, 1, holidays=days[events])
    assert rest[events[:-1]].std() < 2 * rest[~events[:-1]].std()


def test_a_curve_may_count_more_at_some_hours():
    hours, rng = pd.date_range("2024-01-01", periods=601, freq="h"), np.random.default_rng(0)
    x = rng.uniform(-2, 2, 601)
    y = 10 * np.cos(2 * x) * (1 + 0.8 * np.cos(np.pi * hours.hour / 4)) + rng.standard_normal(601)
    rest = pd.Series(without_effects(pd.Series(y, hours), 1, drivers=x))
    assert rest.groupby(hours.hour[:-1]).std().mean() < 2


def test_a_roughly_measured_driver_counts_for_more_at_a_longer_lead():
    rng = np.random.default_rng(0)
    levels = rng.standard_normal(1224).cumsum() - 100
    line = Block("driver", (levels + rng.standard_normal(1224))[None], 1.5, source="x")
    layout, left = Layout(Seasons(24), 1200, 1, 0), []
    for horizon in (1, 24):
        fit = SeriesFit(
            levels[:1200], np.arange(1, horizon + 1), DesignMatrix([line]), layout, 1, True
        )
        rest = fit.finish(fit.fit_alone(), np.zeros(1))[0].history
        left.append(np.std(rest[24:] - rest[:-24]))
    assert left[1] < 0.75 * left[0]


@pytest.mark.parametrize(("weekday", "week"), list(enumerate([0, 0, 0, 0, 1, 1, 1])))
def test_a_week_ends_on_its_date_from_friday_on_and_otherwise_starts_on_it(weekday, week):
    days = day_numbers(pd.date_range("2024-01-01", periods=4, freq="7D")) + weekday
    feasts = HolidayDays({"on the date": days[[2]], "a day later": days[[0]] + 1})
    shares = HolidayColumns.of(feasts, days).each[:, 0]
    assert shares == pytest.approx(np.eye(4)[[2, week]] / 7)


@pytest.mark.parametrize("zone", ["Pacific/Auckland", "America/Los_Angeles"])
def test_a_day_runs_from_local_midnight_to_midnight(zone):
    days = day_numbers(pd.date_range("2024-01-01", periods=48, freq="h", tz=zone))
    assert days.astype("M8[D]").astype(str).tolist() == ["2024-01-01"] * 24 + ["2024-01-02"] * 24


def test_bridge_days_lie_between_a_holiday_and_the_weekend():
    days = day_numbers(dates := pd.date_range("2024-01-01", periods=21))
    columns = HolidayColumns.of(HolidayDays({"Tuesday to Thursday": days[[1, 9, 17]]}), days)
    assert dates[columns.shared[0, -1] > 0].day_name().tolist() == ["Monday", "Friday"]


def test_a_driver_needs_more_evidence_among_idle_ones_and_without_its_line():
    design = DesignMatrix([Block("driver", np.zeros((1, 1)), 2.0, source=s) for s in "aabbccdd"])
    line, curve, both = (design.needed(np.isin(np.arange(8), kept)) for kept in (0, 1, (0, 1)))
    assert both[0] == both[1] == 2 and line[0] == pytest.approx(2 + np.log(4))
    assert curve[1] > line[0]


@pytest.mark.parametrize(("slopes", "pooled"), [([0.2] * 10, True), ([3] + [0] * 9, False)])
def test_the_panel_pools_only_what_holds_for_series_left_out(slopes, pooled):
    rng, initial_fits = np.random.default_rng(0), []
    for slope in slopes:
        x, errors = rng.standard_normal((2, 100))
        initial_fits.append(
            InitialFit(None, None, Moments.of(x[None], slope * x + errors, 100), errors)
        )
    prior = PanelPrior.of(
        initial_fits, DesignMatrix([Block("driver", np.zeros((1, 1)), 1.5, source="x")])
    )
    assert (prior is not None) == pooled


def test_rare_sales_that_meet_on_a_date_by_chance_are_no_peak():
    sales = np.random.default_rng(0).poisson(0.1, (40, 1000))
    found = search_calendar(np.log(sales / 0.1 + 0.3), 18_000 + np.arange(1000))
    assert sum(patterns is not None for patterns in found) <= 2
