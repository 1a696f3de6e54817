"""Work out the forecast origins of a rolling backtest."""

from wired._checks import check_whole
from wired.limits import MAX_ROWS


def window_offsets(horizon: int, windows: int, step: int) -> list[int]:
    """The rows that each window holds back from a series' end, oldest window first.

    Window k = windows, ..., 1 holds back horizon + (k - 1) * step rows, and forecasts the first
    `horizon` of them.
    """
    horizon = check_whole("horizon", horizon, 1)
    windows = check_whole("windows", windows, 1, MAX_ROWS)
    step = check_whole("step", step, 1)
    return [horizon + later * step for later in reversed(range(windows))]
