"""Running independent pieces of work on the local cores."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def core_count() -> int:
    """Cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (its own BLAS must be loaded before the scan)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def serial_blas() -> AbstractContextManager[Any]:
    """Keep BLAS to one thread: on small matrices its threads only wait for each other."""
    limit: AbstractContextManager[Any] = _thread_pools().limit(limits=1, user_api="blas")
    return limit


def in_threads(work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Map over items in order, for work that releases the interpreter lock."""
    pool = ThreadPoolExecutor(min(core_count(), 8))
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)


def in_blocks(work: Callable[[slice], None], count: int, size: int) -> None:
    """Call ``work`` on consecutive slices of ``range(count)``."""
    if count <= size:
        work(slice(0, count))
        return
    with serial_blas():
        in_threads(work, [slice(start, start + size) for start in range(0, count, size)])


def run_tasks(work: Callable[[Item], Result], items: Iterable[Item], title: str) -> list[Result]:
    """Map over independent items in order."""
    with serial_blas():
        return [work(item) for item in items]
