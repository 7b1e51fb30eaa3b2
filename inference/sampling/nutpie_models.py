"""A density as nutpie takes it, and nutpie's trace as arrays. All that is used of nutpie's inner parts is here."""

import importlib
import sys
from collections.abc import Callable
from functools import cache, partial
from types import ModuleType
from typing import Any

import numpy as np
import pyarrow as pa

from liveload.arrays import Bools, Floats
from liveload.inference.sampling.log_density import Density
from liveload.inference.sampling.tape_sweeps import callbacks, draws_made, packed


class _DeferredArviz(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if sys.modules.get("arviz") is self:
            del sys.modules["arviz"]
        return getattr(importlib.import_module("arviz"), name)


@cache
def import_nutpie() -> Any:
    """nutpie imports ArviZ, which takes a second, to convert its traces. A stand-in puts that off until it is used."""
    stand_in = _DeferredArviz("arviz")
    sys.modules.setdefault("arviz", stand_in)
    try:
        return importlib.import_module("nutpie")
    finally:
        if sys.modules.get("arviz") is stand_in:
            del sys.modules["arviz"]


def nutpie_model(density: Density, centre: Floats, scale: Floats) -> tuple[Any, Callable[[], int]]:
    """The model of z, where a point is centre + scale · z, and a function that tells how many draws it has made."""
    nutpie, size = import_nutpie(), len(centre)

    def initial(seed: int) -> Floats:
        return np.random.default_rng(seed).uniform(-1, 1, size)

    if density.tape is not None:
        block, (log_density, keep_draw) = packed(density.tape, centre, scale), callbacks()
        given = {
            "compiled_logp_func": log_density,
            "compiled_expand_func": keep_draw,
            "initial_point_func": initial,
            "user_data": block,
            "n_expanded": size,
            "shape_info": (["step"], None, [(size,)]),
            "_n_dim": size,
        }
        # Its other fields concern a PyMC model's data and coordinates, and differ between nutpie's versions.
        kind = nutpie.compile_pymc.CompiledPyMCModel
        return kind(**dict.fromkeys(kind.__dataclass_fields__) | given), partial(draws_made, block)

    product, made = np.dot if scale.ndim == 2 else np.multiply, [0]

    def in_python(step: Floats) -> tuple[float, Floats]:
        value, gradient = density.evaluate(centre + product(step, scale))
        return value, product(gradient, scale)

    def keep(step: Floats) -> dict[str, Floats]:
        made[0] += 1
        return {"step": step}

    model = nutpie.compiled_pyfunc.from_pyfunc(
        size,
        lambda: in_python,
        lambda *_: keep,
        [np.dtype(float)],
        [(size,)],
        ["step"],
        make_initial_point_fn=initial,
    )
    return model, lambda: made[0]


def chains_of(trace: Any) -> tuple[Floats, Bools]:
    """z as [chain, draw, parameter] and whether each draw diverged, with the tuning steps first."""
    draws, statistics = trace.get_arrow_trace()
    return (
        np.array(
            [
                pa.array(chain.column("step")).flatten().to_numpy().reshape(chain.num_rows, -1)
                for chain in draws
            ]
        ),
        np.array(
            [pa.array(chain.column("diverging")).to_numpy(zero_copy_only=False) for chain in statistics]
        ),
    )
