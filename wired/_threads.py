"""Work on chunks in threads, with a progress bar once it takes long."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController
from tqdm import tqdm

Chunk = TypeVar("Chunk")
_SECONDS_BEFORE_PROGRESS = 2


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def run_chunks(
    work: Callable[[Chunk], object], chunks: Sequence[Chunk], threads: int | None, label: str
) -> None:
    """Linear algebra gets one thread meanwhile: it would round differently by its own count."""
    workers = min(threads or _cores(), _cores(), len(chunks))
    bar = tqdm(
        total=len(chunks), desc=label, leave=False, disable=None, delay=_SECONDS_BEFORE_PROGRESS
    )
    pool = ThreadPoolExecutor(workers) if workers > 1 else None
    with bar, _libraries().limit(limits=1, user_api="blas"):
        try:
            for _ in (pool.map if pool else map)(work, chunks):
                bar.update()
        finally:
            if pool:
                pool.shutdown(cancel_futures=True)
