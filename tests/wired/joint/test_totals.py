import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wired
from wired.data.panel import as_panel
from wired.data.totals import with_totals
from wired.plus.parts import Parts

TOTALS = {"all": ["north", "c", "d"], "north": ["a", "b"], "net": {"a": 1, "c": -1}}


@pytest.fixture(scope="module")
def sales():
    dates = pd.date_range("2024-01-01", periods=140)
    counts = np.random.default_rng(0).poisson([0.4, 2, 6, 20], (140, 4))
    counts[dates.day_of_week == 6, 1] = 0
    return pd.DataFrame(counts, dates, list("abcd"))


@pytest.fixture(scope="module")
def fit(sales):
    return wired.forecast(sales, 7, totals=TOTALS, bounds={"north": (0, 9)})


def test_a_total_in_the_data_is_the_sum_of_its_parts_in_every_draw():
    data = pd.read_csv(Path(__file__).parents[2] / "data" / "situations" / "total_and_parts.csv")
    fit = wired.forecast(data, 12)
    assert fit.meta["identities"] == ["total = a + b + c"]
    paths = fit.sample(500)
    np.testing.assert_array_equal(paths[..., :3].sum(axis=2), paths[..., 3])


@pytest.mark.parametrize("draws", [1, 3000])
def test_stated_totals_add_up_within_the_support(fit, draws):
    assert fit.series == (*"abcd", *TOTALS)
    assert fit.meta["identities"] == ["all = a + b + c + d", "north = a + b", "net = a - c"]
    a, b, c, d, everything, north, net = paths = fit.sample(draws).T
    np.testing.assert_array_equal([everything, north, net], [a + b + c + d, a + b, a - c])
    assert not (paths % 1).any()
    assert paths[:6].min() >= 0
    assert north.max() <= 9
    assert not b[:, -1].any()


def test_summaries_agree_with_the_draws(fit):
    paths = fit.sample(4000, seed=1)
    table = fit.quantiles().iloc[:, -3:].to_numpy().reshape(7, 7, 3)
    assert np.abs(table - np.quantile(paths, [0.1, 0.5, 0.9], axis=1).T).max() <= 1
    assert fit.marginal("all", 3).cdf(28) == pytest.approx(np.mean(paths[2, :, 4] <= 28), abs=0.03)
    np.testing.assert_allclose(fit.correlation(2), np.corrcoef(paths[1].T), atol=0.06)
    assert fit.weights.loc["all"].shape[0] == 7
    assert fit.plot(["north"]).axes
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fit)).quantiles(), fit.quantiles())


def test_order_and_threads_do_not_matter(sales, fit):
    totals = dict(reversed(TOTALS.items()))
    other = wired.forecast(
        sales.iloc[:, ::-1], 7, totals=totals, bounds={"north": (0, 9)}, threads=1
    )
    paths = other.sample(300, seed=1)[..., [other.series.index(name) for name in fit.series]]
    assert np.mean(paths != fit.sample(300, seed=1)) < 0.02


def test_a_total_that_is_known_later_informs_its_parts(walks):
    parts = walks(150, 2)
    parts.iloc[-4:] += 0.8 * np.arange(1, 5)[:, None] - (parts.iloc[-4:] - parts.iloc[-5])
    data = parts.iloc[:-4].reindex(parts.index).assign(total=parts.sum(axis=1))
    paths = wired.forecast(data, 2).sample(500)[0]
    np.testing.assert_allclose(np.median(paths[:, :2], axis=0), parts.iloc[-1], atol=0.8)


def test_the_ablation_forecasts_each_total_apart(sales):
    paths = wired.forecast(
        sales, 2, totals={"north": ["a", "b"]}, method=Parts(reconciliation=False)
    ).sample(200)
    assert (paths[..., 4] != paths[..., :2].sum(axis=2)).any()


def test_one_pair_of_bounds_does_not_bind_the_totals(sales):
    panel, _ = with_totals(as_panel(sales), {"all": list("abcd")}, (0, 40))
    np.testing.assert_array_equal(panel.known.bounds[3:], [[0, 40], [-np.inf, np.inf]])


def test_a_total_keeps_its_history_over_a_gap_in_a_small_part_only():
    data = {"small": [1, np.nan, 3, 4], "large": [50, 60, np.nan, 70]}
    panel, _ = with_totals(as_panel(data), {"t": ["small", "large"]}, None)
    np.testing.assert_array_equal(panel.levels[:, 2], [51, 62, np.nan, 74])


def test_a_series_can_be_declared_a_total():
    data = {"a": [1, 2, 4], "b": [5, 3, 4], "t": [6, 5, 8]}
    with pytest.warns(wired.DataWarning, match="rough forecast") as caught:
        fit = wired.forecast(data, 1, totals={"t": ["a", "b"]})
    assert caught[0].filename == __file__
    assert fit.series == ("a", "b", "t")
    np.testing.assert_allclose(fit.sample(20) @ [1, 1, -1], 0, atol=1e-9)


@pytest.mark.parametrize(
    ("totals", "message"),
    [
        (["a", "b"], "totals must give the parts of each sum by name"),
        ({"t": ["a", "z"]}, "'t' has the part 'z', but the series are a, b"),
        ({"t": []}, "'t' has no parts"),
        ({"t": ["a", "a"]}, "lists 'a' twice"),
        ({"t": {"a": "1"}}, "the weight of 'a' must be a number"),
        ({"t": {"a": np.nan}}, "the weight of 'a' must be a number"),
        ({"t": ["a", "u"], "u": ["t"]}, "cannot be a part of itself"),
        ({"a": ["a"]}, "cannot be a part of itself"),
        ({"t": ["a"], "u": {"t": 1, "a": -1}}, "the parts of 'u' cancel"),
        ({"d": ["a", "b"]}, "'d' is already a series.*misses it by .* at 2024-05-19"),
        ({"t": {"a": 1e200}}, "passes 1e100"),
    ],
)
def test_bad_totals_are_refused(sales, totals, message):
    with pytest.raises(wired.InputError, match=message):
        wired.forecast(sales, totals=totals)


def test_totals_need_shared_dates_and_wired_plus(sales):
    totals = {"t": ["c", "d"]}
    with pytest.raises(wired.InputError, match="has no totals"):
        wired.forecast(sales, method="paper", totals=totals)
    with pytest.raises(wired.InputError, match="end on different rows"):
        wired.forecast(sales.assign(c=sales.c[:-2]), totals=totals, align="ends")
    with pytest.raises(wired.InputError, match="never have values together"):
        wired.forecast(
            sales.assign(c=sales.c[:70], d=sales.d[70:] / 3), totals=totals, gaps="missing"
        )
