"""Generated panels, through every option of WIRED+, conditions, sums and saving."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import wired

pytestmark = pytest.mark.filterwarnings("ignore::wired.WiredWarning", "error::RuntimeWarning")
HORIZON = 4
KINDS = {
    "walk": lambda rng, x: 100 + rng.normal(size=len(x)).cumsum() + 2 * x,
    "counts": lambda rng, x: rng.poisson(6 * np.exp(0.3 * x)),
    "rare counts": lambda rng, x: rng.poisson(0.3, len(x)),
    "cumulative": lambda rng, x: rng.poisson(3, len(x)).cumsum(),
    "closed weekly": lambda rng, x: rng.poisson(30, len(x)) * (np.arange(len(x)) % 7 != 6),
    "constant": lambda rng, x: np.full(len(x), 5),
}


@pytest.fixture(autouse=True, scope="module")
def smaller_ensembles():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("wired.scenario.ensemble.EnsembleScenarios.most_paths", 1_000)
        patch.setattr("wired.scenario.conditioned_cells._REGRESSION_PATHS", (1_000, 2_000))
        yield


@settings(max_examples=8)
@given(
    kinds=st.lists(st.sampled_from(list(KINDS)), min_size=3, max_size=3),
    rows=st.sampled_from([70, 12]),
    frequency=st.sampled_from(["D", "h", "MS"]),
    zone=st.sampled_from([None, "Europe/Berlin"]),
    own_drivers=st.booleans(),
    gaps=st.tuples(st.integers(0, 5), st.integers(0, 3)),
    seed=st.integers(0, 99),
)
@example(["counts", "walk", "cumulative"], 70, "MS", "Europe/Berlin", True, (4, 2), 0)
def test_every_promise_holds_at_once(kinds, rows, frequency, zone, own_drivers, gaps, seed):
    rng = np.random.default_rng(seed)
    dates = pd.date_range("2023-03-24 20:00", periods=rows + HORIZON, freq=frequency, tz=zone)
    known = pd.DataFrame({"x": rng.normal(size=len(dates))}, dates)
    known["kind"] = rng.choice(["on", "off"], len(dates))
    made = (KINDS[kind](rng, known["x"].to_numpy()[:rows]) for kind in kinds)
    data = pd.DataFrame(dict(zip("abc", made, strict=True)), dates[:rows], dtype=float)
    data.iloc[: gaps[0], 0], data.iloc[rows - gaps[1] :, 1] = np.nan, np.nan
    drivers, indicators = (
        known,
        pd.DataFrame({"lead": np.roll(known["x"], -2)[:rows]}, dates[:rows]),
    )
    if own_drivers:
        by_series = {name: known.assign(y=data[name]) for name in data}
        data, drivers = pd.concat(by_series, names=["unique_id", "ds"]).reset_index(), list(known)
    totals = {"ab": ["a", "b"], "net": {"ab": 1, "c": -1}}
    options = {"drivers": drivers, "holidays": "DE", "bounds": (0, None), "totals": totals}
    fit = wired.forecast(data, HORIZON, signs={"x": 1}, indicators=indicators, **options)
    assert (fit.effects.query("name == 'x'")["effect"] >= 0).all()
    least = fit.marginal("ab", 2).ppf(0.7)
    conditioned = pickle.loads(pickle.dumps(fit.given({"ab": {2: (least, None)}})))

    assert (conditioned.sample(100)[1, :, 3] >= least).all()
    for forecast in (fit, conditioned, conditioned.aggregate(steps=2)):
        paths = forecast.sample(500, seed=1)
        sums = np.array([[1, 1, 0, -1, 0], [1, 1, -1, 0, -1]])
        np.testing.assert_allclose(paths @ sums.T, 0, atol=1e-8)
        assert (paths[:, :, :3] >= 0).all()
        counted = [rows > 12 and kind not in ("walk", "constant") for kind in kinds]
        assert not (paths[:, :, :3][:, :, counted] % 1).any()
        medians = forecast.quantiles([0.5])["q0.5"].to_numpy().reshape(5, -1).T[:, None]
        assert (paths < medians - 1e-9).mean(axis=1).max() < 0.62
        assert (paths > medians + 1e-9).mean(axis=1).max() < 0.62
        assert forecast.marginal("net", 2).ppf(0.5) == medians[1, 0, 4]
        np.testing.assert_allclose(
            sums @ forecast.mean()["mean"].to_numpy().reshape(5, -1), 0, atol=1e-6
        )
        parts = forecast.components.groupby(["series", "horizon"], sort=False)["value"].sum()
        np.testing.assert_allclose(parts, medians[:, 0].T.ravel(), atol=1e-8)
        assert str(forecast.dates.tz) == str(zone)
