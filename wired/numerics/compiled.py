"""Numba compilation with a cache that survives read-only installs and edits to callees."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from wired.numerics.compile_cache import cache_for

Function = TypeVar("Function", bound=Callable[..., Any])

# Reordering sums lets loops vectorise. NaN and infinity keep their meaning.
_VECTORISE = {"reassoc", "contract"}


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, started: event.Event) -> None:
        if not self.said and hasattr(started.data["dispatcher"].py_func, "wired_kernel"):
            self.said = True
            print("wired: compiling numerical kernels (first run only) ...", file=sys.stderr)

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileNotice())


@cache
def _folder_digest(folder: Path) -> str:
    sources = [path.read_bytes() for path in sorted(folder.glob("*.py"))]
    kernels = b"".join(source for source in sources if b"@kernel" in source)
    return hashlib.sha256(kernels).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """Compile `function` on first use. Kernels may call kernels of their own folder only.

    Each NumPy function in a kernel is compiled too, once for each type of its arguments. So those
    of WIRED+ call only `np.zeros` for floats, and are handed any other array.
    """
    # Numba checks only a function's own file, so a cached caller would keep an edited
    # callee's old code. It names cache files after the qualified name.
    function.__qualname__ += "_" + _folder_digest(Path(function.__code__.co_filename).parent)
    function.__dict__["wired_kernel"] = True
    options: dict[str, Any] = {"error_model": "numpy", "fastmath": _VECTORISE, "nogil": True}
    # No kernel is passed as a function pointer, and the wrapper for that takes long to compile.
    options["no_cfunc_wrapper"] = True
    compiled = numba.njit(**options)(function)
    # This is what `cache=True` does, but with the cache of `compile_cache`.
    compiled._cache = cache_for(function)
    return cast(Function, compiled)
