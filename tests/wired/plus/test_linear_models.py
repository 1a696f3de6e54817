"""The linear combination and the pool of shocks: what each part does to a known process."""

import numpy as np
import pytest
from scipy import signal, stats

import wired
from wired.data.history import History
from wired.data.seasons import Seasons
from wired.distributions.knots import KNOTS, MEDIAN
from wired.plus.linear.combination import MEMBERS, PooledLinear, fit_linear
from wired.plus.linear.shocks import fit_shocks
from wired.plus.parts import Parts
from wired.plus.seasons import season_scores


def noise(series, rows):
    return np.random.default_rng(0).standard_normal((series, rows))


def linear_of(levels, horizon=16, pooled=True):
    series, horizons = len(levels), np.tile(np.arange(1, horizon + 1), (len(levels), 1))
    history = History(levels, np.zeros(series, dtype=int), horizons, Seasons())
    pooling, clean = None if pooled else PooledLinear(), np.zeros(levels.shape, bool)
    return fit_linear(history, clean, season_scores(levels, ()), pooling, Parts(regimes=False))[0]


def law_of(errors, period=1, horizon=100, regimes=False):
    usable = np.ones(errors.shape, bool)
    return fit_shocks(errors, usable, period, horizon, None, Parts(regimes=regimes))[0]


def test_quantiles_match_those_of_an_autoregression():
    levels = signal.lfilter([1], [1, -0.7], noise(8, 1200))
    horizons = np.arange(1, 17)[:, None]
    exact = 0.7**horizons * levels[:, -1, None, None]
    exact = exact + np.sqrt((1 - 0.49**horizons) / 0.51) * stats.norm.ppf(KNOTS)
    inner = slice(MEDIAN - 5, MEDIAN + 6)
    assert np.abs(linear_of(levels).quantiles - exact)[..., inner].mean() < 0.2


def test_heavy_tails_fade_as_errors_add_up():
    steps = np.random.default_rng(0).standard_t(3, (6, 1200))
    quantiles = linear_of(steps.cumsum(axis=1), 60).quantiles
    tails = (quantiles[..., -2] - quantiles[..., 1]) / (quantiles[..., -6] - quantiles[..., 5])
    assert tails[:, 0].mean() > 4.2
    assert tails[:, -1].mean() == pytest.approx(2.576 / 0.842, rel=0.12)


def test_estimated_parameters_widen_a_short_forecast():
    linear = linear_of(noise(100, 10).cumsum(axis=1) - 100, 1)
    widths = (linear.quantiles[:, 0, -5] - linear.quantiles[:, 0, 4]) / (linear.unit * linear.size)
    errors = np.einsum("jk,jkt->jt", linear.mixture, linear.errors)
    usable = np.tile(np.arange(10) > 0, (100, 1))
    law = fit_shocks(errors, usable, 1, 8, None, Parts(regimes=False))[0]
    assert (widths / (law.deviations[:, 0] * (law.shape[:, -5] - law.shape[:, 4]))).min() > 1.05


def test_pooling_steadies_the_weights_of_short_series():
    levels = signal.lfilter([1], [1, -0.6], noise(60, 40))
    pooled, alone = (linear_of(levels, pooled=p).mixture.std(axis=0).sum() for p in (True, False))
    assert pooled < 0.8 * alone


def test_a_random_walk_keeps_the_weight_and_growth_takes_logs():
    linear = linear_of(np.exp(0.05 * noise(8, 1000).cumsum(axis=1)))
    assert linear.mixture[:, list(MEMBERS).index("random walk")].mean() > 0.8
    assert (linear.power == 0).all()


def test_a_volatile_spell_raises_the_next_errors_and_then_fades():
    log_sizes = signal.lfilter([0.15], [1, -0.93], noise(1, 1000)[0, ::-1])
    log_sizes[-12:] = 1.3
    sizes = law_of(noise(4, 1000) * np.exp(log_sizes)).sizes.mean(axis=0)
    assert sizes[0] > 1.5 * sizes[-1]


def test_seasonal_volatility_goes_on_in_phase():
    sizes = law_of(noise(2, 703) * (1 + 3 * (np.arange(703) % 7 == 5)), period=7).sizes
    assert (sizes[:, :7].argmax(axis=1) == 2).all()


def test_a_stressed_regime_is_expected_to_pass():
    stressed = np.arange(600) % 50 >= 44
    law = law_of(noise(3, 600) * (1 + 4 * stressed), regimes=True)
    assert law.regimes.transition.shape == (2, 2)
    assert (law.deviations[:, 0] > 1.7 * law.deviations[:, -1]).all()


def test_a_storm_in_the_other_series_raises_a_quiet_ones_next_errors():
    log_sizes = signal.lfilter([0.25], [1, -0.9], noise(1, 1000)[0, ::-1])
    log_sizes[-20:] = 0.0
    calm = noise(8, 1000) * np.exp(log_sizes)
    storm = calm.copy()
    storm[1:, -6:] *= 4
    assert law_of(storm).sizes[0, 0] > 1.15 * law_of(calm).sizes[0, 0]


def test_a_burst_raises_the_next_errors_only_briefly():
    errors = np.sign(noise(1, 1000)) * np.where(np.arange(1000) % 100 >= 92, 6.0, 1.0)
    before, during, after = (law_of(errors[:, :end]).sizes[0, 0] for end in (890, 896, 912))
    assert during > 3 * before and after < 1.2 * before


def test_the_prior_on_tails_does_not_widen_a_normal_random_walk():
    steps = np.random.default_rng(0).standard_normal((150, 60))
    draws = wired.forecast(steps.cumsum(axis=0) - 100, 1).sample(2000)[0]
    widths = np.diff(np.quantile(draws, [0.1, 0.9], axis=0), axis=0)
    assert widths.mean() / steps.std() == pytest.approx(2.563, rel=0.02)
    # This also counts the tails, which allow for a volatility that may change.
    sizes = np.abs(draws - draws.mean(axis=0)).mean()
    assert sizes / np.abs(steps).mean() == pytest.approx(1, abs=0.06)


def test_a_short_history_is_less_sure_at_long_leads():
    levels = 1000 + np.random.default_rng(0).normal(5, 2, (120, 20)).cumsum(axis=0)

    def growth(rows):
        table = wired.forecast(levels[-rows:], 12).quantiles([0.1, 0.9])
        widths = (table["q0.9"] - table["q0.1"]).groupby(table["horizon"]).mean()
        return widths[12] / widths[1]

    assert growth(12) > 1.15 * growth(120)
