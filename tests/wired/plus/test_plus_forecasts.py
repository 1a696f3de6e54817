"""WIRED+ on processes whose true forecasts are known."""

import json
import pickle
from typing import Any

import numpy as np
import pandas as pd
import pytest

from wired._types import Floats
from wired.errors import InputError
from wired.plus import MIN_ROWS, PARTS, fit_plus


def noise(rows: int, series: int = 3) -> Floats:
    return np.random.default_rng(0).standard_normal((rows, series))


def walks(rows: int = 300, series: int = 3) -> Floats:
    return 500 + noise(rows, series).cumsum(axis=0)


def paths(levels: Floats, horizon: int = 6, **options: Any) -> Floats:
    return fit_plus(levels, **options).simulate(horizon, 2000, np.random.default_rng(1))


def test_a_random_walk_stays_put_and_spreads_with_the_root_of_the_horizon() -> None:
    levels = walks(600)
    draws = paths(levels, 9)
    assert draws.shape == (9, 2000, 3)
    np.testing.assert_allclose(draws[0].mean(axis=0), levels[-1], atol=0.2)
    np.testing.assert_allclose(draws[[0, 8]].std(axis=1) / [[1], [3]], 1, rtol=0.15)


def test_each_draw_is_a_path() -> None:
    draws = paths(walks(600))[:, :, 0]
    assert np.corrcoef(draws[0], draws[3])[0, 1] == pytest.approx(0.5, abs=0.08)


def test_long_and_short_horizons_agree_on_their_first_steps() -> None:
    model = fit_plus(walks())
    short, long = (model.simulate(h, 50, np.random.default_rng(1)) for h in (12, 300))
    np.testing.assert_allclose(long[:12], short)


def test_white_noise_returns_to_its_mean() -> None:
    levels = 50 + noise(400)
    levels[-1] = 52.5
    draws = paths(levels)
    np.testing.assert_allclose(draws.mean(axis=1), 50, atol=0.5)
    np.testing.assert_allclose(draws.std(axis=1), 1, rtol=0.2)


def test_correlation_between_series_is_kept() -> None:
    correlation = np.array([[1, 0.8, -0.5], [0.8, 1, -0.3], [-0.5, -0.3, 1]])
    levels = (noise(600) @ np.linalg.cholesky(correlation).T).cumsum(axis=0)
    np.testing.assert_allclose(np.corrcoef(paths(levels)[0].T), correlation, atol=0.1)


def test_skewed_errors_stay_skewed() -> None:
    levels = np.random.default_rng(0).exponential(size=(600, 2)) - 5
    low, middle, high = np.quantile(paths(levels)[0], [0.05, 0.5, 0.95], axis=0)
    assert (high - middle > 2 * (middle - low)).all()


def test_a_volatile_spell_widens_the_forecast() -> None:
    changes = noise(400)
    changes[-40:] *= 4
    levels = changes.cumsum(axis=0)
    assert paths(levels, without=frozenset({"regimes"}))[0].std(axis=0).min() > 2.5
    assert paths(levels, without=frozenset({"regimes", "volatility"}))[0].std(axis=0).max() < 2.5


def test_a_break_in_correlation_is_followed() -> None:
    changes = noise(300, 4)
    changes[200:] = 0.3 * changes[200:] + np.random.default_rng(2).standard_normal((100, 1))
    levels = changes.cumsum(axis=0)
    assert fit_plus(levels).meta["regimes"] == 2
    assert np.corrcoef(paths(levels)[0].T).min() > 0.75


def test_a_leading_series_moves_its_follower() -> None:
    changes = noise(600, 2)
    changes[-1, 0] = 3.0
    changes[:, 1] = 0.5 * changes[:, 1] + 0.5 * changes[:, 0] + 0.5 * np.roll(changes[:, 0], 1)
    levels = changes.cumsum(axis=0)
    alone = paths(levels, without=frozenset({"spillover"}))[0, :, 1].mean()
    truth = levels[-1, 1] + 0.5 * 3.0
    assert abs(paths(levels)[0, :, 1].mean() - truth) < abs(alone - truth)


def test_monthly_totals_follow_the_number_of_weekdays() -> None:
    months = pd.date_range("2000-01-01", periods=193, freq="MS")
    starts = months.to_numpy().astype("datetime64[D]")
    weekdays = np.busday_count(starts[:-1], starts[1:])[:, None]
    totals = 10 * weekdays + 30 * np.asarray(months.month[:-1] == 12)[:, None] + noise(192, 1)
    dated = paths(totals[:180], 12, dates=months[:180]).mean(axis=1)
    undated = paths(totals[:180], 12).mean(axis=1)
    assert np.abs(dated - totals[180:]).mean() < 0.5 * np.abs(undated - totals[180:]).mean()


def test_stratified_draws_have_the_same_law_and_a_steadier_mean() -> None:
    samples = []
    for without in (frozenset(), frozenset({"stratification"})):
        model = fit_plus(walks(), without=without)
        runs = [model.simulate(3, 500, np.random.default_rng(seed))[-1] for seed in range(30)]
        samples.append(np.array(runs))
    stratified, plain = samples
    quantiles = [np.quantile(sample, [0.1, 0.5, 0.9], axis=(0, 1)) for sample in samples]
    np.testing.assert_allclose(quantiles[0], quantiles[1], atol=0.12)
    assert stratified.mean(axis=1).std(axis=0).mean() < plain.mean(axis=1).std(axis=0).mean()


@pytest.mark.parametrize("part", PARTS)
def test_each_part_can_be_switched_off(part: str) -> None:
    levels = walks()
    np.testing.assert_allclose(
        paths(levels, without=frozenset({part}))[0].std(axis=0), 1, rtol=0.25
    )


def test_the_model_survives_pickling_and_describes_itself() -> None:
    model = fit_plus(walks())
    copy = pickle.loads(pickle.dumps(model))
    first, second = (each.simulate(4, 50, np.random.default_rng(5)) for each in (model, copy))
    assert first.tobytes() == second.tobytes()
    assert json.loads(json.dumps(model.meta)) == model.meta
    for weights in model.weights:
        assert min(weights.values()) >= 0
        assert sum(weights.values()) == pytest.approx(1)


@pytest.mark.parametrize(
    ("levels", "without", "message"),
    [
        (walks(MIN_ROWS - 1), frozenset(), f"at least {MIN_ROWS} rows"),
        (walks() * [1, np.nan, 1], frozenset(), "finite levels"),
        (walks(), frozenset({"luck"}), "no part 'luck'"),
    ],
)
def test_bad_input_is_refused(levels: Floats, without: frozenset[str], message: str) -> None:
    with pytest.raises(InputError, match=message):
        fit_plus(levels, without=without)
