"""A seed gives the same forecast whatever the processor, and a forecast leaves no trace behind."""

import ast
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

import numpy as np
import pandas as pd
import pytest
from numpy._core._multiarray_umath import __cpu_dispatch__ as optional_features
from threadpoolctl import ThreadpoolController, threadpool_limits

import wired
from wired.numerics.ordering import first_largest, ranking
from wired.numerics.parallel import Workers, map_chunks

ROOT = Path(__file__).parents[2]


def draws_with_many_ties():
    rng = np.random.default_rng(0)
    counts = pd.DataFrame(rng.poisson([0.2, 1, 5], (120, 3)), columns=list("abc"))
    level = rng.normal(size=(120, 1)).cumsum(axis=0)
    exact = {"cycle": np.resize([1.0, 5, 3, 8], 120), "line": np.arange(120) / 10}
    fits = {
        "cumulative": wired.forecast(counts.cumsum(), 4),
        "total": wired.forecast(counts, 4, totals={"all": list("abc")}),
        "cointegrated": wired.forecast((3 * level + 0.6 * rng.normal(size=(120, 3))).round(), 4),
        "beside exact series": wired.forecast(counts.assign(**exact), 4),
        "published": wired.wired(counts, 1, n_testing=2, corr_adapt="regime"),
    }
    fits["given"] = fits["total"].given({"all": {2: 13}})
    return {name: fit.sample(300, seed=1) for name, fit in fits.items()}


@pytest.mark.slow
@pytest.mark.pins_numbers
def test_draws_do_not_depend_on_numpys_instruction_sets(tmp_path):
    # Whichever way this process runs, the other one runs the opposite way.
    disabled = "" if os.environ.get("NPY_DISABLE_CPU_FEATURES") else " ".join(optional_features)
    environment = os.environ | {"NPY_DISABLE_CPU_FEATURES": disabled, "PYTHONPATH": str(ROOT)}
    command = [sys.executable, "-P", __file__, tmp_path / "draws.npz"]
    subprocess.run(command, env=environment, check=True)
    with np.load(tmp_path / "draws.npz") as theirs:
        for name, ours in draws_with_many_ties().items():
            # Rounding may carry a rare draw over to the next whole number.
            assert np.isclose(ours, theirs[name], rtol=1e-4, atol=1e-4).mean() > 0.999, name


def test_every_argsort_says_how_it_treats_ties():
    def unstated(node):
        sorts = isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "argsort"
        return sorts and not {"kind", "stable"} & {keyword.arg for keyword in node.keywords}

    files = [f for folder in ("wired", "dgps", "variants") for f in (ROOT / folder).rglob("*.py")]
    found = [
        (f, n.lineno) for f in files for n in ast.walk(ast.parse(f.read_bytes())) if unstated(n)
    ]
    assert files and not found


def test_values_that_differ_by_rounding_keep_their_order():
    values = np.array([[0.1 + 0.2, 5.0, 0.3, -1.0, 0.3 - 1e-16], [2.0, 1.0, 1.0, 2.0, 0.0]])
    assert ranking(values).tolist() == [[3, 0, 2, 4, 1], [4, 1, 2, 0, 3]]
    assert first_largest(np.array([0.0, 0.3, 0.1 + 0.2])) == 1


@pytest.mark.parametrize("fails", [False, True])
def test_forecasts_in_several_threads_give_the_linear_algebra_its_threads_back(fails, request):
    blas = ThreadpoolController().select(user_api="blas")
    first_inside, second_inside, first_done = Event(), Event(), Event()

    def threads():
        return {library["num_threads"] for library in blas.info()}

    def first(_):
        first_inside.set()
        second_inside.wait(10)
        if fails:
            raise ArithmeticError

    def second(_):
        second_inside.set()
        first_done.wait(10)
        assert threads() == {1}

    def in_a_passing_thread(action):  # a thread that lives on would keep control of the limit
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(action).result()

    limit = in_a_passing_thread(lambda: threadpool_limits(2, "blas"))
    request.addfinalizer(lambda: in_a_passing_thread(limit.restore_original_limits))
    with ThreadPoolExecutor(2) as pool:
        before = threads()
        earlier = pool.submit(list, map_chunks(first, [0], 1, Workers(), ""))
        first_inside.wait(10)
        later = pool.submit(list, map_chunks(second, [0], 1, Workers(), ""))
        assert bool(earlier.exception()) == fails
        first_done.set()
        later.result()
        assert threads() == before == {2}


if __name__ == "__main__":
    np.savez(sys.argv[1], **draws_with_many_ties())
