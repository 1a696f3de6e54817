"""Stable counts, whose means and sums over the horizon are known."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wired
from wired.plus.parts import Parts


def counts(rate, rows, series, frequency):
    values = np.random.default_rng(1000).poisson(rate, (rows, series))
    return pd.DataFrame(values, pd.date_range("2020", periods=rows, freq=frequency))


def sum_widths(fit):
    return np.diff(np.quantile(fit.sample(500).sum(axis=0), [0.1, 0.9], axis=0), axis=0)


@pytest.mark.parametrize("rate", [0.05, 0.3, 4])
@pytest.mark.parametrize(("rows", "series", "frequency"), [(48, 120, "MS"), (400, 30, "D")])
def test_the_mean_is_the_historys(rate, rows, series, frequency):
    history = counts(rate, rows, series, frequency)
    means = wired.forecast(history, 12).mean()["mean"]
    assert means.mean() == pytest.approx(history.to_numpy().mean(), rel=0.2 if rate < 0.1 else 0.1)


@pytest.mark.parametrize("rate", [0.3, 100])
def test_a_sum_over_a_quarter_is_about_as_wide_as_the_true_one(rate):
    fit = wired.forecast(counts(rate, 730, 24, "D"), 91)
    true = np.ptp(stats.poisson.ppf([0.1, 0.9], 91 * rate))
    assert 0.9 < np.median(sum_widths(fit)) / true < 1.5


def test_the_matched_persistence_narrows_the_sums_of_counts_but_not_of_walks():
    def ratio(history):
        fits = (wired.forecast(history, 60, method=Parts(persistence=on)) for on in (True, False))
        return np.median(np.divide(*map(sum_widths, fits)))

    history = counts(100, 400, 24, "D")
    assert ratio(history) < 0.9 < ratio(1e4 + (history - 100).cumsum()) < 1.1


def test_a_stated_season_is_used_after_a_cycle_and_a_half():
    months = pd.date_range("2022-07-01", periods=30, freq="MS")
    mean = np.array([70, 70, 80, 90, 100, 100, 100, 100, 100, 120, 180, 250])[months.month - 1]
    y = pd.Series(mean * np.random.default_rng(1000).lognormal(0, 0.05, 30), months)
    medians = wired.forecast(y[:18], 12, season=12).quantiles()["q0.5"]
    assert np.abs(medians - mean[18:]).mean() < 0.15 * mean.mean()
