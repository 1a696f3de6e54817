"""Functions as sources, blends of sources, and both in backtests and in the command."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wired
from wired.cli import forecast_outputs, main

pytestmark = pytest.mark.filterwarnings("error::wired.WiredWarning")
DECILES = np.arange(1, 10) / 10


@pytest.fixture(scope="module")
def promotions(data):
    days = pd.date_range(data.index[0], periods=len(data) + 4)
    return pd.DataFrame({"promo": np.arange(len(days)) % 3 == 0}, days).astype(float)


def test_a_function_gets_a_copy_of_the_history_with_its_totals(data, of_walks):
    seen = []

    def spoiling(history):
        seen.append(history.copy())
        table = of_walks(history, 4)
        history[:] = 0
        return table

    fit = wired.forecast(data, 4, marginals=spoiling, totals={"both": ["s0", "s1"]})
    pd.testing.assert_frame_equal(seen[0], data.assign(both=data["s0"] + data["s1"]))
    assert list(fit.weights) == ["spoiling"] and fit.sample(9).min() > 50


def test_long_data_give_a_long_history_and_the_covariates_that_are_named(data, promotions, table):
    long = data.rename_axis("ds").reset_index().melt("ds", var_name="unique_id", value_name="y")
    drivers = promotions.assign(kind=np.resize(["rain", "sun"], len(promotions)))
    seen = {}

    def model(history, horizon, drivers, indicators):
        seen.update(history=history, drivers=drivers, indicators=indicators)
        return table

    wired.forecast(long, 4, marginals=model, drivers=drivers)
    assert seen["history"].astype(str).equals(long[["unique_id", "ds", "y"]].astype(str))
    assert seen["drivers"].astype(str).equals(drivers.astype(str)) and seen["indicators"] is None


def test_drivers_that_no_source_takes_only_clean_the_dependence(promotions, as_table, deciles):
    noise = np.random.default_rng(0).normal(size=(150, 2))
    flags = promotions.assign(promo=np.random.default_rng(1).random(154) < 0.3)
    sales = pd.DataFrame(100 + noise + 9 * flags[:150].to_numpy(), flags.index[:150], ["a", "b"])
    table = as_table(np.broadcast_to(stats.norm.ppf(DECILES, 100), (2, 4, 9)), ["a", "b"])
    with pytest.warns(wired.DataWarning, match="no source of marginals takes the drivers"):
        fit = wired.forecast(sales, 4, marginals=table, drivers=flags)
    np.testing.assert_allclose(deciles(fit), deciles(table))
    assert fit.effects.empty and abs(fit.correlation().iloc[0, 1]) < 0.3
    assert wired.forecast(sales, 4, marginals=table).correlation().iloc[0, 1] > 0.6


def test_a_blend_is_the_weighted_mean_of_what_each_source_gives_alone(data, table, deciles):
    tied = data.assign(s2=data["s0"] + np.random.default_rng(1).normal(0, 0.1, len(data)))
    own, blend = (wired.forecast(tied, 4, marginals=x) for x in (None, [(table, 3), ("WIRED+", 7)]))
    assert own.meta["ties"]
    np.testing.assert_allclose(deciles(blend), 0.7 * deciles(own) + 0.3 * deciles(table))
    np.testing.assert_allclose(blend.weights[list(own.weights)], 0.7 * own.weights, atol=1e-6)
    assert blend.weights["table"].to_numpy() == pytest.approx(0.3)
    assert [(x["name"], x["weight"]) for x in blend.meta["marginals"]] == [
        ("table", 0.3),
        ("WIRED+", 0.7),
    ]
    assert "a blend of table (30%), WIRED+ (70%)" in blend._repr_html_()


def test_wired_plus_alone_is_the_default(data):
    alone, default = wired.forecast(data, 4, marginals=["WIRED+"]), wired.forecast(data, 4)
    np.testing.assert_array_equal(alone.sample(9), default.sample(9))


def test_tables_with_other_probabilities_are_blended_at_all_of_them(data, table, as_table):
    wide = as_table(
        np.broadcast_to(stats.norm.ppf([0.01, 0.75], 90, 5), (3, 4, 2)), data, [0.01, 0.75]
    )
    fit = wired.forecast(data, 4, marginals=[table, wide])
    expected = stats.norm.ppf([0.001, 0.37], (data["s0"].iloc[-1] + 90) / 2, (1 + 5) / 2)
    assert fit.marginal("s0", 1).ppf([0.001, 0.37]) == pytest.approx(expected)
    assert list(fit.weights) == ["table", "table 2"]


def test_a_blend_scales_the_effects_of_wired_plus(data, promotions, table, deciles):
    sales = data + 9 * promotions[:150].to_numpy()
    own, blend = (
        wired.forecast(sales, 4, drivers=promotions, marginals=x) for x in (None, ["WIRED+", table])
    )
    np.testing.assert_allclose(blend.effects["effect"], own.effects["effect"] / 2)
    own_parts, parts = (
        fit.components.pivot(index=["series", "horizon"], columns="component", values="value")
        for fit in (own, blend)
    )
    np.testing.assert_allclose(parts[list(own_parts)], own_parts / 2)
    np.testing.assert_allclose(parts["table"], deciles(table)[:, 4] / 2)


def test_a_blend_with_wired_plus_keeps_counts_whole_but_not_a_day_closed(as_table):
    days = pd.date_range("2025-01-06", periods=140)
    sales = pd.Series(
        np.random.default_rng(0).poisson(2, 140) * (days.dayofweek < 6), days, name="y"
    )
    table = as_table(np.broadcast_to(stats.norm.ppf(DECILES, 4.3, 4), (1, 7, 9)), ["y"])
    paths = wired.forecast(sales, 7, marginals=["WIRED+", table]).sample(500)
    assert paths.min() == 0 and (paths % 1 == 0).all() and np.median(paths[6]) == 2


def test_a_backtest_calls_a_function_on_each_history_and_takes_its_table_back(data, of_walks):
    found = wired.cross_validate(data, 4, windows=3, step=2, marginals=of_walks)
    at_cutoff = data.stack()[list(zip(found["cutoff"], found["unique_id"], strict=True))]
    np.testing.assert_allclose(found["WIRED+"], at_cutoff)
    again = wired.cross_validate(data, 4, windows=3, step=2, marginals=found)
    pd.testing.assert_frame_equal(again, found)


def test_a_backtest_refuses_a_table_of_one_forecast(data, table):
    with pytest.raises(wired.InputError, match="column `cutoff`"):
        wired.cross_validate(data, 4, marginals=table)


@pytest.fixture
def command(data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(forecast_outputs, "_write_chart", lambda fit, path: path.touch())
    data.rename(columns={"s0": "=s0"}).rename_axis("date").to_csv("data.csv")
    return lambda *flags: main(["forecast", "data.csv", *flags])


def test_the_command_takes_its_own_table_back_with_its_horizon(command, capsys):
    assert command("--horizon", "9", "--out", "first") == 0
    assert command("--marginals", "first/quantiles.csv", "--out", "second") == 0
    pd.testing.assert_frame_equal(*(pd.read_csv(f"{x}/quantiles.csv") for x in ("first", "second")))
    assert "9 steps with the quantiles of quantiles.csv" in capsys.readouterr().out
    assert command("--marginals", "first/quantiles.csv", "--out", "first") == 2


def test_the_command_blends_a_function_by_weight(command, capsys, tmp_path):
    (tmp_path / "my_flat_model.py").write_text(
        "import pandas as pd\n"
        "def flat(history, horizon):\n"
        "    rows = [(s, h + 1, 999, 1001) for s in history for h in range(horizon)]\n"
        "    return pd.DataFrame(rows, columns=['series', 'horizon', 'q0.1', 'q0.9'])\n"
    )
    assert command("--marginals", "WIRED+=0.9", "my_flat_model:flat=0.1") == 0
    assert pd.read_csv("forecast/quantiles.csv")["q0.5"].between(170, 210).all()
    assert command("--marginals", "my_flat_model:absent") == 2
    assert "my_flat_model:absent cannot be imported" in capsys.readouterr().err
