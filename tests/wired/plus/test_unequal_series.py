"""Young, ended, gappy and tiny series, and panels wider than one chunk."""

import pickle

import numpy as np
import pandas as pd
import pytest

import wired
from wired.plus import plan

pytestmark = pytest.mark.filterwarnings("error")


def monthly(values):
    return pd.DataFrame(values).set_index(pd.date_range("2000", periods=len(values), freq="MS"))


def widths(fit, series):
    table = fit.quantiles([0.1, 0.9]).query("series == @series")
    return (table["q0.9"] - table["q0.1"]).to_numpy()


def seasonal(rows, series, noise=0.03, seed=0):
    wave = 1 + 0.3 * np.sin(np.arange(rows) * np.pi / 6)[:, None]
    return 100 * wave * (1 + noise * np.random.default_rng(seed).normal(size=(rows, series)))


def test_an_ended_series_is_carried_across_its_gap(walks):
    data = monthly(walks(300)).assign(s0=walks(300, seed=1)["s0"].to_numpy())  # no nowcast
    data.iloc[-5:, 0] = np.nan
    fit, own = wired.forecast(data, 3), wired.forecast(data, 8, align="ends")
    assert fit.dates[0] == pd.Timestamp("2025-01-01")
    assert widths(fit, "s0") == pytest.approx(widths(own, "s0")[5:], rel=0.1)
    assert widths(fit, "s0")[0] > 2 * widths(fit, "s1")[0]
    # What happened in the gap stays with a path.
    assert np.corrcoef(fit.sample(2000)[:, :, 0])[0, 2] == pytest.approx((6 / 8) ** 0.5, abs=0.05)


def test_an_ended_series_keeps_its_phase_even_when_long_dead():
    data = monthly(seasonal(1_500, 2))
    data.iloc[101:, 0] = np.nan
    with pytest.warns(wired.DataWarning, match=r"ended long before.*0 \(2008-05-01\)"):
        medians = wired.forecast(data, 12).quantiles([0.5])["q0.5"].to_numpy()
    assert np.corrcoef(medians.reshape(2, 12))[0, 1] > 0.9


def test_with_align_ends_each_series_has_its_own_dates_and_phase():
    truth = seasonal(130, 2)
    data = monthly(truth[:120].copy())
    data.iloc[77:, 1] = np.nan
    fit = pickle.loads(pickle.dumps(wired.forecast(data, 3, align="ends")))
    table = fit.quantiles([0.5])
    assert fit.dates is None
    assert " ".join(table["date"].dt.strftime("%y-%m")) == "10-01 10-02 10-03 06-06 06-07 06-08"
    assert table["q0.5"].tolist() == pytest.approx([*truth[120:123, 0], *truth[77:80, 1]], rel=0.1)
    assert fit.plot().axes[1].lines[0].get_xdata()[-1] == np.datetime64("2006-05-01")


def test_the_published_method_refuses_align_ends(walks):
    with pytest.raises(wired.InputError, match="needs shared dates; drop align"):
        wired.forecast(walks(), method="bootstrap", align="ends")


def test_a_young_series_keeps_the_correlation_of_the_rows_that_it_shares():
    steps = np.random.default_rng(0).normal(size=(500, 3))
    steps[:, 1] = 0.9 * steps[:, 0] + 0.44 * steps[:, 1]
    levels = steps.cumsum(axis=0)
    levels[:440, 1:] = np.nan
    correlation = wired.forecast(levels, 1).correlation().to_numpy()
    assert correlation[0, 1] > 0.8
    assert abs(correlation[0, 2]) < 0.25


def test_a_young_series_borrows_the_panels_season():
    truth = seasonal(126, 12)
    data = monthly(truth[:120].copy())
    data.iloc[:-8, 0] = np.nan
    together, alone = (wired.forecast(d, 4).quantiles([0.5])["q0.5"][:4] for d in (data, data[[0]]))
    assert (
        np.abs(together - truth[120:124, 0]).mean() < 0.5 * np.abs(alone - truth[120:124, 0]).mean()
    )


@pytest.mark.parametrize("values", [1, 2, 5])
def test_a_tiny_series_gets_a_wide_forecast_that_follows_the_panel(values):
    truth = seasonal(126, 6) * [0.1, 1, 1, 1, 1, 1]
    data = monthly(truth[:120].copy())
    data.iloc[:-values, 0] = np.nan
    with pytest.warns(wired.DataWarning, match=r"under 6 values.*: 0 "):
        fit = wired.forecast(data, 6)
    assert fit.quantiles([0.5])["q0.5"][:6].tolist() == pytest.approx(truth[120:, 0], rel=0.12)
    assert (widths(fit, "0") / 0.1 > 1.2 * widths(fit, "1")).all()
    assert fit.weights.loc["0", "borrowed from the panel"].eq(1).all()
    others = wired.forecast(data.iloc[:, 1:], 6).quantiles().iloc[:, 3:]
    np.testing.assert_allclose(fit.quantiles().iloc[6:, 3:], others)


@pytest.mark.parametrize("history", [[7.0], [0.0], [-3.0, -2.0], [5.0, np.nan, 5.0, 5.0]])
def test_tiny_series_alone_are_forecast_too(history):
    with pytest.warns(wired.DataWarning, match="under 6 values"):
        draws = wired.forecast(np.array(history), 4).sample(500)
    assert np.median(draws) == pytest.approx(history[-1], abs=0.6)
    assert 0.3 < draws[0].std() < draws[-1].std() < 10


@pytest.mark.parametrize("pattern", ["scattered", "a long gap", "every third"])
def test_gaps_do_not_narrow_the_forecast(walks, pattern):
    data = walks(600, 8)
    rows = np.arange(600)[:, None]
    missing = {
        "scattered": (np.random.default_rng(1).random(data.shape) < 0.3) & (rows < 599),
        "a long gap": (rows > 250) & (rows < 560),
        "every third": rows % 3 != 2,
    }[pattern]
    fit = wired.forecast(data.mask(np.broadcast_to(missing, data.shape)), 6)
    width = np.ptp(np.quantile(fit.sample(1000)[-1], [0.1, 0.9], axis=0), axis=0).mean()
    assert width == pytest.approx(2.563 * 6**0.5, rel=0.15)


@pytest.fixture
def wide(walks, monkeypatch):
    monkeypatch.setattr(plan, "CHUNK_SERIES", 8)
    data = walks(150, 30)
    data.iloc[:60, 20] = data.iloc[-2:, 25] = np.nan
    return data


def test_threads_change_nothing(wide):
    one, two = (wired.forecast(wide, 4, threads=threads) for threads in (1, 2))
    assert one.sample(300).tobytes() == two.sample(300).tobytes()


def test_a_series_does_not_depend_on_the_others_in_its_chunk(wide):
    shuffled = wide.sample(frac=1, axis=1, random_state=0)
    tables = (
        wired.forecast(d, 4).quantiles().set_index(["series", "horizon"]) for d in (wide, shuffled)
    )
    pd.testing.assert_frame_equal(*tables, check_like=True, rtol=1e-5)


def test_dependence_reaches_across_chunks(wide):
    correlation = wired.forecast(wide, 1).correlation().to_numpy()
    assert np.sort(correlation.mean(axis=0))[1] > 0.35
