"""One test for each row of docs/from-r.md's table."""

import numpy as np
import pytest

import wired

QUICK = {"n_testing": 3}


@pytest.mark.parametrize(
    ("mode", "to_level"),
    [
        ("additive", lambda last, move: last + move),
        ("multiplicative", lambda last, move: last * (1 + move)),
        ("log_multiplicative", lambda last, move: last * np.exp(move)),
    ],
)
def test_both_scales_are_the_same_draws_and_follow_mode(walks, mode, to_level):
    data = walks()
    fit = wired.wired(data, 2, mode=mode, **QUICK)
    both = fit.rfun_both(50, seed=1)
    assert both["level"] == pytest.approx(to_level(data.iloc[-1].to_numpy(), both["trafo"]))
    assert np.array_equal(both["level"], fit.rfun_level(50, seed=1))
    assert np.array_equal(both["trafo"], fit.rfun_trafo(50, seed=1))


@pytest.mark.parametrize("rows", [100, 101])
def test_any_length_works(walks, rows):
    assert wired.wired(walks(rows), 3, **QUICK).sample(5).shape == (3, 5, 3)


def test_horizon_is_never_lowered(walks):
    assert wired.wired(walks(60), 4, **QUICK).weights.loc[("s0", 4)].nunique() > 1
    with pytest.warns(wired.FitWarning, match="no room for a backtest from horizon 4"):
        cramped = wired.wired(walks(50), 4, **QUICK)
    assert cramped.weights.loc[("s0", 4)].tolist() == [1 / 8] * 8
    with pytest.raises(ValueError, match="longest possible horizon is 4"):
        wired.wired(walks(50), 5)


@pytest.mark.parametrize("copula", ["gaussian", "t"])
def test_draws_are_paths(walks, copula):
    draws = wired.wired(walks(240), 2, copula=copula, **QUICK).sample(4000, seed=0)
    for j in range(3):
        assert np.corrcoef(draws[:, :, j])[0, 1] == pytest.approx(np.sqrt(1 / 2), abs=0.07)


def test_seeds_repeat_and_no_global_state_is_touched(walks):
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    fit, again = (wired.wired(walks(), 1, n_crps_mc=20, **QUICK) for _ in range(2))
    first = fit.sample(5)
    assert np.array_equal(first, again.sample(5))
    assert not np.array_equal(first, fit.sample(5))
    assert np.array_equal(fit.sample(5, seed=3), fit.sample(5, seed=3))
    assert np.array_equal(np.random.get_state()[1], before)  # noqa: NPY002


def test_one_series_is_enough(walks):
    assert wired.wired(walks(series=1), 2, **QUICK).sample(7).shape == (2, 7, 1)


@pytest.mark.parametrize("unit", [1e-12, 1e12])
def test_units_do_not_matter(walks, unit):
    plain, scaled = (wired.wired(walks() * u, 2, **QUICK).sample(50) for u in (1, unit))
    assert scaled / unit == pytest.approx(plain, rel=1e-6)


@pytest.mark.parametrize("method", ["paper", "bootstrap"])
def test_gaps_are_counted_and_barely_change_widths(walks, method):
    def widths(data):
        options = QUICK if method == "paper" else {}
        table = wired.forecast(data, 2, method=method, **options).quantiles([0.1, 0.9])
        return table["q0.9"] - table["q0.1"]

    ratios = []
    for seed in range(6):
        data = walks(240, seed=seed)
        missing = np.random.default_rng(seed).random(data.shape) < 0.05
        missing[[0, -1]] = False
        with pytest.warns(wired.DataWarning, match=f"filled {missing.sum()} missing values"):
            ratios.append(widths(data.mask(missing)) / widths(data))
    assert np.mean(ratios) == pytest.approx(1, abs=0.05)
