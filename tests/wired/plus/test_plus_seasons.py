"""Seasons: from the dates, from the data, and as given."""

import numpy as np
import pandas as pd
import pytest

from wired._types import Floats
from wired.errors import FitWarning, InputError
from wired.plus import fit_plus
from wired.plus.seasons import calendar_periods


def seasonal(rows: int, *periods: int) -> Floats:
    rng = np.random.default_rng(0)
    patterns = [3 * rng.standard_normal((p, 2))[np.arange(rows) % p] for p in periods]
    return 100 + sum(patterns) + 0.3 * rng.standard_normal((rows, 2))


@pytest.mark.parametrize(
    ("frequency", "periods"),
    [("h", (24, 168)), ("D", (7, 364)), ("B", (5,)), ("W", (52,)), ("ME", (12,)), ("YS", ())],
)
def test_dates_suggest_periods(frequency: str, periods: tuple[int, ...]) -> None:
    assert calendar_periods(pd.date_range("1900-01-01", periods=200, freq=frequency)) == periods


@pytest.mark.parametrize("periods", [(4,), (7,), (12,), (24,), (24, 168)])
def test_seasons_are_found_without_dates_and_continued(periods: tuple[int, ...]) -> None:
    levels = seasonal(730, *periods)
    model = fit_plus(levels[:700])
    assert model.meta["seasons"] == list(periods)
    centre = model.simulate(30, 200, np.random.default_rng(0)).mean(axis=1)
    assert np.abs(centre - levels[700:]).mean() < 0.75


def test_dates_alone_do_not_make_a_season() -> None:
    levels = np.random.default_rng(0).standard_normal((400, 4)).cumsum(axis=0)
    dates = pd.date_range("1990-01-01", periods=400, freq="MS")
    assert fit_plus(levels, dates=dates).meta["seasons"] == []


@pytest.mark.parametrize(("season", "used"), [((1,), []), ((5,), [5]), ((30, 7), [7, 30])])
def test_a_given_season_overrides_the_data(season: tuple[int, ...], used: list[int]) -> None:
    assert fit_plus(seasonal(200, 12), season=season).meta["seasons"] == used


def test_a_long_season_keeps_enough_rows() -> None:
    meta = fit_plus(seasonal(4000, 900), season=(900,)).meta
    assert (meta["seasons"], meta["rows_used"]) == ([900], 3600)


def test_a_season_too_long_for_the_history_warns() -> None:
    with pytest.warns(FitWarning, match="season 365 is left out: it needs 730 rows"):
        assert fit_plus(seasonal(200, 7), season=(7, 365)).meta["seasons"] == [7]


@pytest.mark.parametrize("season", [(3, 7, 30), (0,)])
def test_an_impossible_season_is_refused(season: tuple[int, ...]) -> None:
    with pytest.raises(InputError, match="one or two periods"):
        fit_plus(seasonal(200, 7), season=season)
