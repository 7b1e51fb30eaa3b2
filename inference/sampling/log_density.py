"""A problem's log density as a fast function of one flat vector.

PyMC builds the density. Its graph is then recorded as a tape, or else, if it holds an operation that no tape does,
compiled by PyTensor.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from liveload.arrays import Bools, Floats, Ints
from liveload.inference.sampling.graph_cache import kept_graphs
from liveload.inference.sampling.tape import Recorder, Tape, as_terms
from liveload.inference.sampling.tape_sweeps import packed, value_and_gradient
from liveload.models.graphs.array_graph import ArrayGraph, UnsupportedGraph, evaluate
from liveload.models.sampling_problem import Problem

if TYPE_CHECKING:
    from liveload.inference.sampling.model_graphs import ModelGraphs

_NUMBERS_AT_ONCE = 2_000_000
_LEAST_STEPS = 1500
"""With a shorter tape, the sampler's own work for each draw would outweigh what parting it saves."""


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
    tape: Tape | None = None
    """The log density's tape, which the sampler can run without Python."""

    def independent_parts(self) -> list[tuple[Ints, Density]]:
        """The coordinates of each part that is independent of the others, such as a lane's, and its density.

        The parts add up to the whole but for a constant. NUTS takes more steps in more dimensions, so they are sampled
        more quickly one by one.
        """
        if self.tape is None:
            return [(np.arange(len(self.start)), self)]
        return [
            (
                own,
                replace(
                    self, start=self.start[own], held=self.held[own], evaluate=_evaluator(tape), tape=tape
                ),
            )
            for own, tape in self.tape.independent_parts(_LEAST_STEPS)
        ]


class _Model:
    """One model function's graphs, each made when it is first needed."""

    def __init__(self, problem: Problem, key: Hashable | None) -> None:
        self._problem, self._key = problem, key

    @cached_property
    def symbolic(self) -> ModelGraphs:
        from liveload.inference.sampling.model_graphs import ModelGraphs

        return ModelGraphs(self._problem)

    @cached_property
    def translated(self) -> dict[str, ArrayGraph] | None:
        try:
            return kept_graphs(self._key, lambda: self.symbolic.translated())
        except UnsupportedGraph:
            return None


_models: dict[Hashable, _Model] = {}
_BUILDING = threading.Lock()
"""PyTensor's settings are global, so only one thread at a time may use it."""


def compile_density(problem: Problem) -> Density:
    signature = tuple((name, str(array.dtype), array.ndim) for name, array in problem.inputs().items())
    form = signature, tuple((name, prior._kind) for name, prior in problem.priors.items())
    name = problem.built_in_name
    model = _models.setdefault((problem.model_function, form), _Model(problem, name and (name, form)))
    with _BUILDING:
        if model.translated is not None:
            with suppress(UnsupportedGraph):
                return taped_density(problem, model.translated)
        return pytensor_density(problem, model.symbolic)


def taped_density(problem: Problem, graphs: Mapping[str, ArrayGraph]) -> Density:
    inputs = problem.inputs()
    starts = evaluate(graphs["start"], inputs)
    size = sum(start.size for start in starts.values())
    recorder = Recorder(size)
    inputs |= _split(recorder.parameters, starts)
    tape = recorder.tape(recorder.summands(evaluate(graphs["density"], inputs, recorder)["log_density"]))
    named = evaluate(graphs["variables"], inputs, recorder)
    of_variables = recorder.tape(np.concatenate([as_terms(each).ravel() for each in named.values()]))

    def variables(points: Floats) -> dict[str, Floats]:
        chunks = 1 + len(points) * (size + len(of_variables.steps)) // _NUMBERS_AT_ONCE
        return _split(
            np.concatenate([of_variables.values(part) for part in np.array_split(points, chunks)]), named
        )

    return Density(*_layout(problem, starts), _evaluator(tape), variables, tape)


def _evaluator(tape: Tape) -> Callable[[Floats], tuple[float, Floats]]:
    return partial(value_and_gradient, packed(tape, np.zeros(tape.parameters), np.ones(tape.parameters)))


def pytensor_density(problem: Problem, graphs: ModelGraphs) -> Density:
    inputs = problem.inputs()
    starts = graphs.starts(inputs)
    return Density(
        *_layout(problem, starts),
        graphs.log_density(inputs),
        lambda points: graphs.variables(_split(points, starts), inputs),
    )


def _layout(problem: Problem, starts: Mapping[str, Floats]) -> tuple[list[str], Floats, Bools]:
    point = np.concatenate([np.ravel(start) for start in starts.values()]).astype(float)
    held = np.repeat([name in problem.held for name in starts], [start.size for start in starts.values()])
    return list(starts), point, held


def _split(flat: np.ndarray, shaped: Mapping[str, Any]) -> dict[str, Any]:
    """The last axis of `flat`, parted into arrays of the same shapes as those in `shaped`."""
    parts = np.split(flat, np.cumsum([each.size for each in shaped.values()])[:-1], axis=-1)
    return {
        name: part.reshape((*flat.shape[:-1], *each.shape))
        for (name, each), part in zip(shaped.items(), parts, strict=True)
    }
