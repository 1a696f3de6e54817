"""Numba's cache of compiled kernels, made optional: no fault of its files stops a forecast."""

import hashlib
import pickle
import sys
from contextlib import suppress
from functools import cache
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache
from numba.core.serialize import dumps


@cache
def _say_unwritable() -> None:
    print(
        "wired: the compiled kernels cannot be saved, so each run compiles them again; "
        "set NUMBA_CACHE_DIR to a writable folder",
        file=sys.stderr,
    )


class _Checksummed(CompileResultCacheImpl):
    """Damaged machine code raises nothing: it crashes the process, or computes something else."""

    def reduce(self, compiled: Any) -> tuple[bytes, bytes]:
        payload = dumps(super().reduce(compiled))
        return hashlib.sha256(payload).digest(), payload

    def rebuild(self, context: Any, stored: tuple[bytes, bytes]) -> Any:
        checksum, payload = stored
        if hashlib.sha256(payload).digest() != checksum:
            raise ValueError("the cached kernel is damaged")
        return super().rebuild(context, pickle.loads(payload))


class _ForgivingCache(FunctionCache):
    _impl_class = _Checksummed

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle may raise anything
            # Saving reads the index first, so an empty one lets the cache heal.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:
            _say_unwritable()


class _NoCache(NullCache):
    def save_overload(self, signature: Any, compiled: Any) -> None:
        _say_unwritable()


def cache_for(function: Any) -> Any:
    try:
        return _ForgivingCache(function)
    except (RuntimeError, OSError):  # neither the install nor the home folder is writable
        return _NoCache()
