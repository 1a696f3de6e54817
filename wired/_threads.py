"""Work on chunks in threads, with a progress bar once it takes long."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController
from tqdm import tqdm

Chunk = TypeVar("Chunk")
Step = TypeVar("Step")
_SECONDS_BEFORE_PROGRESS = 2


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def _one_blas_thread() -> Any:
    return _libraries().limit(limits=1, user_api="blas")


class _SharedLimit:
    """Keeps the process's linear algebra at one thread while any caller is inside.

    The first caller sets the limit and the last one lifts it: a caller in between would take the
    limit for the original setting, and restore that. threadpoolctl lets only the thread that set a
    limit lift it, so a thread of its own does both.
    """

    def __init__(self) -> None:
        self._lock, self._callers, self._limit = Lock(), 0, ExitStack()

    def __enter__(self) -> None:
        with self._lock:
            if not self._callers:
                self._keeper = ThreadPoolExecutor(1)
                self._keeper.submit(lambda: self._limit.enter_context(_one_blas_thread())).result()
            self._callers += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._callers -= 1
            if not self._callers:
                self._keeper.submit(self._limit.close)
                self._keeper.shutdown()


_SHARED_LIMIT = _SharedLimit()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Linear algebra rounds differently by its number of threads, so give it one meanwhile."""
    # OpenBLAS has one limit for the whole process, and MKL one for each thread.
    with _SHARED_LIMIT, _one_blas_thread():
        yield


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def progress(steps: Iterable[Step], count: int, label: str) -> Iterable[Step]:
    return tqdm(steps, label, count, leave=False, disable=None, delay=_SECONDS_BEFORE_PROGRESS)


def run_chunks(
    work: Callable[[Chunk], object], chunks: Sequence[Chunk], threads: int | None, label: str
) -> None:
    work = single_threaded_blas()(work)
    workers = min(threads or _cores(), _cores(), len(chunks))
    pool = ThreadPoolExecutor(workers) if workers > 1 else None
    with _SHARED_LIMIT:
        try:
            for _ in progress((pool.map if pool else map)(work, chunks), len(chunks), label):
                pass
        finally:
            if pool:
                pool.shutdown(cancel_futures=True)
