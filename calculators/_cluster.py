"""Design loads of many bridges on Dask distributed."""

import logging
import os
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import Any

import liveload
from liveload._errors import InputError
from liveload._json import plain
from liveload.calculators._design import design
from liveload.inference._fit import TrafficFit, load_fit
from liveload.structures._influence import Bridge

_LOOPBACK = "127.0.0.1"
_IN_FLIGHT = 1000
"""Bridges handed to the scheduler at a time, so that its memory does not grow with the stock."""
_LOADING = threading.Lock()


@contextmanager
def connect(scheduler: str | None, jobs: int | None) -> Iterator[Any]:
    """A client of the scheduler at this address, or else of a new cluster that listens on loopback only."""
    try:
        from distributed import Client, LocalCluster
    except ImportError:
        raise InputError(
            "An inventory needs Dask. Install it with: pip install 'dask[distributed]'"
        ) from None
    with ExitStack() as stack:
        # The engine releases the interpreter's lock, so workers can be threads and share its compiled code.
        address = scheduler or stack.enter_context(
            LocalCluster(
                n_workers=min(jobs or os.cpu_count() or 1, 64),
                threads_per_worker=1,
                processes=False,
                protocol="tcp://",
                host=_LOOPBACK,
                dashboard_address=f"{_LOOPBACK}:0",
                worker_dashboard_address=f"{_LOOPBACK}:0",
                memory_limit=None,
                silence_logs=logging.ERROR,
            )
        )
        try:
            client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {scheduler!r}. Check its address, as in tcp://127.0.0.1:8786."
            ) from error
        yield stack.enter_context(client)


def design_each(
    client: Any, fit_file: bytes, bridges: Mapping[str, Bridge], settings: Mapping[str, Any]
) -> Iterator[tuple[str, dict[str, Any] | BaseException]]:
    """Yield each bridge's key with its result as plain data, or with what went wrong, as they finish."""
    from distributed import as_completed

    # A task, not scattered data: the scheduler can make it again when the worker that held it is lost.
    content = client.submit(bytes, fit_file)
    waiting, keys = iter(bridges.items()), {}
    running = as_completed(loop=client.loop)

    def hand_out(count: int) -> None:
        for key, bridge in islice(waiting, count):
            future = client.submit(_design, content, bridge, dict(settings), liveload.__version__, pure=False)
            keys[future.key] = key
            running.add(future)

    hand_out(_IN_FLIGHT)
    for future in running:
        try:
            outcome = future.result()
        except Exception as error:  # One bridge's failure, or its workers' deaths, must not lose the rest.
            outcome = error
        yield keys.pop(future.key), outcome
        hand_out(1)


def _design(fit_file: bytes, bridge: Bridge, settings: dict[str, Any], version: str) -> dict[str, Any]:
    if liveload.__version__ != version:
        raise RuntimeError(f"a worker has liveload {liveload.__version__}, not {version}")
    with _LOADING:
        fit = _opened(fit_file)
    return plain(design(fit, bridge, jobs=1, **settings))


@lru_cache(maxsize=1)
def _opened(fit_file: bytes) -> TrafficFit:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "fit.nc"
        path.write_bytes(fit_file)
        return load_fit(path)
