"""`save` and `load`: every kind of forecast comes back whole, and a bad file says what is wrong."""

import hashlib
import json
import pickle
import pickletools
import subprocess
import sys
import zipfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wired
from wired.storage import kinds
from wired.storage.archive import FORMAT_VERSION

pytestmark = pytest.mark.filterwarnings("ignore::wired.WiredWarning")
DATA = Path(__file__).parents[1] / "data"
PICKLES, SAVED = sorted(DATA.glob("release-*/*.pickle")), sorted(DATA.glob("saved-*/*.wired"))


def assert_same(fit, other):
    assert (fit.series, fit.horizon, fit.meta) == (other.series, other.horizon, other.meta)
    assert type(other) is wired.Forecast
    for table in ("weights", "effects"):
        # Under pandas 3, text that pandas 2 pickled has another type than new text.
        tables = getattr(fit, table), getattr(other, table)
        pd.testing.assert_frame_equal(*tables, check_dtype=False, check_column_type=False)
    pd.testing.assert_frame_equal(fit.quantiles(), other.quantiles())
    np.testing.assert_array_equal(fit.sample(20), other.sample(20))


@pytest.fixture
def file(tmp_path):
    return tmp_path / "sales.wired"


@pytest.fixture(scope="module")
def fit(walks):
    data = walks(150).set_axis(pd.date_range("2024", periods=150, tz="Europe/Berlin"))
    data["s2"] = data["s0"] + np.random.default_rng(1).normal(0, 0.1, 150)
    return wired.forecast(data, 8, holidays="DE", totals={"sum": ["s0", "s1"]}, bounds=(0, None))


KINDS = {
    "plus": lambda fit, data: fit,
    "plain": lambda fit, data: wired.forecast(data, 2),
    "own ends": lambda fit, data: wired.forecast(data.mask(data > 103), 2, align="ends"),
    "sums": lambda fit, data: fit.aggregate({"net": {"s0": 1, "s1": -1}}, "W"),
    "given": lambda fit, data: fit.given({"s0": {2: (90, None)}, "s1": {3: 95.0}}),
    "paper": lambda fit, data: wired.wired(data, 2, n_testing=2, copula="t"),
    "quantile average": lambda fit, data: wired.wired(data, 1, n_testing=2, combine="quantile"),
    "bootstrap": lambda fit, data: wired.forecast(data, 2, method="bootstrap"),
    "scipy expert": lambda fit, data: wired.wired(
        data, 1, n_testing=2, experts={"mine": lambda moves: stats.t(4, scale=moves.std())}
    ),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_forecast_comes_back_as_it_was(kind, fit, walks, file):
    saved = KINDS[kind](fit, walks())
    saved.save(file)
    assert_same(saved, wired.load(file))


@pytest.mark.slow
@pytest.mark.parametrize("old", PICKLES, ids=lambda f: f"{f.parent.name}/{f.stem}")
def test_an_old_pickle_can_be_saved(old, file):
    opened = pickle.loads(old.read_bytes())
    opened.save(file)
    np.testing.assert_array_equal(opened.sample(5, seed=1), wired.load(file).sample(5, seed=1))


def test_saved_components_are_as_they_were():
    expected = pd.read_csv(DATA / "saved-1" / "plus_components.csv")
    found = wired.load(DATA / "saved-1" / "plus_components.wired").components
    assert found["component"].tolist() == expected["component"].tolist()
    np.testing.assert_allclose(found["value"], expected["value"], atol=1e-9)


@pytest.mark.pins_numbers
def test_saved_runs_of_dates_give_the_draws_that_they_gave():
    expected = pd.read_csv(DATA / "saved-2" / "plus_replayed.csv")
    draws = wired.load(DATA / "saved-2" / "plus_replayed.wired").sample(5, seed=7)
    np.testing.assert_allclose(draws.reshape(-1, 3), expected, rtol=1e-7)


def test_a_saved_blend_with_a_plain_total_is_as_it_was():
    expected = pd.read_csv(DATA / "saved-2" / "blend.csv")
    fit = wired.load(DATA / "saved-2" / "blend.wired")
    np.testing.assert_allclose(fit.quantiles().iloc[:, -3:], expected.iloc[:, -3:], rtol=1e-7)
    assert [source["name"] for source in fit.meta["marginals"]] == ["WIRED+", "table"]


def test_no_solver_state_or_thread_count_is_saved(walks, file):
    saved = []
    for threads in (1, 2):
        wired.forecast(walks(), 2, threads=threads).given({"s0": {1: (90, None)}}).save(file)
        saved.append(file.read_bytes())
    assert saved[0] == saved[1] and b"covariance" not in saved[0]


def test_a_forecast_from_before_components_does_not_call_its_effects_the_baseline():
    with pytest.raises(wired.InputError, match="without components"):
        wired.load(DATA / "saved-1" / "plus_drivers.wired").components  # noqa: B018


@pytest.mark.parametrize(
    "saved",
    [file for file in SAVED if not file.with_suffix(".csv").exists()],
    ids=lambda f: f"{f.parent.name}/{f.stem}",
)
def test_a_file_of_each_format_says_what_it_said(saved):
    """Each was saved from the pickle of its name, whose numbers another test pins."""
    original = (DATA / "release-0.2.0" / f"{saved.stem}.pickle").read_bytes()
    assert_same(pickle.loads(original), wired.load(saved))


@pytest.mark.parametrize("saved", sorted(DATA.glob("release-*/*.wired")), ids=lambda f: f.stem)
def test_a_file_of_each_release_is_the_pickle_beside_it(saved):
    assert_same(pickle.loads(saved.with_suffix(".pickle").read_bytes()), wired.load(saved))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["first_plus_sum", "plus_ties"])
