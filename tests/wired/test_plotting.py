from html import unescape
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import num2date
from matplotlib.text import Text

import wired
from wired.forecasts.chart_style import PlainNumbers
from wired.forecasts.fan_chart import fan_chart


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


def test_names_of_holidays_cover_neither_the_lines_nor_each_other_nor_the_title():
    days = pd.date_range("2024-01-01", periods=60)
    axes, _ = chart(days, {f"{days[k]:%F}": f"A long name {k}" for k in (1, 30, 52, 54, 56, 58)})
    assert [text.get_text()[-2:] for text in axes.texts[:3]] == ["52", "54", "56"]
    boxes = [Text.get_window_extent(text) for text in (*axes.texts, axes._left_title)]
    assert len(boxes) == 6 and all(axes.figure.bbox.contains(*box.max) for box in boxes)
    assert not any(a.overlaps(b) for a, b in combinations([*boxes, axes.get_window_extent()], 2))


ODD = "_<b>$x^$</b> & co"


@pytest.fixture(scope="module")
def shop():
    rng, days = np.random.default_rng(0), pd.date_range("2024-01-01", periods=228)
    known = pd.DataFrame({ODD: rng.random(228) < 0.3, "rain": rng.random(228) < 0.3}, days) * 1
    sales = (100 + 40 * known[ODD] - 20 * known["rain"] + rng.normal(size=228))[:200]
    others = {f"s{k}": rng.normal(size=200) for k in range(12)}
    return wired.forecast(pd.DataFrame({"<i>shop": sales, **others}), 28, drivers=known)


def test_the_forecast_takes_a_quarter_of_the_chart(shop):
    figure = shop.plot()
    assert len(figure.axes[0].lines[0].get_xdata()) == 3 * 28
    assert (len(figure.axes), figure.get_suptitle()) == (12, "The first 12 of 13 series")


def test_the_components_are_stacked_on_the_baseline(shop):
    figure = shop.plot_components("<i>shop")
    figure.draw_without_rendering()
    assert [text.get_text() for text in figure.legends[0].texts] == [
        "Baseline",
        "Median",
        ODD,
        "rain",
    ]
    parts = shop.components.query("series == '<i>shop'").pivot(
        index="date", columns="component", values="value"
    )
    baseline, medians = (line.get_ydata() for line in figure.axes[0].lines)
    np.testing.assert_allclose(baseline[:-1], parts["baseline"])
    np.testing.assert_allclose(medians, parts.sum(axis=1))
    heights = np.concatenate(
        [fill.get_paths()[0].vertices[:, 1] for fill in figure.axes[0].collections]
    )
    assert heights.max() == pytest.approx((parts["baseline"] + parts[ODD]).max())
    assert heights.min() == pytest.approx((parts["baseline"] + parts["rain"]).min())


def test_the_smallest_of_many_components_are_drawn_as_one(shop, monkeypatch):
    monkeypatch.setattr("wired.forecasts.components_chart._COLOURS", ("grey",))
    figure = shop.plot_components(["<i>shop"])
    assert figure.legends[0].texts[-1].get_text() == "Others"
    np.testing.assert_allclose(
        figure.axes[0].lines[0].get_ydata()[:-1],
        shop.components.query("component == 'baseline'")["value"][:28],
    )


def test_each_panel_has_the_components_of_its_own_series(shop):
    first, second = shop.plot_components(["s3", "<i>shop"]).axes
    baseline = shop.components.query("component == 'baseline'").groupby("series")["value"]
    for axes, name in ((first, "s3"), (second, "<i>shop")):
        np.testing.assert_allclose(axes.lines[0].get_ydata()[:-1], baseline.get_group(name))


@pytest.mark.parametrize("dates", [None, pd.date_range("2020", periods=120, freq="MS")])
def test_a_single_step_without_effects_has_a_chart_of_components(walks, dates):
    figure = wired.forecast(walks(series=1), 1, dates=dates).plot_components()
    figure.draw_without_rendering()
    start, end = figure.axes[0].lines[0].get_xdata()
    assert start < figure.axes[0].lines[1].get_xdata()[0] < end


def test_a_notebook_shows_a_summary_in_which_names_stay_text(shop, tmp_path):
    shop.save(tmp_path / "shop.wired")
    page = wired.load(tmp_path / "shop.wired")._repr_html_()
    assert "<b>" not in page and "<i>" not in page
    assert f"Largest effects: {ODD}; rain" in unescape(page)
    assert "28 steps with WIRED+, 2024-07-19 to 2024-08-15" in page and "first 5 of 13" in page
    low, median, high = shop.marginal("<i>shop", 28).ppf([0.1, 0.5, 0.9])
    cells = [cell.partition("<")[0] for cell in page.split("<td>")[2:4]]
    shown = [float(number) for cell in cells for number in cell.split(" to ")]
    assert shown == pytest.approx([median, low, high], abs=0.01)


def test_a_summary_says_in_words_which_series_stay_together(walks):
    data = walks(400, series=1)
    data["twin"] = data["s0"] + np.random.default_rng(1).normal(0, 0.3, 400)
    fit = wired.forecast(data, 2)
    (tie,) = fit.meta["ties"]
    assert f"(cointegration): {tie.removesuffix('reverts')}returns to its mean" in fit._repr_html_()
