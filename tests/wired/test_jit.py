import os
import subprocess
import sys

KERNELS = """
from wired._jit import kernel
from callee import inner

@kernel
def outer(x):
    return inner(x) + 1
"""
CALLEE = "from wired._jit import kernel\n@kernel\ndef inner(x):\n    return {} * x\n"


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


def test_compiles_once_with_a_notice_and_again_when_a_callee_changes(tmp_path):
    write_kernels(tmp_path)
    assert [call(tmp_path), call(tmp_path)] == [("3", True), ("3", False)]
    (tmp_path / "callee.py").write_text(CALLEE.format(10))
    assert call(tmp_path) == ("11", True)


def test_works_with_nowhere_to_cache(tmp_path):
    write_kernels(tmp_path)
    # A file in the folder's place blocks writing for the superuser too.
    blocked = tmp_path / "__pycache__"
    blocked.touch()
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocked))
    assert call(tmp_path, **nowhere) == ("3", True)
