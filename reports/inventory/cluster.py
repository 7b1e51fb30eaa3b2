"""Design loads of many bridges on Dask distributed."""

import logging
import os
import tempfile
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import lru_cache, partial
from itertools import islice
from pathlib import Path
from typing import Any

from liveload.calculators.loads.return_levels import design
from liveload.errors import InputError
from liveload.inference.traffic_fit import TrafficFit, load_fit
from liveload.json_output import dumps
from liveload.structures.influence_lines import Bridge
from liveload.version import VERSION

_LOOPBACK = "127.0.0.1"
_MOST_WORKERS = 64
_IN_FLIGHT = 2000
"""Bridges handed to the scheduler at a time, so that its memory does not grow with the stock."""
_PATIENCE = 10
"""Seconds to wait for a scheduler to answer."""
_LOADING = threading.Lock()


@contextmanager
def connect(scheduler: str | None, jobs: int | None) -> Iterator[Any]:
    """A client of the scheduler at this address, or else of a new cluster that listens on loopback only."""
    try:
        import dask
        from distributed import Client, LocalCluster
    except ImportError:
        raise InputError(
            "An inventory needs Dask. Install it with: pip install 'dask[distributed]'"
        ) from None
    if jobs is not None and jobs < 1:
        raise InputError(f"The number of jobs must be 1 or more, not {jobs}.")
    with ExitStack() as stack:
        # The fit travels as one large task.
        stack.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": "2 GB"}))
        address = scheduler
        if address is None:
            # The engine releases the interpreter's lock, so workers can be threads and share its compiled code.
            cluster = LocalCluster(
                n_workers=min(jobs or os.cpu_count() or 1, _MOST_WORKERS),
                threads_per_worker=1,
                processes=False,
                protocol="tcp://",
                host=_LOOPBACK,
                dashboard_address=f"{_LOOPBACK}:0",
                worker_dashboard_address=f"{_LOOPBACK}:0",
                memory_limit=None,
                silence_logs=logging.CRITICAL,
            )
            address = stack.enter_context(cluster).scheduler_address
        try:
            if not address.strip():
                raise ValueError("Dask would start a cluster of its own, on every interface.")
            client = Client(address, timeout=_PATIENCE, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"Cannot reach a Dask scheduler at {address!r}. Check its address, as in tcp://127.0.0.1:8786."
            ) from error
        stack.callback(client.close)
        yield client


def design_each(
    client: Any, fit_file: bytes, bridges: Mapping[str, Bridge], settings: Mapping[str, Any]
) -> Iterator[tuple[str, str | Exception]]:
    """Yield each bridge's key with its result as JSON, or with what went wrong, as they finish."""
    from distributed import as_completed

    # A task, not scattered data: the scheduler can make it again when the worker that held it is lost.
    content = client.submit(bytes, fit_file)
    waiting, keys = iter(bridges), {}
    running = as_completed(loop=client.loop)

    def hand_out(count: int) -> None:
        for key in islice(waiting, count if client.status == "running" else 0):
            task = partial(_design, bridge=bridges[key], settings=settings, version=VERSION)
            future = client.submit(task, content, key=f"design-{key}")
            keys[future.key] = key
            running.add(future)

    hand_out(_IN_FLIGHT)
    for future in running:
        try:
            outcome = future.result()
        except Exception as error:  # One bridge's failure, or its workers' deaths, must not lose the rest.
            outcome = error
        future.release()
        yield keys.pop(future.key), outcome
        hand_out(_IN_FLIGHT - len(keys))
    for key in waiting:
        yield key, ConnectionError("the scheduler was lost")


def _design(fit_file: bytes, *, bridge: Bridge, settings: Mapping[str, Any], version: str) -> str:
    if version != VERSION:
        raise RuntimeError(f"a worker has liveload {VERSION}, not {version}")
    with _LOADING:
        fit = _opened(fit_file)
    return dumps(design(fit, bridge, jobs=1, influential=0, **settings))


@lru_cache(maxsize=1)
def _opened(fit_file: bytes) -> TrafficFit:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "fit.nc"
        path.write_bytes(fit_file)
        return load_fit(path)
