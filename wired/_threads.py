"""Work on chunks in threads, with a progress bar once it takes long."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController
from tqdm import tqdm

Chunk = TypeVar("Chunk")
Step = TypeVar("Step")
_SECONDS_BEFORE_PROGRESS = 2


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def progress(steps: Iterable[Step], count: int, label: str) -> Iterable[Step]:
    return tqdm(steps, label, count, leave=False, disable=None, delay=_SECONDS_BEFORE_PROGRESS)


def run_chunks(
    work: Callable[[Chunk], object], chunks: Sequence[Chunk], threads: int | None, label: str
) -> None:
    """Linear algebra gets one thread meanwhile: it would round differently by its own count."""
    workers = min(threads or _cores(), _cores(), len(chunks))
    pool = ThreadPoolExecutor(workers) if workers > 1 else None
    with _libraries().limit(limits=1, user_api="blas"):
        try:
            for _ in progress((pool.map if pool else map)(work, chunks), len(chunks), label):
                pass
        finally:
            if pool:
                pool.shutdown(cancel_futures=True)
