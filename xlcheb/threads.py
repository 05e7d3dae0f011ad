"""Spreading independent work over the cores. The kernels release the GIL, so threads suffice."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import cache
from typing import TypeVar

import numba

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_PREFIX = "xlcheb-worker"
_AHEAD = 256  # tasks queued at a time: Ctrl+C then has little to wait for, and a long list costs no memory


def thread_count() -> int:
    """As many as numba would use: all cores, or what NUMBA_NUM_THREADS or numba.set_num_threads says."""
    return (
        numba.get_num_threads() if numba.np.ufunc.parallel._is_initialized else numba.config.NUMBA_NUM_THREADS  # type: ignore[attr-defined]
    )


def in_parallel(work: Callable[[Item], Outcome], tasks: Sequence[Item]) -> Iterator[Outcome]:
    """work(task) for each task, in order. Inside a task, `in_parallel` stays on its thread."""
    if (
        len(tasks) < 2
        or threading.current_thread().name.startswith(_PREFIX)
        or (threads := thread_count()) == 1
    ):
        yield from map(work, tasks)
        return
    pool, context = _pool(threads, os.getpid()), copy_context()
    for start in range(0, len(tasks), _AHEAD):
        yield from pool.map(lambda task: context.copy().run(work, task), tasks[start : start + _AHEAD])


@cache
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """One pool for each process, since a forked child does not inherit the threads."""
    return ThreadPoolExecutor(threads, thread_name_prefix=_PREFIX)