def test_a_file_or_a_pickle_opens_in_a_process_that_has_made_no_forecast(name, fit, file):
    file.write_bytes(pickle.dumps(fit))
    opened = "wired.load(sys.argv[1])", "pickle.load(open(sys.argv[2], 'rb'))"
    script = f"import pickle, sys, wired; {'.sample(); '.join(opened)}.sample()"
    arguments = DATA / "saved-1" / f"{name}.wired", file
    done = subprocess.run(
        [sys.executable, "-c", script, *arguments], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr


def test_those_files_hold_every_kind_so_that_a_changed_field_is_noticed():
    import_module("wired.compat.first_release")
    current = DATA.glob(f"saved-{FORMAT_VERSION}/*.wired")
    indexes = b"".join(
        zipfile.Path(file, "forecast.json").read_bytes() for file in current
    ).decode()
    assert [name for name in kinds._KINDS if f'"kind":"{name}"' not in indexes] == []


def test_dates_keep_their_zone_and_the_users_notes_are_kept(fit, file):
    noted = pickle.loads(pickle.dumps(fit))
    noted.meta["note"] = {"by": "Zoë", 3: (1.5, float("inf"))}
    noted.save(str(file))
    loaded = wired.load(file)
    assert loaded.meta == noted.meta and loaded.meta["ties"]
    pd.testing.assert_index_equal(loaded.dates, fit.dates)


def test_a_distribution_of_the_users_own_is_saved_as_a_table(walks, file):
    class Wide(stats.rv_continuous):
        def _cdf(self, x):
            return stats.norm.cdf(x / 3)

        def _ppf(self, q):
            return 3 * stats.norm.ppf(q)

    fit = wired.wired(walks(), 1, n_testing=2, experts={"mine": lambda moves: Wide()()})
    with pytest.warns(wired.FitWarning, match="tables of their quantiles"):
        fit.save(file)
    pd.testing.assert_frame_equal(fit.quantiles(), wired.load(file).quantiles(), atol=1e-3)


def test_a_pickle_names_one_function_and_no_class(fit):
    texts = [arg for op, arg, _ in pickletools.genops(pickle.dumps(fit)) if isinstance(arg, str)]
    assert texts == ["wired", "_unpickle"]


def test_meta_steers_nothing(fit):
    changed = pickle.loads(pickle.dumps(fit))
    changed.meta.clear()
    pairs = (f.aggregate(steps=4).given({"s0": {1: (300, None)}}) for f in (fit, changed))
    np.testing.assert_array_equal(*(f.sample(5, "move", seed=1) for f in pairs))
    assert changed.plot().axes


def test_a_save_that_fails_leaves_the_earlier_file(fit, file):
    file.write_text("earlier")
    unsaveable = pickle.loads(pickle.dumps(fit))
    unsaveable.meta["model"] = object()
    with pytest.raises(wired.InputError, match="only numbers, text and dates"):
        unsaveable.save(file)
    assert [(f.name, f.read_text()) for f in file.parent.iterdir()] == [(file.name, "earlier")]
    with pytest.raises(wired.InputError, match="is a folder"):
        fit.save(file.parent)


def rewrite(file, change):
    """Changes the JSON, with a checksum to match."""
    with zipfile.ZipFile(file) as archive:
        index, arrays = json.loads(archive.read("forecast.json")), archive.read("arrays.bin")
    change(index)
    text = json.dumps(index).encode()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("forecast.json", text)
        archive.writestr("arrays.bin", arrays)
        archive.writestr("sha256", hashlib.sha256(text + arrays).hexdigest())


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda index: index.update(version=3), "format 3.*upgrade"),
        (lambda index: index.update(format="other"), "not a forecast"),
        (lambda index: index["forecast"][0].update(kind="os.system"), "damaged"),
        (lambda index: index["forecast"][0]["fields"].pop("past"), "damaged"),
        (lambda index: index["arrays"][0].__setitem__(0, "|O"), "damaged"),
        (lambda index: index["arrays"][0].__setitem__(1, [10**6, 10**6]), "damaged"),
    ],
)
def test_a_file_that_was_tampered_with_is_refused(change, message, fit, file):
    fit.save(file)
    rewrite(file, change)
    with pytest.raises(wired.InputError, match=message):
        wired.load(file)


