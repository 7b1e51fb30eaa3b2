"""Design loads of many bridges on Dask distributed."""

import hashlib
import json
import logging
import math
import os
import tempfile
import threading
from collections import defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import lru_cache, partial
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from liveload.calculators.engine.flowing.proposal_setup import Scoring, scoring_of
from liveload.calculators.loads.return_levels import design_under
from liveload.calculators.loads.shared_traffic import SharedTraffic
from liveload.errors import InputError
from liveload.inference.traffic_fit import TrafficFit, load_fit
from liveload.json_output import plain
from liveload.reports.inventory.fits import FitFile
from liveload.structures.influence_lines import Bridge
from liveload.threads import side_by_side
from liveload.version import VERSION

_LOOPBACK = "127.0.0.1"
_MOST_WORKERS = 64
_IN_FLIGHT, _FITS_IN_FLIGHT = 500, 12
"""Tasks and fits handed to the scheduler at a time, so that its memory does not grow with the stock."""
_BRIDGES_IN_TASK = 8
"""Each takes up to 25 MB while its task runs."""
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
            stack.enter_context(side_by_side())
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


class Case(NamedTuple):
    """One bridge under one traffic."""

    bridge: Bridge
    fit: FitFile
    flow_factor: float


def design_each(
    client: Any, cases: Mapping[str, Case], settings: Mapping[str, Any]
) -> Iterator[tuple[str, str | Exception]]:
    """Yield each case's key with its result as JSON, or with what went wrong, as they finish."""
    from distributed import as_completed

    waiting, running = deque(_tasks(cases, len(client.nthreads()))), as_completed(loop=client.loop)
    in_flight: dict[str, list[str]] = {}
    contents: dict[FitFile, Any] = {}
    while in_flight or (waiting and client.status == "running"):
        while waiting and len(in_flight) < _IN_FLIGHT and client.status == "running":
            _, fit, flow_factor = cases[waiting[0][0]]
            if fit not in contents:
                used = {cases[keys[0]].fit for keys in in_flight.values()}
                contents = {each: content for each, content in contents.items() if each in used}
                if len(contents) >= _FITS_IN_FLIGHT:
                    break
                # A task, not scattered data: the scheduler can make it again when the worker that held it is lost.
                contents[fit] = client.submit(bytes, fit.content())
            keys = waiting.popleft()
            bridges = [cases[key].bridge for key in keys]
            task = partial(
                _design, bridges=bridges, flow_factor=flow_factor, settings=settings, version=VERSION
            )
            future = client.submit(
                task, contents[fit], key=f"design-{hashlib.sha256(''.join(keys).encode()).hexdigest()}"
            )
            in_flight[future.key] = keys
            running.add(future)
        if not in_flight:
            break
        future = next(running)
        keys = in_flight.pop(future.key)
        try:
            outcomes = future.result()
        except Exception as error:  # One task's failure, or its workers' deaths, must not lose the rest.
            outcomes = [error] * len(keys)
        future.release()
        yield from zip(keys, outcomes, strict=True)
    for key in chain.from_iterable(waiting):
        yield key, ConnectionError("the scheduler was lost")


def _tasks(cases: Mapping[str, Case], workers: int) -> Iterator[list[str]]:
    """The keys of cases that can share their simulation, a few at a time, and one traffic after another."""
    alike: dict[tuple[FitFile, float], dict[Scoring, list[str]]] = defaultdict(lambda: defaultdict(list))
    for key, (bridge, fit, flow_factor) in cases.items():
        alike[fit, flow_factor][scoring_of([bridge], fit.lanes)].append(key)
    size = min(math.ceil(len(cases) / max(workers, 1)), _BRIDGES_IN_TASK)
    for traffic in sorted(alike, key=lambda traffic: (traffic[0].sha256, traffic[1])):
        for keys in alike[traffic].values():
            yield from (keys[start : start + size] for start in range(0, len(keys), size))


def _design(
    fit_file: bytes,
    *,
    bridges: Sequence[Bridge],
    flow_factor: float,
    settings: Mapping[str, Any],
    version: str,
) -> list[str | InputError]:
    if version != VERSION:
        raise RuntimeError(f"a worker has liveload {VERSION}, not {version}")
    with _LOADING:
        fit = _with_flow(_opened(fit_file), flow_factor)
    own = dict(settings)
    traffic = SharedTraffic(
        fit, bridges, jobs=1, **{name: own.pop(name) for name in ("effort", "days_per_year", "seed")}
    )

    def outcome(traffic: SharedTraffic, bridge: Bridge) -> str | InputError:
        try:
            return json.dumps(plain(design_under(traffic, bridge, **own)))
        except InputError as error:
            # The fault may be another bridge's.
            return error if len(traffic.bridges) == 1 else outcome(replace(traffic, bridges=[bridge]), bridge)

    return [outcome(traffic, bridge) for bridge in bridges]


@lru_cache(maxsize=2)
def _with_flow(fit: TrafficFit, factor: float) -> TrafficFit:
    return fit if factor == 1 else fit.scenario(flow=factor)


@lru_cache(maxsize=2)
def _opened(fit_file: bytes) -> TrafficFit:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "fit.nc"
        path.write_bytes(fit_file)
        return load_fit(path)
