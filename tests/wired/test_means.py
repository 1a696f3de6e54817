"""Expected values: against known answers, and against the mean of many draws."""

import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wired
from wired.distributions import Knots
from wired.distributions.knot_means import knot_means
from wired.distributions.knots import KNOT_SCORES, KNOTS

DATA = Path(__file__).parents[1] / "data"
STORED = sorted([*DATA.glob("release-*/*.pickle"), *DATA.glob("saved-*/*.wired")])
DRAWS = 20_000


def means(fit, scale="level"):
    return fit.mean(scale)["mean"].to_numpy().reshape(len(fit.series), fit.horizon)


def assert_means_of_draws(fit, scale="level", deviations=0.04, draws=DRAWS):
    """The tolerance is in standard deviations of the forecast."""
    paths = fit.sample(draws, scale, seed=1)
    found, drawn = means(fit, scale).T, paths.mean(axis=1)
    allowed = deviations * paths.std(axis=1) + 1e-9 * (1 + abs(drawn))
    np.testing.assert_array_less(abs(found - drawn), allowed)


def mean_of_knots(knots, floor=-np.inf, ceiling=np.inf, resolution=0.0):
    limits = (np.array([limit], dtype=float) for limit in (floor, ceiling, resolution))
    return knot_means(KNOT_SCORES, knots[None, None], *limits).item()


@pytest.fixture(scope="module")
def sales():
    counts = np.random.default_rng(1000).poisson([0.1, 3, 400], (150, 3))
    return pd.DataFrame(counts, pd.date_range("2024-01-01", periods=150), list("abc"))


@pytest.fixture(scope="module")
def fit(sales):
    return wired.forecast(sales, 5, holidays=False)


def test_normal_knots_have_the_known_means():
    assert mean_of_knots(5 + 2 * KNOT_SCORES) == pytest.approx(5)
    assert mean_of_knots(KNOT_SCORES, floor=0) == pytest.approx(stats.norm.pdf(0))
    assert mean_of_knots(KNOT_SCORES, ceiling=0) == pytest.approx(-stats.norm.pdf(0))
    assert mean_of_knots(KNOT_SCORES, 0, 1, resolution=1) == pytest.approx(stats.norm.sf(0.5))
    assert mean_of_knots(np.full(len(KNOTS), 2.7)) == 2.7
    assert mean_of_knots(np.full(len(KNOTS), 2.7), resolution=1) == 3
    assert mean_of_knots(KNOT_SCORES, floor=50) == 50


@pytest.mark.parametrize("resolution", [1, 0.25])
@pytest.mark.parametrize(("floor", "ceiling"), [(0, np.inf), (0, 3), (-np.inf, np.inf)])
def test_the_mean_of_a_count_is_the_sum_over_its_values(resolution, floor, ceiling):
    shapes = KNOT_SCORES, np.exp(KNOT_SCORES), np.maximum(KNOT_SCORES - 2.4, 0)
    for shape in shapes:
        for spread in (0.03, 0.2, 1, 3.9, 4.1, 12, 300):
            for centre in (0.0, -2.5 * spread, 0.4, 7.3):
                count = Knots(KNOT_SCORES, centre + spread * shape, floor, resolution, ceiling)
                low, high = count.ppf([0, 1])
                exact = low + resolution * (1 - count.cdf(np.arange(low, high, resolution))).sum()
                found = mean_of_knots(count.knots, floor, ceiling, resolution)
                assert found == pytest.approx(exact, rel=2e-3, abs=1e-6 if floor == 0 else 1e-4)


def test_the_table_has_the_labels_of_the_quantiles(fit):
    for each in (fit, fit.aggregate(steps=2)):
        labels = each.quantiles([0.5]).drop(columns="q0.5")
        assert list(each.mean()) == [*labels, "mean"]
        pd.testing.assert_frame_equal(each.mean().drop(columns="mean"), labels)
    with pytest.raises(wired.InputError, match="scale"):
        fit.mean("log")


def test_counts_have_the_mean_of_their_draws(fit, monkeypatch):
    np.testing.assert_allclose(means(fit).T, fit.sample(DRAWS, seed=1).mean(axis=1), rtol=0.01)
    whole = means(fit)
    monkeypatch.setattr("wired.scenario.ranked_paths._PART_VALUES", 1)
    np.testing.assert_allclose(means(fit), whole)


