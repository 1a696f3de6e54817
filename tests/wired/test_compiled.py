import os
import subprocess
import sys

import numba
import pytest

from wired.numerics.compile_cache import _say_unwritable
from wired.numerics.compiled import kernel

KERNELS = """
from wired.numerics.compiled import kernel
from callee import inner

@kernel
def outer(x):
    return inner(x) + 1
"""
CALLEE = "from wired.numerics.compiled import kernel\n@kernel\ndef inner(x):\n    return {} * x\n"


def call(folder, **environment):
    command = [sys.executable, "-B", "-c", "import caller; print(caller.outer(1))"]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), "compiling" in done.stderr


def write_kernels(folder):
    (folder / "caller.py").write_text(KERNELS)
    (folder / "callee.py").write_text(CALLEE.format(2))


@pytest.mark.slow
def test_compiles_once_with_a_notice_and_again_when_a_callee_changes(tmp_path):
    write_kernels(tmp_path)
    assert [call(tmp_path), call(tmp_path)] == [("3", True), ("3", False)]
    (tmp_path / "callee.py").write_text(CALLEE.format(10))
    assert call(tmp_path) == ("11", True)


@pytest.mark.slow
def test_works_with_nowhere_to_cache(tmp_path):
    write_kernels(tmp_path)
    # A file in the folder's place blocks writing for the superuser too.
    blocked = tmp_path / "__pycache__"
    blocked.touch()
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    assert call(tmp_path, **nowhere) == ("3", True)


@pytest.mark.slow
def test_a_damaged_cache_is_rebuilt(tmp_path):
    write_kernels(tmp_path)
    call(tmp_path, NUMBA_CACHE_DIR=str(tmp_path))
    next(tmp_path.rglob("caller*.nbi")).write_bytes(b"")
    # Zeros amid the machine code leave the pickle around it readable.
    code = next(tmp_path.rglob("callee*.nbc"))
    stored = code.read_bytes()
    code.write_bytes(stored[:200] + bytes(400) + stored[600:])
    runs = [call(tmp_path, NUMBA_CACHE_DIR=str(tmp_path)) for _ in range(2)]
    assert runs == [("3", True), ("3", False)]


def test_a_cache_that_cannot_be_saved_is_named_once(tmp_path, monkeypatch, capsys):
    def full_disk(*_):
        raise OSError("No space left on device")

    def double(x):
        return 2 * x

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(os, "replace", full_disk)
    _say_unwritable.cache_clear()
    doubled = kernel(double)
    assert (doubled(1), doubled(1.5)) == (2, 3.0)
    assert capsys.readouterr().err.count("set NUMBA_CACHE_DIR") == 1


@pytest.mark.slow
def test_warming_compiles_every_kernel_and_for_all_types_that_forecasts_use():
    check = """
import gc, importlib, pathlib, numba, numpy as np, pandas as pd, wired
from wired._warm import warm_cache

root = pathlib.Path(wired.__file__).parents[1]
for file in root.glob("wired/**/*.py"):
    if b"\\n@kernel" in file.read_bytes():
        importlib.import_module(".".join(file.relative_to(root).with_suffix("").parts))
kernels = [k for k in gc.get_objects() if type(k) is numba.core.registry.CPUDispatcher]
kernels = [k for k in kernels if hasattr(k.py_func, "wired_kernel")]

def signatures():
    return {(k.__name__, s) for k in kernels for s in k.signatures}

warm_cache()
# A kernel that comes from the cache brings the code of those that it calls.
compiled = [k for k in kernels if k.signatures]
for caller in compiled:
    named = [caller.py_func.__globals__.get(name) for name in caller.py_func.__code__.co_names]
    compiled += [k for k in kernels if k not in compiled and any(k is each for each in named)]
assert set(compiled) == set(kernels), [k.__name__ for k in kernels if k not in compiled]

warmed, levels = signatures(), np.random.default_rng(1).normal(size=(200, 3)).cumsum(axis=0)
wired.forecast(levels[:, :1], 3)
wired.wired(levels + 100, 2, n_testing=2)
levels[:150, 0] = levels[-3:, 1] = np.nan
wired.forecast(levels, 3, season=(7, 28))
days = pd.date_range("2023", periods=403)
sales = pd.DataFrame(np.random.default_rng(1).poisson([1, 80], (400, 2)), days[:400], ["a", "b"])
known = pd.DataFrame({"price": np.arange(403) % 11, "offer": np.resize(list("xxxyz"), 403)}, days)
wired.forecast(sales, 3, drivers=known, holidays="DE", totals={"sum": ["a", "b"]}).sample(5)
wired.forecast(sales, 3, indicators="b").given({"a": {1: 2}}).mean()
assert warmed and signatures() == warmed, signatures() - warmed
"""
    done = subprocess.run([sys.executable, "-c", check], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
