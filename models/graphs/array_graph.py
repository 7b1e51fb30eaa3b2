"""A PyTensor graph as plain data, and its evaluation by NumPy.

Such a graph can be kept as JSON, and it runs without PyMC, PyTensor or a compiler. `translation` makes one. The
arithmetic is an object of its own, so that the sampler can put in its place one that records a tape.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from scipy import special


class UnsupportedGraph(Exception):
    """The graph has an operation that is not known here. The caller then lets PyTensor compile it."""


class ArrayGraph(NamedTuple):
    nodes: Sequence[Sequence[Any]]
    """Each is the name of an operation, the indices of the earlier nodes that it takes, and its settings."""
    outputs: Mapping[str, int]


def _log1mexp(x: Any) -> Any:
    return np.where(x < -np.log(2), np.log1p(-np.exp(x)), np.log(-np.expm1(x)))


ELEMENTWISE: dict[str, Callable[..., Any]] = {
    "Abs": np.abs,
    "Add": np.add,
    "AND": np.logical_and,
    "ArcTan": np.arctan,
    "Clip": lambda x, low, high: np.where(x < low, low, np.where(x > high, high, x)),
    "Cos": np.cos,
    "EQ": np.equal,
    "Erf": special.erf,
    "Erfc": special.erfc,
    "Erfcx": special.erfcx,
    "Exp": np.exp,
    "Expm1": np.expm1,
    "Gamma": special.gamma,
    "GammaLn": special.gammaln,
    "GE": np.greater_equal,
    "GT": np.greater,
    "Identity": lambda x: x,
    "IntDiv": np.floor_divide,
    "Invert": np.logical_not,
    "IsInf": np.isinf,
    "IsNan": np.isnan,
    "LE": np.less_equal,
    "Log": np.log,
    "Log1mexp": _log1mexp,
    "Log1p": np.log1p,
    "LT": np.less,
    "Maximum": np.maximum,
    "Minimum": np.minimum,
    "Mul": np.multiply,
    "Neg": np.negative,
    "NEQ": np.not_equal,
    "OR": np.logical_or,
    "Pow": np.power,
    "Reciprocal": lambda x: 1 / x,
    "Second": lambda first, second: np.broadcast_arrays(first, second)[1],
    "Sigmoid": special.expit,
    "Sign": np.sign,
    "Sin": np.sin,
    "Softplus": lambda x: np.logaddexp(0, x),
    "Sqr": np.square,
    "Sqrt": np.sqrt,
    "Sub": np.subtract,
    "Switch": np.where,
    "Tanh": np.tanh,
    "TrueDiv": np.true_divide,
    "Trunc": np.trunc,
}
"""By the names of PyTensor's scalar operations."""
NEUTRAL = {"Add": 0, "Mul": 1, "AND": True, "OR": False, "Maximum": -np.inf, "Minimum": np.inf}
"""The operations that can reduce an axis, each with the value that leaves the other argument as it is."""


class Arithmetic:
    """The operations that compute with an array's elements. All others only move elements about."""

    def alike(self, *arrays: Any) -> Sequence[Any]:
        """The arrays in one type, so that they can be joined."""
        return [np.asarray(array, np.result_type(*arrays)) for array in arrays]

    def typed(self, array: Any, dtype: str) -> Any:
        return np.asarray(array).astype(dtype, copy=False)

    def elementwise(self, name: str, *arrays: Any) -> Any:
        return ELEMENTWISE[name](*arrays)

    def reduce(self, name: str, array: Any, axes: tuple[int, ...]) -> Any:
        return ELEMENTWISE[name].reduce(array, axes)  # type: ignore[attr-defined]

    def cumsum(self, array: Any, axis: int) -> Any:
        return np.cumsum(array, axis)

    def matmul(self, left: Any, right: Any) -> Any:
        return left @ right

    def add_at(self, array: Any, index: tuple[Any, ...], terms: Any) -> Any:
        total = np.array(array)
        np.add.at(total, index, terms)
        return total


def evaluate(
    graph: ArrayGraph, inputs: Mapping[str, Any], arithmetic: Arithmetic | None = None
) -> dict[str, Any]:
    """The graph's outputs by name. A value that no later node takes is let go."""
    arithmetic = arithmetic or Arithmetic()
    values: dict[int, Any] = {}
    last_use = {source: index for index, (_, sources, _) in enumerate(graph.nodes) for source in sources}
    last_use |= dict.fromkeys(graph.outputs.values(), -1)
    with np.errstate(all="ignore"):
        for index, (name, sources, settings) in enumerate(graph.nodes):
            given = [inputs[settings]] if name == "input" else [values[source] for source in sources]
            value = _apply(arithmetic, name, given, settings)
            values[index] = value if value is None or isinstance(value, slice) else np.asarray(value)
            for source in set(sources):
                if last_use[source] == index:
                    del values[source]
    return {name: values[index] for name, index in graph.outputs.items()}


def _apply(arithmetic: Arithmetic, name: str, given: list[Any], settings: Any) -> Any:
    match name, given:
        case "input", [array]:
            return array
        case "constant", []:
            return np.array(settings["values"], settings["dtype"]).reshape(settings["shape"])
        case "none", []:
            return None
        case "slice", _:
            return slice(*_whole(given))
        case "shape", [array]:
            return np.array(array.shape, np.int64)
        case "reshape", [array, shape]:
            return array.reshape(_whole(shape))
        case "broadcast", [array, *shape]:
            return np.broadcast_to(array, _whole(shape))
        case "reorder", [array]:
            kept = [axis for axis in settings if axis is not None]
            shape = [1 if axis is None else array.shape[axis] for axis in settings]
            return array.transpose([*kept, *(set(range(array.ndim)) - set(kept))]).reshape(shape)
        case "stack", _:
            arrays = np.broadcast_arrays(*arithmetic.alike(*given))
            return np.stack(arrays, axis=-1)
        case "join", [axis, *arrays]:
            return np.concatenate(arithmetic.alike(*arrays), int(axis))
        case "index", [array, *index]:
            return array[_whole(index)]
        case "set_at", [array, terms, *index]:
            array, terms = map(np.array, arithmetic.alike(array, terms))
            array[_whole(index)] = terms
            return array
        case "add_at", [array, terms, *index]:
            return arithmetic.add_at(array, _whole(index), terms)
        case "cumsum", [array]:
            return arithmetic.cumsum(array, settings)
        case "matmul", [left, right]:
            return arithmetic.matmul(left, right)
        case "reduce", [array]:
            array = arithmetic.typed(array, settings["dtype"])
            return arithmetic.reduce(settings["name"], array, tuple(settings["axes"]))
        case "check", [array, *conditions]:
            if any(each.dtype.names for each in conditions) or not all(map(np.all, conditions)):
                raise UnsupportedGraph(settings)
            return array
    # NumPy would take the logarithm of a small whole number in half precision.
    if settings != "bool" and name != "Trunc":
        given = [arithmetic.typed(array, settings) for array in given]
    if name in NEUTRAL:
        return reduce(lambda left, right: arithmetic.elementwise(name, left, right), given)
    return arithmetic.typed(arithmetic.elementwise(name, *given), settings)


def _whole(index: Sequence[Any]) -> tuple[Any, ...]:
    """Sizes or indices, with each single number as Python's own. None of them may depend on a parameter."""
    if any(isinstance(each, np.ndarray | np.void) and each.dtype.names for each in index):
        raise UnsupportedGraph("an index that depends on a parameter")
    return tuple(int(each) if getattr(each, "ndim", 1) == 0 else each for each in index)
