"""WIRED+ on processes whose true forecasts are known."""

import json
import pickle
from typing import Any

import numpy as np
import pandas as pd
import pytest

import wired
from wired._types import Floats
from wired.plus.parts import Parts


def noise(rows: int, series: int = 3) -> Floats:
    return np.random.default_rng(0).standard_normal((rows, series))


def walks(rows: int = 300, series: int = 3) -> Floats:
    return 500 + noise(rows, series).cumsum(axis=0)


def paths(levels: Floats, horizon: int = 6, **options: Any) -> Floats:
    return wired.forecast(levels, horizon, **options).sample(2000, seed=1)


def deviations(draws: Floats) -> Floats:
    """Those of normal distributions with the same 80% intervals."""
    return np.ptp(np.quantile(draws, [0.1, 0.9], axis=1), axis=0) / 2.563


def test_a_random_walk_stays_put_and_spreads_with_the_root_of_the_horizon() -> None:
    levels = walks(600)
    draws = paths(levels, 9)
    assert draws.shape == (9, 2000, 3)
    np.testing.assert_allclose(draws[0].mean(axis=0), levels[-1], atol=0.2)
    np.testing.assert_allclose(deviations(draws[[0, 8]]) / [[1], [3]], 1, rtol=0.15)


def test_each_draw_is_a_path() -> None:
    draws = paths(walks(600))[:, :, 0]
    assert np.corrcoef(draws[0], draws[3])[0, 1] == pytest.approx(0.5, abs=0.08)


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
    assert paths(levels)[0].std(axis=0).min() > 2.5


def test_a_break_in_correlation_is_followed() -> None:
    changes = noise(300, 4)
    changes[200:] = 0.3 * changes[200:] + np.random.default_rng(2).standard_normal((100, 1))
    levels = changes.cumsum(axis=0)
    assert wired.forecast(levels).meta["regimes"] == 2
    assert np.corrcoef(paths(levels)[0].T).min() > 0.75


def test_a_leading_series_moves_its_follower() -> None:
    changes = noise(600, 2)
    changes[-1, 0] = 3.0
    changes[:, 1] = 0.5 * changes[:, 1] + 0.5 * changes[:, 0] + 0.5 * np.roll(changes[:, 0], 1)
    levels = changes.cumsum(axis=0)
    alone = paths(levels, method=Parts(lead_lag=False))[0, :, 1].mean()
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


def test_long_and_short_horizons_agree_on_their_first_steps() -> None:
    short, long = (wired.forecast(walks(), h).quantiles().query("horizon <= 12") for h in (12, 300))
    np.testing.assert_allclose(long.iloc[:, 2:], short.iloc[:, 2:], rtol=1e-5)


@pytest.mark.parametrize("scale", ["level", "move"])
@pytest.mark.parametrize("counts", [False, True])
def test_quantiles_marginals_and_draws_agree(scale: Any, counts: bool) -> None:
    levels = np.random.default_rng(0).poisson(2, (200, 2)) if counts else walks(series=2)
    fit, probs = wired.forecast(levels, 3), [0.0101, 0.2501, 0.5001, 0.9701]
    marginal, draws = fit.marginal("1", 3, scale), fit.sample(5000, scale)[2, :, 1]
    quantiles = fit.quantiles(probs, scale).iloc[-1, 2:].to_numpy(float)
    np.testing.assert_allclose(marginal.ppf(probs), quantiles)
    np.testing.assert_allclose(
        marginal.cdf(quantiles), (draws[:, None] <= quantiles).mean(0), atol=3e-4
    )
    outcome = quantiles[1]
    sampled = np.abs(draws - outcome).mean() - np.abs(draws[:1500, None] - draws).mean() / 2
    assert marginal.crps(outcome) == pytest.approx(sampled, rel=0.03)


def test_the_density_is_the_slope_of_the_distribution_function() -> None:
    fit = wired.forecast(walks(), 1, mode="log_multiplicative")
    for marginal in (fit.marginal("0", 1), fit.marginal("0", 1, "move")):
        x, step = marginal.ppf([0.0005, 0.33, 0.85]), 1e-5 * np.ptp(marginal.ppf([0.1, 0.9]))
        slopes = (marginal.cdf(x + step) - marginal.cdf(x - step)) / (2 * step)
        np.testing.assert_allclose(marginal.pdf(x), slopes, rtol=1e-3)


