"""Compiled work spread over the cores."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from liveload.errors import InputError

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def thread_count(jobs: int | None) -> int:
    """`jobs`, or else the number of cores that this process may use."""
    if jobs is not None and jobs < 1:
        raise InputError(f"The number of jobs must be 1 or more, not {jobs}.")
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return jobs or cores or 1


def map_threads(
    work: Callable[[_Task], _Result], tasks: Iterable[_Task], jobs: int | None, *, most: int = 64
) -> Iterator[_Result]:
    """Results in the order of `tasks`, so that they do not depend on `jobs`, from at `most` that many threads.

    Tasks are taken up only as results are taken away, so any number of them fits in memory.
    """
    threads = min(thread_count(jobs), most)
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[_Result]] = deque()
    try:
        for task in tasks:
            pending.append(pool.submit(work, task))
            if len(pending) >= 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
