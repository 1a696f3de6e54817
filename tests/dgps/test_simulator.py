import numpy as np
import pytest

from dgps.simulator.canvas import Canvas
from dgps.simulator.components import lockdown, moving_mean
from dgps.simulator.frequencies import FREQUENCIES
from dgps.simulator.kinds import KINDS
from dgps.simulator.panels import FUTURES, simulate_panel

pytestmark = pytest.mark.filterwarnings("error")


def canvas(series=400, rows=50, kinship=0.0, coupling=0.0):
    return Canvas(np.random.default_rng(0), series, rows, 4, 3, kinship, coupling)


def test_every_future_goes_on_from_the_same_history():
    board = canvas()
    steps = board.noise()
    walks = board.total(steps)
    futures, future_steps = (x[:, 50:].reshape(-1, 3, 4) for x in (walks, steps))
    np.testing.assert_allclose(futures, walks[:, 49, None, None] + future_steps.cumsum(axis=2))


def test_a_seasonal_recursion_reaches_back_into_the_history():
    board = canvas(1)
    repeated = board.recur(np.where(board.time < 3, board.time, 0), 1.0, lag=3)
    assert (repeated == board.time % 3).all()


def test_a_reverting_process_has_unit_variance_and_its_memory():
    values = canvas(4000).reverting(5.0)
    assert values[:, [0, 49]].std(axis=0) == pytest.approx(1, abs=0.05)
    assert np.corrcoef(values[:, 44], values[:, 49])[0, 1] == pytest.approx(np.exp(-1), abs=0.05)


def test_kinship_makes_parameters_alike_and_coupling_shares_noise():
    assert canvas(kinship=0.99).normal().std() == pytest.approx(0.1, rel=0.15)
    tied, free = (np.corrcoef(canvas(5, 3000, coupling=c).noise(shared=1))[0, 1] for c in (0.8, 0))
    assert (tied, free) == pytest.approx((0.8, 0), abs=0.05)


@pytest.mark.parametrize("name", FREQUENCIES)
def test_every_kind_is_finite_and_varied_at_its_frequencies(name):
    frequency = FREQUENCIES[name]
    for kind in (kind for kind, share in frequency.kinds.items() if share):
        levels = KINDS[kind](canvas(12, min(frequency.rows[0], 300)), frequency)
        assert np.isfinite(levels).all()
        assert len(np.unique(levels, axis=0)) > 6, kind


def test_a_panel_reaches_the_origin_and_has_dates_for_its_rows():
    rng = np.random.default_rng(1)
    panels = [simulate_panel(rng) for _ in range(25)]
    assert all(np.isfinite(p.history[0, -1]) and p.futures.shape[1] == FUTURES for p in panels)
    assert all(p.dates is None or len(p.dates) == p.history.shape[1] for p in panels)
    assert any(np.isnan(panel.history).any() for panel in panels)


def test_a_lockdown_strikes_all_series_at_once_and_mostly_passes():
    fall = lockdown(canvas(200, 600), 12)
    first = (fall < 0).argmax(axis=1)
    assert np.ptp(first) == 0 and np.median(fall.min(axis=1)) < -0.8
    assert np.median(fall[:, 603]) > np.median(fall.min(axis=1))


def test_a_moving_mean_goes_on_into_each_future():
    board = canvas(1)
    means = moving_mean(board, board.time[None] * 1.0, 5)[0]
    assert means[10:] == pytest.approx(board.time[10:] - 2)