@pytest.mark.parametrize("method", ["plus", "paper", "bootstrap"])
@pytest.mark.parametrize("mode", ["additive", "multiplicative", "log_multiplicative"])
def test_every_method_has_the_mean_of_its_draws_on_both_scales(method, mode):
    levels = np.exp(np.random.default_rng(1000).gamma(2, 0.15, (60, 2)))
    controls = {"n_testing": 3} if method == "paper" else {}
    fit = wired.forecast(levels, 2, method=method, mode=mode, **controls)
    for each in (fit, fit.aggregate({"both": fit.series})):
        assert_means_of_draws(each, "level")
        assert_means_of_draws(each, "move")


@pytest.mark.parametrize("control", [{"q_grid_size": 8}, {"u_eps": 0.2}, {"combine": "quantile"}])
def test_the_published_controls_that_shape_the_draws_shape_the_mean(control):
    levels = np.random.default_rng(1000).lognormal(0, 0.6, 60).cumsum()
    with warnings.catch_warnings(action="error", category=wired.FitWarning):
        assert_means_of_draws(wired.wired(levels, 1, n_testing=3, **control), deviations=0.025)


def test_a_mean_that_does_not_exist_is_that_of_the_draws_with_a_warning(walks):
    def forecast(scale):
        experts = {"laplace": lambda moves: stats.laplace(0, scale)}
        return wired.wired(walks(40, 1), 1, mode="log_multiplicative", n_testing=3, experts=experts)

    last = walks(40, 1).iloc[-1, 0]
    with warnings.catch_warnings(action="error", category=wired.FitWarning):
        assert means(forecast(0.3)).item() == pytest.approx(last / (1 - 0.3**2), rel=1e-3)
    with pytest.warns(wired.FitWarning, match="may be infinite.*u_eps=1e-06"):
        found = means(forecast(1.0)).item()
    # The level's quantile is 2u below the median and 1 / (2 (1 - u)) above, times the last level.
    assert found == pytest.approx(last * (1 / 4 + np.log(0.5 / 1e-6) / 2 + 1 / 2), rel=1e-3)


def test_means_of_sums_are_sums_of_means(fit):
    a, b, c = parts = means(fit)
    sums = fit.aggregate({"all": list("abc"), "net": {"a": 2, "b": -1}})
    np.testing.assert_allclose(means(sums), [a + b + c, 2 * a - b])
    np.testing.assert_allclose(means(fit.aggregate(steps=3)), np.add.reduceat(parts, [0, 3], 1))
    np.testing.assert_allclose(means(sums.aggregate(steps="all"))[0], parts.sum())
    assert_means_of_draws(fit.aggregate(steps=3), "move")


def test_reconciled_and_conditioned_means_keep_the_identity(sales):
    fit = wired.forecast(sales, 3, totals={"ab": ["a", "b"]}, holidays=False)
    what_if = fit.given({"ab": {2: 6}})
    for each in (fit, what_if):
        a, b, _, total = means(each)
        np.testing.assert_allclose(a + b, total)
        assert_means_of_draws(each, deviations=0.1, draws=5_000)
    assert means(what_if)[3, 1] == 6


def test_it_is_repeatable_and_leaves_the_draws_alone(fit):
    for each in (fit, fit.aggregate(steps=2), fit.given({"b": {1: (4, None)}})):
        twin = pickle.loads(pickle.dumps(each))
        first = each.mean()
        overwritten = each.mean()
        overwritten.iloc[:, -1] = np.nan
        np.testing.assert_array_equal(each.sample(5), twin.sample(5))
        pd.testing.assert_frame_equal(each.mean(), first)
        pd.testing.assert_frame_equal(twin.mean(), first)


@pytest.mark.slow
@pytest.mark.parametrize("file", STORED, ids=lambda file: f"{file.parent.name}/{file.stem}")
def test_stored_forecasts_have_means(file):
    fit = wired.load(file) if file.suffix == ".wired" else pickle.loads(file.read_bytes())
    assert_means_of_draws(fit, deviations=0.15, draws=2_000)


def test_cross_validation_adds_each_windows_means_on_request(sales):
    table = wired.cross_validate(sales, 3, windows=2, mean=True, holidays=False)
    assert list(table)[-2:] == ["WIRED+-hi-80", "mean"]
    for cutoff, window in table.groupby("cutoff"):
        expected = wired.forecast(sales[:cutoff], 3, holidays=False).mean()
        np.testing.assert_allclose(window["mean"], expected["mean"])
    with pytest.raises(wired.InputError, match="mean must be True or False"):
        wired.cross_validate(sales, mean="no")
