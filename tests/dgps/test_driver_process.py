"""Each kind of driver acts as docs/processes.md says, and the oracle of the process is right."""

from dataclasses import replace

import holidays
import numpy as np
import pandas as pd
import pytest
from numpy.random import default_rng

from dgps.drivers.kinds import KINDS
from dgps.drivers.process import DriverProcess, draw_timeline
from dgps.drivers.timeline import DAILY, FREQUENCIES, WEEKLY, Timeline

ROWS = 900
DAYS = Timeline(DAILY, pd.date_range("2021-01-01", periods=ROWS + 28), ROWS)


def effects(kind, timeline=DAYS, count=10):
    """Pairs of the first column, or else the holidays, and the factor."""
    for seed in range(count):
        effect = KINDS[kind].draw(timeline, default_rng([seed, 0]), default_rng([seed, 1]))
        yield next(iter(effect.columns.values()), effect.holidays), effect.factor


def run_lengths(on):
    return np.diff(np.flatnonzero(np.diff(on, prepend=0, append=0)))[::2]


@pytest.fixture(scope="module")
def designs():
    return [DriverProcess().design(default_rng([1000, number])) for number in range(120)]


def test_a_campaign_was_on_in_two_long_blocks_and_lifts_by_one_factor():
    for on, factor in effects("campaign"):
        assert len(run_lengths(on[:ROWS])) == 2
        assert run_lengths(on[:ROWS]).min() > 50
        assert 1.1 <= factor.max() <= 1.8
        np.testing.assert_allclose(factor, np.where(on, factor.max(), 1))


def test_promotions_are_short_and_frequent_and_deeper_discounts_lift_more():
    for depth, factor in effects("promotion"):
        assert len(run_lengths(depth > 0)) >= 8
        assert np.median(run_lengths(depth > 0)) <= 7
        assert factor.max() >= 1.2
        np.testing.assert_allclose(factor, factor.max() ** (depth / depth.max()))


def test_a_one_off_event_is_rare_and_large():
    for on, factor in effects("one_off"):
        assert 1 <= len(run_lengths(on[:ROWS])) <= 2
        np.testing.assert_equal(np.abs(np.log(factor)) > np.log(1.49), on == 1)


@pytest.mark.parametrize(("kind", "low", "high"), [("price", -2.5, -0.5), ("index", -1.5, 1.5)])
def test_prices_and_indices_have_a_constant_elasticity(kind, low, high):
    for values, factor in effects(kind):
        line = np.polyfit(np.log(values), np.log(factor), 1)
        np.testing.assert_allclose(np.exp(np.polyval(line, np.log(values))), factor)
        assert low <= line[0] <= high
        assert abs(line[0]) >= 0.3
        changes = np.count_nonzero(np.diff(values[:ROWS]))
        assert changes <= 6 if kind == "price" else changes == ROWS - 1


def test_the_response_to_temperature_is_convex_and_no_straight_line():
    for degrees, factor in effects("weather"):
        response = pd.Series(factor).groupby(degrees).mean()
        slopes = np.diff(response) / np.diff(response.index)
        np.testing.assert_allclose(response[degrees], factor)
        assert np.diff(slopes).min() > -1e-9
        assert slopes[-1] - slopes[0] > 0.014
        assert degrees[DAYS.dates.month == 7].mean() > degrees[DAYS.dates.month == 1].mean() + 4


def test_a_late_column_shows_only_the_end_of_an_effect_that_was_always_there():
    for column, factor in effects("late_column"):
        first = np.argmax(column > 0)
        assert 0.9 * ROWS <= first < ROWS
        assert factor[:first].std() > 0.005
        np.testing.assert_equal(column[first:].argsort(), factor[first:].argsort())


def test_advertising_acts_only_after_its_delay():
    for spend, factor in effects("lagged"):
        delay = np.argmax(factor > 1) - np.argmax(spend > 0)
        assert 2 <= delay <= 7
        assert np.corrcoef(spend[:-delay], factor[delay:])[0, 1] > 0.7


def test_a_run_up_rises_until_the_flag_and_ends_there():
    for on, factor in effects("run_up"):
        rows = np.flatnonzero(on)
        first_of_its_run = rows[(rows > 1) & (on[rows - 1] + on[rows - 2] == 0)]
        two_before, before, peak = (factor[first_of_its_run - k] for k in (2, 1, 0))
        assert ((two_before > 1) & (before > two_before) & (peak > before)).all()
        assert (factor[rows[-1] + 1 :] == 1).all()


def test_closed_rows_are_zero_or_small():
    found = list(effects("closure"))
    assert all(((factor <= 0.4) == closed).all() for closed, factor in found)
    assert any(factor.min() == 0 for _, factor in found)


def test_useless_drivers_vary_and_do_nothing():
    assert all(column.std() > 0 and (factor == 1).all() for column, factor in effects("useless"))


