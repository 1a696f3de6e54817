"""Every public function, class and method has an example in its docstring, and it runs."""

import doctest
import inspect

import pytest

import wired
from wired.distributions import Distribution

FUNCTIONS = [item for name in wired.__all__ if inspect.isfunction(item := getattr(wired, name))]
ARIMA = [getattr(wired.arima, name) for name in wired.arima.__all__]
METHODS = [
    method
    for name, method in inspect.getmembers(wired.Forecast, inspect.isfunction)
    if not name.startswith("_")
]


@pytest.fixture(autouse=True)
def in_a_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run_example(item, names=()):
    """Returns the names that the example defines."""
    example = doctest.DocTestParser().get_doctest(item.__doc__, dict(names), item.__name__, None, 0)
    outcome = doctest.DocTestRunner(verbose=False).run(example, clear_globs=False)
    assert outcome.attempted, f"{item.__name__} has no example"
    assert not outcome.failed
    return example.globs


@pytest.mark.parametrize("item", [*FUNCTIONS, *ARIMA, Distribution], ids=lambda item: item.__name__)
def test_an_example_runs_by_itself(item):
    run_example(item)


@pytest.fixture(scope="module")
def names_of_the_class_example():
    return run_example(wired.Forecast)


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.__name__)
def test_a_method_s_example_goes_on_from_that_of_its_class(method, names_of_the_class_example):
    run_example(method, names_of_the_class_example)


@pytest.mark.forks
def test_the_example_of_the_fev_adapter_runs(tmp_path, monkeypatch):
    monkeypatch.setenv("HF_HUB_OFFLINE", "1")
    pytest.importorskip("fev")
    monkeypatch.setattr("datasets.config.HF_DATASETS_CACHE", tmp_path / "cache")
    monkeypatch.setattr("datasets.config.HF_HUB_OFFLINE", True)
    run_example(pytest.importorskip("wired.fev").WiredModel)
