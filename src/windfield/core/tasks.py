"""Running independent pieces of work: here, on the local cores, or on a Dask cluster.

BLAS is held to one thread in every case, so the results are the same wherever they are computed.
"""

import gc
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, TypeVar

from windfield.core.messages import Spelling, current_spelling, spelled
from windfield.core.progress import progress
from windfield.core.workers import Workers

if TYPE_CHECKING:
    from windfield.core.cluster import Cluster

Item = TypeVar("Item")
Result = TypeVar("Result")

# Worker processes take a second or two to start, so they pay only for work that is longer.
_WORTH_STARTING, _WORTH_SENDING = 4.0, 0.5
# In seconds. Less work than this says too little of how long the rest will take.
_LEAST_TIMED = 0.1
_cluster: ContextVar["Cluster | None"] = ContextVar("cluster", default=None)
_in_task: ContextVar[bool] = ContextVar("in_task", default=False)
_WORKERS = Workers()


def core_count() -> int:
    """Cores that this process may use; WINDFIELD_CORES sets fewer."""
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    wanted = os.environ.get("WINDFIELD_CORES", "")
    return max(1, min(usable or 1, int(wanted) if wanted.isdecimal() else 8))


@cache
def _thread_pools() -> Any:
    import scipy.linalg  # noqa: F401  (its own BLAS must be loaded before the scan)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS to one thread: on small matrices its threads only wait for each other."""
    with _thread_pools().limit(limits=1, user_api="blas"):
        yield


def in_threads(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Map over items in order, for work that releases the interpreter lock."""
    spelling = current_spelling()

    def call(item: Item) -> Result:
        with spelled(spelling):
            return work(item)

    pool = ThreadPoolExecutor(core_count())
    try:
        yield from pool.map(call, items)
    finally:
        pool.shutdown(cancel_futures=True)


def in_blocks(work: Callable[[slice], None], count: int, size: int) -> None:
    """Call ``work`` on consecutive slices of ``range(count)``."""
    blocks = [slice(start, start + size) for start in range(0, count, size)]
    if len(blocks) < 2 or _in_task.get():
        list(map(work, blocks))
        return
    with serial_blas():
        list(in_threads(work, blocks))


def _run_task(spelling: Spelling, work: Callable[[Item], Result], item: Item) -> Result:
    token = _in_task.set(True)
    try:
        with serial_blas(), spelled(spelling):
            return work(item)
    finally:
        _in_task.reset(token)


def _as_task(work: Callable[[Item], Result]) -> Callable[[Item], Result]:
    """The work, made to behave in any process as it would here."""
    return partial(_run_task, current_spelling(), work)


def _import_all(modules: Sequence[str]) -> None:
    for module in modules:
        import_module(module)


def start_workers(modules: Sequence[str] = ()) -> None:
    """Let the workers start, and import these ``modules``, while this process does other things."""
    if _cluster.get() is None and not _in_task.get():
        _WORKERS.start(core_count() - 1, _import_all, modules)


def start_workers_of_command(modules: Sequence[str], preload: Callable[[], None]) -> None:
    """As :func:`start_workers`, but as copies of this process where that is safe.

    A copy has nothing to import, and calls ``preload`` while the input is read.
    It is safe to copy a process on Linux, while no other thread could hold a lock.
    """
    if sys.platform != "linux" or threading.active_count() > 1:
        start_workers(modules)
        return
    # Imports leave next to no cycles, and searching for them takes a tenth of a second.
    gc.disable()
    _import_all(modules)
    gc.enable()
    # Otherwise a worker's search for cycles would write to, and so duplicate, every shared page.
    gc.freeze()
    _WORKERS.start(core_count() - 1, preload, as_copies=True)
    gc.unfreeze()


def stop_workers() -> None:
    """End the local workers. Later work starts new ones."""
    _WORKERS.stop()


def aside(work: Callable[[Item], Result], item: Item) -> Callable[[], Result]:
    """Let an idle local worker begin on one item. Call what is returned for the result."""
    return _WORKERS.aside(partial(_as_task(work), item))


def _locally(
    work: Callable[[Item], Result], items: Sequence[Item], is_long: bool
) -> Iterator[Result]:
    """Start here, and share the rest with workers once it is plain that they will pay."""
    spent = 0.0
    for done, item in enumerate(items):
        worth = _WORTH_SENDING if _WORKERS.started else _WORTH_STARTING
        left = len(items) - done
        will_pay = is_long or (spent > _LEAST_TIMED and spent / done * left > worth)
        if core_count() > 1 and left > 1 and will_pay:
            yield from _WORKERS.map(_as_task(work), items[done:], core_count() - 1)
            return
        start = time.perf_counter()
        result = _as_task(work)(item)
        spent += time.perf_counter() - start
        yield result


def stream_tasks(
    work: Callable[[Item], Result], items: Sequence[Item], title: str, *, is_long: bool = False
) -> Iterator[Result]:
    """Map over independent items in order. Tasks inside a task run where that one runs.

    Work that ``is_long`` is shared from its first item, and not timed first.
    """
    if _in_task.get():
        return map(work, items)
    if (remote := _cluster.get()) is None:
        results = _locally(work, items, is_long)
    else:
        results = remote.map(_as_task(work), items)
    return progress(results, title, len(items))


def run_tasks(
    work: Callable[[Item], Result], items: Sequence[Item], title: str, *, is_long: bool = False
) -> list[Result]:
    """All the results of :func:`stream_tasks`."""
    return list(stream_tasks(work, items, title, is_long=is_long))


@contextmanager
def cluster(address: str) -> Iterator[None]:
    """Run the months, folds and tiles of the calls inside this block on a Dask cluster.

    The workers need the same windfield, but none of the files. The results are the same.

    Parameters
    ----------
    address
        The scheduler's, such as "tcp://10.0.0.5:8786".

    Raises
    ------
    InputError
        If no scheduler answers, if a worker lacks this windfield, or if the cluster fails.

    Examples
    --------
    >>> import windfield
    >>> from distributed import LocalCluster
    >>> network = windfield.simulate(stations=8, days=30)
    >>> local = LocalCluster(
    ...     n_workers=1, processes=False, protocol="tcp", host="127.0.0.1", dashboard_address=None
    ... )
    >>> with local, windfield.cluster(local.scheduler_address):
    ...     windfield.validate(network, methods="idw", models=[])
    <Validation: each station left out in turn>
    """
    from windfield.core.cluster import connect

    with connect(address) as remote:
        token = _cluster.set(remote)
        try:
            yield
        finally:
            _cluster.reset(token)