def test_a_calendar_moves_the_real_holidays_of_its_country_and_at_most_a_run_up_besides():
    others = []
    for country, factor in effects("national_calendar"):
        calendar = holidays.country_holidays(country)
        is_holiday = np.array([day in calendar for day in DAYS.dates.date])
        assert (factor[is_holiday] != 1).all()
        assert (factor[~is_holiday] >= 1).all()
        others.append((factor[~is_holiday] > 1).mean())
    assert min(others) == 0 < max(others) < 0.25


def test_a_yearly_event_lifts_the_days_or_the_weeks_of_its_dates():
    weeks = Timeline(WEEKLY, pd.date_range("2021-01-04", periods=130, freq="W-MON"), 122)
    for timeline in (DAYS, weeks):
        for given, factor in effects("yearly_event", timeline):
            days = pd.to_datetime(given["sale"])
            days = days if timeline is DAYS else days - pd.to_timedelta(days.day_of_week, "D")
            np.testing.assert_equal(factor > 1, timeline.dates.isin(days))


@pytest.mark.parametrize("kind", sorted(KINDS.keys() - {"useless"}))
def test_a_driver_usually_matters_in_the_horizon(kind):
    changes = [np.ptp(factor[ROWS - 1 :]) > 0 for _, factor in effects(kind, count=20)]
    assert np.mean(changes) >= 0.5


@pytest.mark.parametrize("kind", ["promotion", "price", "weather", "lagged"])
def test_future_values_leave_the_past_range_when_the_timeline_asks(kind):
    def share_outside(timeline):
        columns = (np.split(column, [ROWS]) for column, _ in effects(kind, timeline, 20))
        return np.mean([np.ptp(np.append(past, later)) > np.ptp(past) for past, later in columns])

    assert share_outside(replace(DAYS, beyond=True)) >= share_outside(DAYS) + 0.25


@pytest.mark.parametrize("frequency", FREQUENCIES, ids=lambda frequency: frequency.name)
def test_every_kind_gives_finite_factors_at_its_frequencies(frequency):
    for seed in range(3):
        timeline = draw_timeline(frequency, default_rng(seed))
        for kind in (name for name in KINDS if frequency in KINDS[name].frequencies):
            for _, factor in effects(kind, timeline, 2):
                assert factor.shape == (len(timeline),)
                assert (np.isfinite(factor) & (factor >= 0)).all()


def test_the_designs_cover_all_kinds_and_shapes(designs):
    assert {kind for design in designs for kind in design.kinds} == set(KINDS)
    assert {design.timeline.frequency for design in designs} == set(FREQUENCIES)
    assert len({(d.model.counts, d.model.added is None) for d in designs}) == 4
    panels = [d for d in designs if d.model.profile.shape[1] > 1 and d.inputs.drivers]
    assert {d.inputs.drivers[0].values.shape[1] == 1 for d in panels} == {True, False}
    levels = [design.model.profile.mean() for design in designs if design.model.counts]
    assert min(levels) < 0.3 < 2_000 < max(levels)


def test_a_process_keeps_to_its_kinds_and_their_effects_reach_each_series():
    for number in range(20):
        process = DriverProcess(("promotion",))
        design = process.design(default_rng([1000, number]))
        assert design.kinds == ["promotion"]
        mean = replace(design.model, shared_sd=0, own_sd=0, noise=0, counts=False)
        values = mean.history(len(design.timeline), default_rng(0))[0]
        on = np.broadcast_to(design.inputs.drivers[0].values > 0, values.shape)
        changes = np.diff(values, axis=0) * np.diff(on.astype(int), axis=0)
        assert (changes.sum(axis=0) > 0).all()


def test_nothing_of_the_future_but_the_drivers_is_in_a_history(designs):
    for design in designs[:30]:
        rows, model = design.timeline.rows, design.model
        later = np.arange(len(design.timeline))[:, None] >= rows
        other = replace(design, model=replace(model, profile=model.profile * (1 + later)))
        history, same = (each.simulation(default_rng(0)).history for each in (design, other))
        np.testing.assert_equal(history.values, same.values)
        assert len(history.values) == len(history.dates) == rows
        assert all(len(driver.values) == len(later) for driver in history.inputs.drivers)


def test_the_oracle_is_calibrated_for_the_series_own_continuation(designs):
    """The outcomes come from running the history on, and not from the oracle's own code."""
    first, last, rng = [], [], default_rng(0)
    for number, design in enumerate(designs):
        rows = design.timeline.rows
        # With little noise, an oracle that had lost the latent state would show.
        design = replace(design, model=replace(design.model, noise=0.01))
        simulation = design.simulation(default_rng(number))
        longer = design.model.history(len(design.timeline), default_rng(number))[0]
        np.testing.assert_equal(longer[:rows], simulation.history.values)
        draws, outcomes = simulation.futures(100, rng), longer[rows:, None]
        below, tied = (draws < outcomes).sum(axis=1), (draws == outcomes).sum(axis=1)
        pit = (below + rng.random(below.shape) * (tied + 1)) / 101
        first += list(pit[0])
        last += list(pit[-1])
    for pit in (first, last):
        shares = np.histogram(pit, [0, 0.1, 0.5, 0.9, 1])[0] / len(pit)
        assert shares == pytest.approx([0.1, 0.4, 0.4, 0.1], abs=0.07)