def test_single_draws_have_the_same_marginals_and_dependence() -> None:
    fit = wired.forecast(walks(series=1) + 0.3 * walks()[::-1], 1)
    draws = np.array([fit.sample(1)[0, 0] for _ in range(300)])
    assert np.mean(draws[:, 0] < fit.marginal("0", 1).ppf(0.2)) == pytest.approx(0.2, abs=0.07)
    assert np.corrcoef(draws.T).min() > 0.8


@pytest.mark.parametrize("levels", [walks(), 50 + noise(300)], ids=["walks", "noise"])
def test_quantiles_are_smooth_from_lead_to_lead(levels: Floats) -> None:
    bands = wired.forecast(levels, 60).quantiles().iloc[:, 2:].to_numpy().reshape(3, 60, 3)
    bends = np.abs(np.diff(bands[:, 3:], 2, axis=1)) / np.ptp(bands[:, 4:-1], axis=2, keepdims=True)
    assert bends.mean() < 0.025
    assert bends.max() < 0.1


def test_weights_show_who_was_trusted_at_each_lead() -> None:
    rows = np.arange(1500)
    weather = np.convolve(noise(1560, 1)[:, 0], 0.9 ** np.arange(61), "valid")
    dates = pd.date_range("2015", periods=1500)
    fit = wired.forecast(10 * np.sin(2 * np.pi * rows / 365.25) + weather, 120, dates=dates)
    yearly = fit.weights[["smooth cycle", "long season", "values in phase"]].sum(axis=1).to_numpy()
    assert yearly[-30:].mean() > max(0.5, yearly[0] + 0.1)
    assert fit.weights.min(axis=None) >= 0
    assert fit.weights.sum(axis=1).to_numpy() == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("rule", ["equal", "softmax"])
def test_learned_weights_beat_fixed_rules_over_the_same_experts(rule: str) -> None:
    truth = 50 + 10 * np.sin(np.arange(212) * np.pi / 6)[:, None]
    levels = truth[:200] + noise(200)
    learned, fixed = (
        np.median(paths(levels, 12, method=m), axis=1) for m in (Parts(), Parts(weighting=rule))
    )
    assert np.abs(learned - truth[200:]).mean() < 0.9 * np.abs(fixed - truth[200:]).mean()


def test_a_forecast_survives_pickling_and_describes_itself() -> None:
    fit = wired.forecast(walks())
    assert pickle.loads(pickle.dumps(fit)).sample(50).tobytes() == fit.sample(50).tobytes()
    assert json.loads(json.dumps(fit.meta)) == fit.meta


def test_a_wild_step_is_followed_by_more_where_regimes_persist() -> None:
    changes = noise(600) * (1 + 4 * (np.arange(600) % 50 // 10 == 1))[:, None]
    sizes = np.abs(np.diff(paths(changes.cumsum(axis=0), 12), axis=0)).mean(axis=2)
    assert np.corrcoef(sizes[-2:])[0, 1] > 0.3


def test_a_paths_steps_are_large_in_the_volatile_phase_alone() -> None:
    changes = noise(700) * (1 + 4 * (np.arange(700) % 7 == 3))[:, None]
    draws = paths(changes.cumsum(axis=0), 7, season=7, method=Parts(regimes=False))
    sizes = np.diff(draws, axis=0).std(axis=(1, 2))
    assert sizes[2] > 2.5 * np.delete(sizes, 2).max()


def test_short_series_are_forecast_better_together_than_alone() -> None:
    truth = 50 + 4 * np.sin(np.arange(42) * np.pi / 6)[:, None]
    levels = truth[:30] + 3 * noise(30, 20)
    pooled, alone = (
        np.abs(
            np.median(paths(levels, 12, method=Parts(pooling=pooling), season=12), axis=1)
            - truth[30:]
        ).mean()
        for pooling in (True, False)
    )
    assert pooled < 0.9 * alone