@pytest.mark.parametrize("folder", ["", "sales/"])
@pytest.mark.parametrize("compression", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2])
def test_a_file_that_was_zipped_again_opens(compression, folder, fit, file):
    again = file.with_name("again.wired")
    fit.save(file)
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(again, "w", compression) as new:
        new.writestr(f"__MACOSX/{folder}._forecast.json", "what the Finder adds")
        for member in sorted(old.namelist()):
            new.writestr(folder + member, old.read(member))
    assert_same(wired.load(file), wired.load(again))


def test_an_archive_of_saved_forecasts_is_not_called_damaged(fit, file):
    fit.save(file)
    with zipfile.ZipFile(file.with_suffix(".zip"), "w") as archive:
        archive.write(file, file.name)
    with pytest.raises(wired.InputError, match="unpack it and load"):
        wired.load(file.with_suffix(".zip"))


def test_a_damaged_byte_or_a_cut_is_noticed_or_harmless(walks, file):
    fit = wired.forecast(walks(30, 2), 1)
    fit.save(file)
    whole, refused = file.read_bytes(), 0
    for place in np.linspace(0, len(whole) - 1, 60).astype(int):
        file.write_bytes(whole[:place])
        with pytest.raises(wired.InputError, match=r"damaged|not a forecast"):
            wired.load(file)
        file.write_bytes(whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :])
        try:
            pd.testing.assert_frame_equal(wired.load(file).quantiles(), fit.quantiles())
        except wired.InputError:
            refused += 1
    assert refused > 50


def test_a_pickle_is_not_run(file, tmp_path):
    class Touches:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    file.write_bytes(pickle.dumps(Touches()))
    with pytest.raises(wired.InputError, match=r"not a forecast.*pickle.load"):
        wired.load(file)
    assert not (tmp_path / "ran").exists()


def test_an_absent_or_oversized_file_is_refused(fit, file, monkeypatch):
    with pytest.raises(wired.InputError, match="cannot be opened"):
        wired.load(file)
    fit.save(file)
    monkeypatch.setattr("wired.storage.archive.MAX_SAVED_BYTES", 1_000)
    with pytest.raises(wired.InputError, match="too large to load"):
        wired.load(file)
    with pytest.raises(wired.InputError, match="fewer series"):
        fit.save(file)
