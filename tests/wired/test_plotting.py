import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import num2date

from wired.forecasts.fan_chart import PlainNumbers, fan_chart


@pytest.mark.parametrize(
    ("ticks", "labels"),
    [
        ([0, 12_500, 25_000], "0 12,500 25,000"),
        ([1.5e6, 2e6, 2.5e6], "1.5M 2.0M 2.5M"),
        ([1e9 + 0.5, 1e9 + 1], "1,000,000,000.5 1,000,000,001.0"),
        ([-0.0002, 1e-20, 0.0002], "−0.0002 0 0.0002"),
        ([1e-9, 1.5e-9], "1.0e−9 1.5e−9"),
    ],
)
def test_ticks_read_alone(ticks, labels):
    assert PlainNumbers().format_ticks(ticks) == labels.split()


def chart(times, holidays):
    history, quantiles = np.full((len(times) - 10, 1), 3e6), np.linspace(2e6, 4e6, 7)
    figure = fan_chart(
        ["a"], times.to_numpy(), history, np.tile(quantiles, (1, 10, 1)), None, holidays
    )
    figure.draw_without_rendering()
    (axes,) = figure.axes
    spans = [(patch.get_x(), patch.get_x() + patch.get_width()) for patch in axes.patches]
    return axes, [" to ".join(f"{num2date(x):%m-%d %H}" for x in span) for span in spans]


def test_holidays_in_view_are_shaded_and_named_as_typed():
    holidays = {"2023-06-01": "old", "2024-01-25": "$a^$", "2024-01-26": "$a^$"}
    axes, spans = chart(pd.date_range("2024-01-01", periods=30), holidays)
    assert spans == ["01-24 12 to 01-26 12"]
    assert [text.get_text() for text in axes.texts] == ["$a^$"]
    assert axes.yaxis.get_offset_text().get_text() == ""
    hours = pd.date_range("2024-01-24", periods=96, freq="h")
    assert chart(hours, holidays)[1] == ["01-25 00 to 01-27 00"]


def test_of_too_many_holidays_only_those_to_come_are_shaded():
    days = pd.date_range("2024-01-01", periods=200)
    assert len(chart(days, {f"{day:%F}": "market" for day in days[::4]})[1]) == 2
