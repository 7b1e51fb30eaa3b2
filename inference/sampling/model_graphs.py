"""The PyTensor graphs that sampling needs of a model: its start, its log density and its variables.

Data and sizes are inputs of the graphs, never constants in them, so the same graphs serve every survey.
"""

import warnings
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pymc.initial_point import make_initial_point_expression
from pymc.pytensorf import compile as compile_graph
from pymc.pytensorf import rewrite_pregrad
from pytensor.graph.replace import graph_replace, vectorize_graph
from pytensor.graph.traversal import graph_inputs
from pytensor.tensor.random.basic import PoissonRV

from liveload.arrays import Floats
from liveload.compiled import keep_symbols_apart
from liveload.models.graphs.array_graph import ArrayGraph
from liveload.models.graphs.translation import translate
from liveload.models.priors import interpreted
from liveload.models.sampling_problem import Problem


class ModelGraphs:
    """Inputs are named as in `Problem.inputs`, and the unconstrained value of each free variable by that variable."""

    def __init__(self, problem: Problem) -> None:
        self._model = model = problem.model()
        self._data = {
            f"data_{name}": pt.tensor(name, dtype=str(array.dtype), shape=(None,) * array.ndim)
            for name, array in problem.arrays().items()
        }
        given = {rv: rv.type() for rv in model.free_RVs if rv.name in problem.starts}
        self._inputs = self._data | {f"start_{rv.name}": value for rv, value in given.items()}
        self._values = {rv.name: model.rvs_to_values[rv] for rv in model.free_RVs}
        starts = make_initial_point_expression(
            free_rvs=model.free_RVs,
            rvs_to_transforms=model.rvs_to_transforms,
            initval_strategies=given,
            return_transformed=True,
        )
        self._starts = dict(zip(self._values, self._unshared(starts), strict=True))
        named = model.free_RVs + model.deterministics
        found = self._unshared(model.replace_rvs_by_values(named))
        self._variables = {variable.name: value for variable, value in zip(named, found, strict=True)}

    def _unshared(self, outputs: list[Any]) -> list[Any]:
        """Put inputs in place of the `pm.Data`. By name, since PyMC copies them in some graphs."""
        held = {each: self._data[each.name] for each in graph_inputs(outputs) if each.name in self._data}
        return graph_replace(outputs, held) if held else outputs

    def translated(self) -> dict[str, ArrayGraph]:
        """The three graphs as plain data. It may raise `UnsupportedGraph`."""
        names = {variable: name for name, variable in (self._inputs | self._values).items()}
        return {
            "start": translate(self._starts, names, stabilise=False),
            "density": translate({"log_density": self._unshared([self._log_density()])[0]}, names),
            "variables": translate(self._variables, names, stabilise=False),
        }

    def _log_density(self) -> Any:
        """The model's own, but for the form of a Poisson count's term, which spares an empty cell its logarithm."""
        model = self._model
        counts = [rv for rv in model.observed_RVs if isinstance(rv.owner.op, PoissonRV)]
        total = model.logp([each for each in (*model.basic_RVs, *model.potentials) if each not in counts])
        for rv in counts:
            (mean,), count = model.replace_rvs_by_values([rv.owner.inputs[-1]]), model.rvs_to_values[rv]
            total += (pt.switch(count > 0, count * pt.log(mean), 0) - mean - pt.gammaln(count + 1.0)).sum()
        return total

    def starts(self, inputs: Mapping[str, Any]) -> dict[str, Floats]:
        """The rest of this class is for a model that cannot be translated, and that PyTensor therefore runs."""
        given = (np.asarray(inputs[name], variable.dtype) for name, variable in self._inputs.items())
        return dict(zip(self._starts, self._start_function(*given), strict=True))

    def variables(self, values: Mapping[str, Floats], inputs: Mapping[str, Any]) -> dict[str, Floats]:
        """For unconstrained `values` that have the draw first."""
        found = self._variable_function(*values.values(), *(inputs[name] for name in self._data))
        return dict(zip(self._variables, found, strict=True))

    def log_density(self, inputs: Mapping[str, Any]) -> Callable[[Floats], tuple[float, Floats]]:
        """The compiled log density and its gradient, as a function of one flat vector."""
        sizes = np.array([size for start in self.starts(inputs).values() for size in start.shape], np.int64)
        function, data = self._compiled, tuple(inputs[name] for name in self._data)

        def evaluate(point: Floats) -> tuple[float, Floats]:
            value, gradient = function(point, sizes, *data)
            return float(value), gradient

        return evaluate

    @cached_property
    def _start_function(self) -> Any:
        return _interpret([*self._inputs.values()], [*self._starts.values()])

    @cached_property
    def _variable_function(self) -> Any:
        batched = {value: pt.tensor(shape=(None, *value.type.shape)) for value in self._values.values()}
        outputs = vectorize_graph([*self._variables.values()], batched)
        return _interpret([*batched.values(), *self._data.values()], outputs)

    @cached_property
    def _compiled(self) -> Any:
        point, sizes, values = pt.dvector("point"), pt.lvector("sizes"), list(self._values.values())
        pieces, first, axis = {}, pt.constant(0, dtype="int64"), 0
        for value in values:
            shape = [sizes[axis + i] for i in range(value.ndim)]
            last = first + (pt.prod(shape) if shape else 1)
            piece = point[first:last].reshape(shape) if shape else point[first]
            pieces[value] = value.type.filter_variable(piece)
            first, axis = last, axis + value.ndim
        keep_symbols_apart()
        # With fastmath, fresh and cached code round differently, and a seed would not repeat its chains.
        with warnings.catch_warnings(), pytensor.config.change_flags(numba__fastmath=False):
            warnings.filterwarnings("ignore", module=r"pytensor\.")  # About linkers that are not used here.
            log_density = rewrite_pregrad(self._model.logp())
            gradient = pt.concatenate([part.ravel() for part in pt.grad(log_density, values)])
            outputs = self._unshared(graph_replace([log_density, gradient], pieces, strict=False))
            inputs = [point, sizes, *self._data.values()]
            return compile_graph(inputs, outputs, mode="NUMBA", on_unused_input="ignore").vm.jit_fn


def _interpret(inputs: list[Any], outputs: list[Any]) -> Any:
    return pytensor.function(inputs, outputs, mode=interpreted(), on_unused_input="ignore")
