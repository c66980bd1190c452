"""Independent jobs, on local threads or on any executor."""

import math
import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from breaktest._base import checks
from breaktest._base.errors import InputError
from breaktest._base.progress import Abandoned, is_abandoned
from breaktest._numerics import core

_MOST_WAITING = 1024  # tasks handed over at a time: enough to fill a cluster, quick to cancel
_WAKE_SECONDS = 0.1  # a wait without end misses a Ctrl-C that another thread received
_abandoned_runs: set[str] = set()  # by name, since an Event cannot be sent to every executor
_blas_lock = threading.Lock()
_blas_users: list[Any] = []


@cache
def _blas() -> Any:
    from threadpoolctl import ThreadpoolController  # type: ignore[import-untyped]

    return ThreadpoolController()


@contextmanager
def _one_blas_thread() -> Iterator[None]:
    """The limit is the whole process's, so the first job sets it and the last one lifts it."""
    with _blas_lock:
        _blas_users.append(_blas_users[0] if _blas_users else _blas().limit(limits=1))
    try:
        yield
    finally:
        with _blas_lock:
            limit = _blas_users.pop()
            if not _blas_users:
                limit.restore_original_limits()


@dataclass(frozen=True, repr=False)
class _Batch:
    """One opaque callable, in which Dask finds no tasks or keys to resolve.

    Dask names a task by its repr, which must not print the data: that takes longer than the test.
    """

    function: Callable[[Any], Any]
    items: Sequence[Any]
    run: str

    def __call__(self) -> list[Any]:
        token = is_abandoned.set(lambda: self.run in _abandoned_runs)
        try:
            with _one_blas_thread():
                return [self.function(item) for item in self.items]
        except Abandoned:
            return []
        finally:
            is_abandoned.reset(token)


class Runner:
    """Each job keeps to one thread, so the executor alone decides how busy the CPUs are."""

    def __init__(self, executor: Any, workers: int | None) -> None:
        checks.only_with(executor is None, "no executor", workers=workers)
        if hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor(pure=False)  # or it would hash every series
        if executor is not None and not hasattr(executor, "submit"):
            raise InputError("executor must be a concurrent.futures.Executor or a Dask client.")
        self._executor: Executor | None = executor
        usable = core.available_cpus()
        self._workers = usable if workers is None else checks.whole("workers", workers, 1, 1024)

    def run(
        self, function: Callable[[Any], Any], items: Sequence[Any], most_per_task: int = 16
    ) -> Iterator[tuple[int, Any]]:
        """The position and result of each item, as it finishes."""
        with ExitStack() as cleanup:
            executor, size = self._executor, min(math.isqrt(len(items)) + 1, most_per_task)
            if executor is None:
                cleanup.enter_context(_one_blas_thread())
                if self._workers == 1:
                    yield from enumerate(map(function, items))
                    return
                executor, size = ThreadPoolExecutor(self._workers), 1
                cleanup.callback(executor.shutdown, wait=False)
            starts = iter(range(0, len(items), size))
            waiting: dict[Future[list[Any]], int] = {}
            finished: SimpleQueue[Future[list[Any]]] = SimpleQueue()
            run = uuid.uuid4().hex
            try:
                while True:
                    for start in islice(starts, _MOST_WAITING - len(waiting)):
                        future = executor.submit(_Batch(function, items[start : start + size], run))
                        waiting[future] = start
                        future.add_done_callback(finished.put)
                    if not waiting:
                        return
                    future = _next_finished(finished)
                    yield from enumerate(future.result(), waiting.pop(future))
            except BaseException:
                _abandoned_runs.add(run)
                for future in reversed(waiting):
                    future.cancel()
                raise


def _next_finished(finished: SimpleQueue[Future[list[Any]]]) -> Future[list[Any]]:
    while True:
        with suppress(Empty):
            return finished.get(timeout=_WAKE_SECONDS)
