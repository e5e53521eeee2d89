"""Run independent tasks on threads, in order and with bounded memory."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that the controller finds it)
from threadpoolctl import ThreadpoolController

from catfp.support.errors import InputError

Task = TypeVar("Task")
Result = TypeVar("Result")


def worker_count(workers: int | None) -> int:
    """The number of threads to use: as asked, or one for each core at hand."""
    if workers is None:
        if hasattr(os, "sched_getaffinity"):
            return len(os.sched_getaffinity(0))
        return os.cpu_count() or 1
    if workers < 1:
        raise InputError("workers", f"{workers} is too few", "Ask for 1 or more.")
    return workers


@cache
def _controller() -> Any:
    return ThreadpoolController()


@contextmanager
def serial_algebra() -> Iterator[None]:
    """Keep BLAS on one thread, so that its rounding does not depend on the number of cores."""
    with _controller().limit(limits=1, user_api="blas"):
        yield


def ordered_map(
    function: Callable[[Task], Result], tasks: Iterable[Task], workers: int
) -> Iterator[Result]:
    """Like `map`, on threads; at most two results for each worker wait to be taken."""
    with serial_algebra():
        if workers == 1:
            yield from map(function, tasks)
            return
        pool = ThreadPoolExecutor(workers)
        pending: deque[Future[Result]] = deque()
        try:
            for task in tasks:
                pending.append(pool.submit(function, task))
                if len(pending) >= 2 * workers:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
