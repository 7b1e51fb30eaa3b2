"""Compiled work spread over the cores."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from liveload._errors import InputError

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


def map_threads(
    work: Callable[[_Task], _Result], tasks: Iterable[_Task], jobs: int | None
) -> Iterator[_Result]:
    """Results in the order of `tasks`, so that they do not depend on `jobs`."""
    if jobs is not None and jobs < 1:
        raise InputError(f"The number of jobs must be 1 or more, not {jobs}.")
    pool = ThreadPoolExecutor(min(jobs or os.cpu_count() or 1, 64))
    try:
        yield from pool.map(work, tasks)
    finally:
        pool.shutdown(cancel_futures=True)
