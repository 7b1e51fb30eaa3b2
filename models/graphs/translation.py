"""From a PyTensor graph to an `ArrayGraph`, in PyTensor 2 and 3."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pytensor.graph.basic import Constant, Variable
from pytensor.graph.replace import vectorize_graph
from pytensor.graph.rewriting.utils import rewrite_graph
from pytensor.graph.traversal import toposort
from pytensor.raise_op import CheckAndRaise
from pytensor.tensor.elemwise import CAReduce
from pytensor.tensor.subtensor import indices_from_subtensor

from liveload.models.graphs.array_graph import ELEMENTWISE, NEUTRAL, ArrayGraph, UnsupportedGraph

_UNCHANGED = (
    "DeepCopyOp",
    "DisconnectedGrad",
    "ScalarFromTensor",
    "SpecifyShape",
    "TensorFromScalar",
    "TypeCastingOp",
    "ViewOp",
)
"""These give their first input as it is. A tape's gradient passes only through the branch that a switch takes, so it
needs no DisconnectedGrad."""
_BY_NAME = {"Alloc": "broadcast", "MakeSlice": "slice", "Reshape": "reshape", "Shape": "shape"}
_LOGICAL = ("AND", "OR", "Invert")


def translate(outputs: Mapping[str, Any], inputs: Mapping[Any, str], *, stabilise: bool = True) -> ArrayGraph:
    """The graph from `inputs`, which gives each variable its name, to `outputs`. It may raise `UnsupportedGraph`.

    With `stabilise`, PyTensor first rewrites such forms as log(1 + x) so that they keep their digits, as PyMC has it
    do before it samples.
    """
    variables = list(outputs.values())
    if stabilise:
        # Products keep the order in which they were written, so that small arrays are multiplied before large ones.
        variables = rewrite_graph(
            variables, include=("canonicalize", "stabilize"), exclude=("local_mul_canonizer",)
        )
    translator = _Translator(inputs)
    found = translator.add_graph(variables)
    return ArrayGraph(translator.nodes, dict(zip(outputs, found, strict=True)))


class _Translator:
    def __init__(self, inputs: Mapping[Any, str]) -> None:
        self.nodes: list[list[Any]] = []
        self._inputs = inputs
        self._known: dict[Any, int] = {}

    def add_graph(self, outputs: Sequence[Any]) -> list[int]:
        for node in toposort(outputs, blockers=[*self._inputs, *self._known]):
            self._known.update(zip(node.outputs, self._node(node), strict=True))
        return [self._index(output) for output in outputs]

    def _add(self, name: str, sources: Sequence[int] = (), settings: Any = None) -> int:
        self.nodes.append([name, list(sources), settings])
        return len(self.nodes) - 1

    def _index(self, value: Any) -> int:
        """The node of a variable whose own inputs are known, or a new node for a number, a slice or None."""
        if isinstance(value, Variable):
            if value not in self._known:
                if value not in self._inputs and not isinstance(value, Constant):
                    raise UnsupportedGraph(f"the shared variable {value}")
                name = self._inputs.get(value)
                self._known[value] = self._add("input", (), name) if name else self._index(value.data)
            return self._known[value]
        if value is None:
            return self._add("none")
        if isinstance(value, slice):
            return self._add("slice", [self._index(part) for part in (value.start, value.stop, value.step)])
        array = np.asarray(value)
        settings = {"values": array.ravel().tolist(), "shape": array.shape, "dtype": _dtype(array)}
        return self._add("constant", (), settings)

    def _node(self, node: Any) -> list[int]:
        operation = getattr(node.op, "core_op", node.op)
        if hasattr(operation, "inner_outputs") and type(operation).__name__ != "Scan":
            given = dict(zip(operation.inner_inputs, node.inputs, strict=True))
            return self.add_graph(vectorize_graph(list(operation.inner_outputs), given))
        kind = type(operation).__name__
        if len(node.outputs) > 1 or (operation is not node.op and kind not in ("Dot", "MakeVector")):
            raise UnsupportedGraph(str(node.op))
        return [self._operation(operation, kind, node.inputs, node.outputs[0])]

    def _operation(self, operation: Any, kind: str, inputs: Sequence[Any], output: Any) -> int:
        sources = [self._index(each) for each in inputs]
        if kind in _UNCHANGED:
            return sources[0]
        if kind in _BY_NAME:
            return self._add(_BY_NAME[kind], sources)
        if kind == "Elemwise":
            return self._elementwise(type(operation.scalar_op).__name__, inputs, sources, _dtype(output))
        if isinstance(operation, CAReduce) and (name := type(operation.scalar_op).__name__) in NEUTRAL:
            axes = range(inputs[0].ndim) if operation.axis is None else operation.axis
            if name not in _LOGICAL or inputs[0].dtype == "bool":
                return self._add(
                    "reduce", sources, {"name": name, "axes": list(axes), "dtype": _dtype(output)}
                )
        if kind == "CheckParameterValue":
            penalties = [self._penalty(each) for condition in inputs[1:] for each in _conjuncts(condition)]
            return self._add("Add", [sources[0], *penalties], "float64")
        if isinstance(operation, CheckAndRaise):
            return self._add("check", sources, operation.msg)
        if "Subtensor" in kind and not getattr(operation, "ignore_duplicates", False):
            return self._subtensor(operation, inputs, sources)
        match kind:
            case "DimShuffle":
                return self._add(
                    "reorder", sources, [None if at == "x" else at for at in operation.new_order]
                )
            case "Shape_i":
                return self._add("index", [self._add("shape", sources), self._index(operation.i)])
            case "MakeVector":
                return self._add("stack", sources) if sources else self._index(np.zeros(0, output.dtype))
            case "Join":
                axis = [self._index(operation.axis)] if hasattr(operation, "axis") else []
                return self._add("join", [*axis, *sources])
            case "Dot" if all(each.ndim >= 2 for each in inputs):
                return self._add("matmul", sources)
            case "CumOp" if operation.mode == "add" and operation.axis is not None:
                return self._add("cumsum", sources, operation.axis)
        raise UnsupportedGraph(str(operation))

    def _penalty(self, condition: Any) -> int:
        """Outside its parameters' range a distribution gives no probability, as in PyMC's own sampling.

        It is a sum over the elements, so that the check does not tie together parameters that are independent.
        """
        holds = self._index(condition)
        if condition.dtype != "bool":
            holds = self._add("NEQ", [holds, self._index(0)], "bool")
        each = self._add("Switch", [holds, self._index(0.0), self._index(-np.inf)], "float64")
        return self._add(
            "reduce", [each], {"name": "Add", "axes": list(range(condition.ndim)), "dtype": "float64"}
        )

    def _elementwise(self, name: str, inputs: Sequence[Any], sources: list[int], dtype: str) -> int:
        if name == "Cast" and dtype == "bool":
            return self._add("NEQ", [*sources, self._index(0)], dtype)
        if name == "Cast":
            name = "Trunc" if _dtype(inputs[0]) == "float64" != dtype else "Identity"
        if name == "Switch" and inputs[0].dtype != "bool":
            sources = [self._add("NEQ", [sources[0], self._index(0)], "bool"), *sources[1:]]
        if name == "Add" and dtype == "bool":
            name = "OR"
        # On whole numbers, PyTensor's logical operations work bit by bit.
        if name not in ELEMENTWISE or (name in _LOGICAL and dtype != "bool"):
            raise UnsupportedGraph(name)
        return self._add(name, sources, dtype)

    def _subtensor(self, operation: Any, inputs: Sequence[Any], sources: list[int]) -> int:
        writes = hasattr(operation, "set_instead_of_inc")
        index = inputs[1 + writes :]
        if hasattr(operation, "idx_list"):
            index = indices_from_subtensor(index, operation.idx_list)
        name = "index" if not writes else "set_at" if operation.set_instead_of_inc else "add_at"
        return self._add(name, [*sources[: 1 + writes], *map(self._index, index)])


def _conjuncts(condition: Any) -> list[Any]:
    """The arrays that must be true throughout for `condition` to hold."""
    operation = condition.owner.op if condition.owner else None
    joins = type(operation).__name__ in (*_UNCHANGED, "MakeVector", "DimShuffle")
    if joins or (type(getattr(operation, "scalar_op", None)).__name__ == "AND" and condition.dtype == "bool"):
        inputs = condition.owner.inputs[: 1 if type(operation).__name__ in _UNCHANGED else None]
        return [each for part in inputs for each in _conjuncts(part)]
    return [condition]


def _dtype(variable: Any) -> str:
    """Numbers are worked in double precision, and whole ones in 64 bits."""
    kinds = {"b": "bool", "i": "int64", "u": "int64", "f": "float64"}
    if (kind := np.dtype(variable.dtype).kind) not in kinds:
        raise UnsupportedGraph(f"the type {variable.dtype}")
    return kinds[kind]
