import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import wired
from wired.cli import forecast_outputs, main

OUTPUTS = ["forecast.png", "means.csv", "quantiles.csv", "scenarios.csv"]
NAMES = ["S&P_500 %", "<b>x</b>", "=1+1", "$a^$", 'Zürich, "old"', "draw", "東京"]


def save(path, names=("a", "b"), frequency="B"):
    levels = 100 + np.random.default_rng(0).normal(size=(90, len(names))).cumsum(axis=0)
    dates = pd.date_range("2020-01-01", periods=90, freq=frequency, name="date")
    pd.DataFrame(levels, dates, list(names)).to_csv(path)
    return path


def forecast(path, out, *flags):
    return main(["forecast", str(path), "--out", str(out), "--method", "bootstrap", *flags])


@pytest.fixture
def data(tmp_path):
    return save(tmp_path / "data.csv")


@pytest.fixture
def no_chart(monkeypatch):
    """Drawing takes most of a run's time."""
    monkeypatch.setattr(forecast_outputs, "_write_chart", lambda fit, path: path.touch())


def test_awkward_names_stay_text_everywhere(tmp_path, capsys):
    out = tmp_path / "new folder"
    assert forecast(save(tmp_path / "$x$ 'y'.csv", NAMES), out, "--draws", "5") == 0
    assert sorted(path.name for path in out.iterdir()) == OUTPUTS
    assert (out / "forecast.png").read_bytes().startswith(b"\x89PNG")
    guarded = [name.replace("=", "'=") for name in NAMES]
    assert list(pd.read_csv(out / "quantiles.csv")["series"].unique()) == guarded
    header = list(pd.read_csv(out / "scenarios.csv"))
    assert header == ["draw", "horizon", "date", *guarded[:5], "draw_", "東京"]
    printed = capsys.readouterr()
    assert all(name in printed.out for name in NAMES)
    assert printed.err.count("note:") + printed.err.count("warning:") <= 1


@pytest.mark.usefixtures("no_chart")
@pytest.mark.parametrize("frequency", ["B", "ME", "h"])
def test_outputs_are_the_librarys_on_the_next_dates(tmp_path, monkeypatch, frequency):
    monkeypatch.setattr(forecast_outputs, "_VALUES_AT_A_TIME", 30)
    path = save(tmp_path / "data.csv", frequency=frequency)
    flags = "--horizon 4 --draws 7 --seed 5 --quantiles 0.9,0.2 --copula t --columns b,a"
    assert forecast(path, tmp_path, *flags.split()) == 0
    fit = wired.forecast(wired.read_panel(path, "b,a"), 4, method="bootstrap", seed=5, copula="t")
    quantiles, scenarios = (
        pd.read_csv(tmp_path / name, parse_dates=["date"]) for name in OUTPUTS[2:]
    )
    future = list(pd.date_range("2020-01-01", periods=94, freq=frequency)[90:])
    assert list(quantiles) == ["series", "horizon", "date", "q0.2", "q0.9"]
    assert list(quantiles["date"]) == future * 2
    assert list(scenarios["date"]) == future * 7
    assert list(scenarios["draw"]) == list(np.repeat(range(1, 8), 4))
    np.testing.assert_allclose(quantiles["q0.9"], fit.quantiles([0.9])["q0.9"], rtol=1e-6)
    paths = fit.sample(7).swapaxes(0, 1).reshape(-1, 2)
    np.testing.assert_allclose(scenarios[["b", "a"]], paths, rtol=1e-6)


@pytest.mark.usefixtures("no_chart")
def test_the_paper_method_takes_its_controls(data, tmp_path, capsys):
    flags = "--method paper --horizon 1 --experts ewma,bootstrap --n-testing 3 --overlap"
    assert forecast(data, tmp_path, *flags.split()) == 0
    assert "WIRED as published" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--horizon 0", "--horizon"),
        ("--draws 0", "--draws"),
        ("--threads 0", "--threads"),
        ("--draws 1000000 --horizon 2000", "above the limit"),
        ("--quantiles 50", "--quantiles"),
        ("--quantiles half", "--quantiles"),
        ("--season week", "--season"),
        ("--season 5", "no season"),
        ("--experts oracle", "--experts"),
        ("--t-df 1", "t_df"),
        ("--columns z", "no series 'z'"),
    ],
)
def test_an_error_is_one_line_and_writes_nothing(data, tmp_path, capsys, flags, message):
    assert forecast(data, tmp_path / "out", *flags.split()) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("link", [None, "symlink_to", "hardlink_to"])
def test_the_input_is_never_overwritten(tmp_path, capsys, link):
    source = target = save(tmp_path / "quantiles.csv")
    before = target.read_bytes()
    if link:
        source = tmp_path / "alias.csv"
        getattr(source, link)(target)
    assert forecast(source, tmp_path / "absent" / "..") == 2
    assert "replace the input" in capsys.readouterr().err
    assert target.read_bytes() == before


def test_a_failed_run_keeps_the_earlier_outputs(data, tmp_path, monkeypatch):
    def full_disk(fit, path):
        raise OSError("No space left on device")

    monkeypatch.setattr(forecast_outputs, "_write_chart", full_disk)
    out = tmp_path / "out"
    out.mkdir()
    (out / "quantiles.csv").write_text("earlier")
    assert forecast(data, out) == 1
    assert {path.name: path.read_text() for path in out.iterdir()} == {"quantiles.csv": "earlier"}


def test_help_loads_nothing_heavy():
    heavy = {"numpy", "pandas", "matplotlib", "pmdarima", "snakemake"}
    code = f"import sys, wired.cli as c; c.build_parser(); print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.usefixtures("no_chart")
def test_the_means_of_counts_keep_their_decimals(tmp_path):
    counts = np.random.default_rng(1000).poisson([0.01, 3, 5e7], (400, 3))
    dates = pd.date_range("2020-01-01", periods=400, name="date")
    pd.DataFrame(counts, dates, list("abc")).to_csv(path := tmp_path / "sales.csv")
    for horizon in (2, 3):  # the second run replaces the first one's file
        flags = f"--method plus --holidays none --draws 5 --horizon {horizon}"
        assert forecast(path, tmp_path, *flags.split()) == 0
    written = pd.read_csv(tmp_path / "means.csv")
    expected = wired.forecast(wired.read_panel(path), 3, holidays=False).mean()["mean"]
    assert list(written) == ["series", "horizon", "date", "mean"]
    np.testing.assert_allclose(written["mean"], expected, rtol=1e-4, atol=1e-9)
    np.testing.assert_allclose(written["mean"], expected, rtol=0, atol=0.006)


@pytest.mark.usefixtures("no_chart")
def test_a_users_own_file_of_means_stays(tmp_path, capsys):
    before = (path := save(tmp_path / "means.csv")).read_bytes()
    assert forecast(path, tmp_path, "--draws", "5") == 0
    assert path.read_bytes() == before
    assert (tmp_path / "quantiles.csv").exists()
    assert "means.csv is not an earlier forecast's" in capsys.readouterr().err
