"""A problem's log density as a fast function of one flat vector.

Data and sizes are arguments of the compiled function, never constants in it. PyTensor's cache on disk therefore
serves every later survey, where a model compiled the usual way is compiled anew for each new size.
"""

import warnings
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.initial_point import make_initial_point_expression
from pymc.pytensorf import compile as compile_graph
from pymc.pytensorf import rewrite_pregrad
from pytensor.graph.replace import graph_replace, vectorize_graph
from pytensor.graph.traversal import graph_inputs

from liveload.arrays import Bools, Floats
from liveload.compiled import keep_symbols_apart
from liveload.models.priors import interpreted
from liveload.models.sampling_problem import Problem


@dataclass(frozen=True)
class Density:
    free: list[str]
    """The names of the variables that are sampled."""
    start: Floats
    held: Bools
    """The coordinates of the problem's held variables."""
    evaluate: Callable[[Floats], tuple[float, Floats]]
    """The log density and its gradient at an unconstrained point."""
    variables: Callable[[Floats], dict[str, Floats]]
    """The model's variables at each row of unconstrained points."""


def _unshare(outputs: list[Any], data: dict[str, Any]) -> list[Any]:
    """Put arguments in place of the `pm.Data`. By name, since PyMC copies them in some graphs."""
    held = {variable: data[variable.name] for variable in graph_inputs(outputs) if variable.name in data}
    return graph_replace(outputs, held) if held else outputs


class _CompiledModel:
    """The compiled functions of one model function, each of which takes the data as arguments."""

    def __init__(self, problem: Problem) -> None:
        model = problem.model()
        data = {
            f"data_{name}": pt.tensor(name, dtype=str(array.dtype), shape=(None,) * array.ndim)
            for name, array in problem.arrays().items()
        }
        self.data = list(data.values())
        self.log_density = self._compile_density(model, data)

        given = {rv: rv.type() for rv in model.free_RVs if rv.name in problem.starts}
        self.given = [(rv.name, value.type.dtype) for rv, value in given.items()]
        starts = make_initial_point_expression(
            free_rvs=model.free_RVs,
            rvs_to_transforms=model.rvs_to_transforms,
            initval_strategies=given,
            return_transformed=True,
        )
        self.start = self._interpret([*given.values()], _unshare(starts, data))

        self.free = [rv.name for rv in model.free_RVs]
        named = model.free_RVs + model.deterministics
        self.names = [variable.name for variable in named]
        batched = {value: pt.tensor(shape=(None, *value.type.shape)) for value in model.value_vars}
        outputs = _unshare(model.replace_rvs_by_values(named), data)
        self.variables = self._interpret([*batched.values()], vectorize_graph(outputs, batched))

    def _interpret(self, inputs: list[Any], outputs: list[Any]) -> Any:
        return pytensor.function([*inputs, *self.data], outputs, mode=interpreted(), on_unused_input="ignore")

    def _compile_density(self, model: Any, data: dict[str, Any]) -> Any:
        point, sizes = pt.dvector("point"), pt.lvector("sizes")
        log_density = rewrite_pregrad(model.logp())
        gradient = pt.concatenate([part.ravel() for part in pt.grad(log_density, model.value_vars)])
        pieces, first, axis = {}, pt.constant(0, dtype="int64"), 0
        for value in model.value_vars:
            shape = [sizes[axis + i] for i in range(value.ndim)]
            last = first + (pt.prod(shape) if shape else 1)
            piece = point[first:last].reshape(shape) if shape else point[first]
            pieces[value] = value.type.filter_variable(piece)
            first, axis = last, axis + value.ndim
        outputs = _unshare(graph_replace([log_density, gradient], pieces, strict=False), data)
        function = compile_graph([point, sizes, *self.data], outputs, mode="NUMBA", on_unused_input="ignore")
        return function.vm.jit_fn


_compiled_models: dict[Hashable, _CompiledModel] = {}


def compile_density(problem: Problem) -> Density:
    arrays = problem.arrays()
    signature = tuple((name, array.dtype, array.ndim) for name, array in arrays.items())
    kinds = tuple((name, prior._kind) for name, prior in problem.priors.items())
    key = (problem.model_function, kinds, signature, tuple(problem.starts))
    if key not in _compiled_models:
        keep_symbols_apart()
        # With fastmath, fresh and cached code round differently, and a seed would not repeat its chains.
        with warnings.catch_warnings(), pytensor.config.change_flags(numba__fastmath=False):
            warnings.filterwarnings("ignore", module=r"pytensor\.")  # About linkers that are not used here.
            _compiled_models[key] = _CompiledModel(problem)
    compiled, data = _compiled_models[key], tuple(arrays.values())
    starts = compiled.start(
        *(np.asarray(problem.starts[name], dtype) for name, dtype in compiled.given), *data
    )
    sizes = np.array([size for start in starts for size in start.shape], dtype=np.int64)
    log_density = compiled.log_density

    def evaluate(point: Floats) -> tuple[float, Floats]:
        value, gradient = log_density(point, sizes, *data)
        return float(value), gradient

    def variables(points: Floats) -> dict[str, Floats]:
        columns = np.split(points, np.cumsum([start.size for start in starts])[:-1], axis=1)
        values = [
            part.reshape(len(points), *start.shape) for part, start in zip(columns, starts, strict=True)
        ]
        return dict(zip(compiled.names, compiled.variables(*values, *data), strict=True))

    point = np.concatenate([np.ravel(start) for start in starts]).astype(float)
    held = np.repeat([name in problem.held for name in compiled.free], [start.size for start in starts])
    return Density(compiled.free, point, held, evaluate, variables)
