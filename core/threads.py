"""Compiled work spread over the cores."""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from threadpoolctl import threadpool_limits

from liveload.errors import InputError

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")
_SWITCH_SECONDS = 3e-4
_own = threading.local()


def thread_count(jobs: int | None) -> int:
    """`jobs`, or else the number of cores that this process may use."""
    if jobs is not None and jobs < 1:
        raise InputError(f"The number of jobs must be 1 or more, not {jobs}.")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return jobs or cores or 1


def raise_if_abandoned() -> None:
    """In a thread of `map_threads`, stop if its results are no longer wanted, as after Ctrl-C."""
    if any(event.is_set() for event in getattr(_own, "abandoned", ())):
        raise CancelledError


def map_threads(
    work: Callable[[_Task], _Result],
    tasks: Iterable[_Task],
    jobs: int | None,
    *,
    most: int = 64,
    ahead: int = 2,
) -> Iterator[_Result]:
    """Results in the order of `tasks`, so that they do not depend on `jobs`, from at `most` that many threads.

    At any time no more than `ahead` tasks for each thread are taken up, so any number of them fits in memory.
    """
    threads, abandoned = min(thread_count(jobs), most), threading.Event()
    if threads == 1:
        for task in tasks:
            raise_if_abandoned()
            yield work(task)
        return
    events = (*getattr(_own, "abandoned", ()), abandoned)
    pool = ThreadPoolExecutor(threads, initializer=lambda: setattr(_own, "abandoned", events))
    pending: deque[Future[_Result]] = deque()
    try:
        for task in tasks:
            raise_if_abandoned()
            pending.append(pool.submit(work, task))
            if len(pending) >= ahead * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)


@contextmanager
def side_by_side() -> Iterator[None]:
    """The settings of this process for threads that run Python as well as compiled code.

    A thread that comes back from NumPy waits for the interpreter, for 5 ms by default, and meanwhile a core is idle.
    BLAS keeps to one thread, since the sampler would otherwise change their number, and so the rounding, for all.
    """
    usual = sys.getswitchinterval()
    sys.setswitchinterval(min(usual, _SWITCH_SECONDS))
    try:
        with threadpool_limits(1, "blas"):
            yield
    finally:
        sys.setswitchinterval(usual)
