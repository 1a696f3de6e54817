"""What a series can be: found from its history, or stated as bounds."""

import numpy as np
import pandas as pd
import pytest

import wired

NOISE = np.random.default_rng(0).standard_normal(200)
DAYS = pd.date_range("2024-01-01", periods=200)


def test_support_is_found_only_where_it_is_evident():
    counts = np.random.default_rng(1).poisson([[0.3], [4]], (2, 200))
    data = {
        "free": NOISE,
        "whole": np.rint(500 + 9 * NOISE),
        "capped": np.minimum(NOISE, 1.0),
        "floored": np.maximum(NOISE + 5, 4.5),
        "plateau": np.minimum(NOISE + np.arange(200), 150),
        "rising": np.abs(NOISE).cumsum(),
        "rare": counts[0],
        "weekdays": counts[1] * (DAYS.day_of_week < 5),
    }
    found = wired.forecast(pd.DataFrame(data, DAYS), 7).meta["support"]
    assert "free" not in found and "at most 150" not in found.get("plateau", [])
    assert found["whole"] == found["rare"] == ["at least 0", "whole numbers"]
    assert (found["capped"], found["floored"]) == (["at most 1"], ["at least 4.5"])
    assert found["rising"] == ["never falls"]
    assert found["weekdays"][-1] == "zero at 2 of the steps, as it always was at those times"


def test_a_marginal_has_its_atom_on_the_ceiling():
    marginal = wired.forecast(np.minimum(NOISE, 0.5), 2).marginal(0, 2)
    assert marginal.cdf(0.5) == 1 and marginal.cdf(0.499) < 0.95 and marginal.ppf(0.999) == 0.5


@pytest.mark.parametrize("bounds", [(0, None), (None, 1e3), (-5, 500)])
def test_distant_bounds_change_nothing(bounds):
    walk = 100 + NOISE.cumsum()
    free, bounded = (wired.forecast(walk, 5, bounds=b).sample(50) for b in (None, bounds))
    np.testing.assert_allclose(bounded, free, rtol=1e-9)


@pytest.mark.parametrize("side", [1, -1])
def test_paths_bend_before_a_bound_that_was_never_touched(side):
    walk = side * (np.linspace(60, 96, 200) + 0.5 * NOISE)
    bounds = {"0": tuple(sorted((0, side * 100)))}
    free, bounded = (side * wired.forecast(walk, 30, bounds=b).sample() for b in (None, bounds))
    assert np.mean(free[-1] > 100) > 0.2
    assert bounded.max() <= 100 and np.mean(bounded[-1] == 100) < 0.01


def test_counts_stay_whole_within_bounds_that_are_not():
    draws = wired.forecast(np.clip(np.rint(5 + 2 * NOISE), 2, 8), 3, bounds=(1.5, 8.5)).sample()
    assert set(draws.ravel()) == set(range(2, 9))


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ((0, None), r"'a' has the value -0\.13.* at 2024-01-02, outside its bounds of 0 to inf"),
        ({"b": (0, 1)}, "bounds names 'b', but the series are"),
        ((5, -5), "lower limit below the upper"),
        ((np.nan, 1), "lower limit below the upper"),
        (3, r"must be \(lower, upper\)"),
        ({"a": ("0", 9)}, "the bounds of 'a' must be"),
    ],
)
def test_bad_bounds_are_named(bounds, message):
    with pytest.raises(wired.InputError, match=message):
        wired.forecast(pd.Series(NOISE, DAYS, name="a"), bounds=bounds)


@pytest.mark.parametrize("option", [{"bounds": (0, 1)}, {"holidays": "DE"}, {"drivers": ["x"]}])
def test_other_methods_refuse_what_they_cannot_use(option):
    with pytest.raises(wired.InputError, match=f"has no {next(iter(option))}"):
        wired.forecast(NOISE, 1, method="bootstrap", **option)
