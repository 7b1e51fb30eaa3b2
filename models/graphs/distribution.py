"""The distribution function of any continuous PyMC distribution: as a tensor for a likelihood, and as numbers.

The distribution is built once from single numbers, and PyTensor then vectorises its `logcdf` and `logp`. A user's
function therefore need not broadcast.
"""

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property, reduce
from typing import Any

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.errors import InputError
from liveload.models.graphs.array_graph import UnsupportedGraph, evaluate
from liveload.models.priors import interpreted

_SLOW_GRADIENTS = ("GammaInc", "GammaIncC", "BetaInc")
"""The gradients of these functions are series that take longer than integrating the density does."""
_NUMBERS_AT_ONCE = 100_000
_LOST = np.log(1e-10)
"""Below this log probability, 1 - F may have lost its digits, and the density is integrated instead."""


class DistributionGraph:
    """One distribution's log density and, if PyMC has one, its log distribution function, in terms of `inputs`."""

    def __init__(self, distribution: Any, inputs: Mapping[str, Any], subject: str) -> None:
        """`distribution` holds one value. `subject` names it in messages."""
        import pytensor.tensor as pt

        if getattr(distribution, "owner", None) is None or not distribution.dtype.startswith("float"):
            raise InputError(
                f"{subject} must be a continuous PyMC distribution, such as pm.Gamma.dist(2, 1)."
            )
        if any(size != 1 for size in distribution.type.shape):
            raise InputError(
                f"{subject} must be the distribution of one value. Leave out its `shape` and `size`."
            )
        self._inputs, self._point, self.subject = dict(inputs), pt.dscalar("point"), subject
        self._log_density, self._log_cdf = (self._derived(kind, distribution) for kind in ("logp", "logcdf"))
        if self._log_density is None and self._log_cdf is None:
            raise InputError(
                f"{subject} has neither a logp nor a logcdf in PyMC. Give pm.CustomDist one of them."
            )

    def _derived(self, kind: str, distribution: Any) -> Any:
        from pymc.logprob.utils import local_check_parameter_to_ninf_switch
        from pytensor.graph.rewriting.basic import in2out
        from pytensor.graph.rewriting.utils import rewrite_graph

        try:
            value = _log_probability(kind, distribution, self._point.dimshuffle(["x"] * distribution.ndim))
        except NotImplementedError:
            return None
        # An impossible parameter gives no probability, where it would stop the sampler with an exception.
        for rewriter in (local_check_parameter_to_ninf_switch, _elementwise_rewriter()):
            value = rewrite_graph(value, include=(), custom_rewrite=in2out(rewriter), clone=False)
        return value.flatten()[0] if value.ndim else value

    @cached_property
    def has_quick_cdf(self) -> bool:
        """Whether there is a `log_cdf`, and it is quicker than integrating any `log_density`."""
        from pytensor.graph.traversal import ancestors

        if self._log_cdf is None or self._log_density is None:
            return self._log_cdf is not None
        operations = (
            getattr(each.owner.op, "scalar_op", None) for each in ancestors([self._log_cdf]) if each.owner
        )
        return not any(type(operation).__name__ in _SLOW_GRADIENTS for operation in operations)

    @property
    def has_density(self) -> bool:
        return self._log_density is not None

    def cdf_has_gradient(self, values: Mapping[str, float], points: Floats) -> bool:
        """Whether that gradient is finite at all the `points`. Some of PyMC's families have none far out in a tail."""
        import pytensor.tensor as pt

        total = self.cdf(self._inputs, points).sum()
        gradients = pt.grad(total, list(self._inputs.values()), disconnected_inputs="ignore")
        return bool(np.isfinite(self._interpreted(gradients, values)).all())

    def drop_contradicted_cdf(self, values: Mapping[str, Any], points: Floats) -> None:
        """Keep only the density if, at these `values`, it is not the slope of the distribution function.

        That is so for the Wald family of PyMC 5, whose `logcdf` takes the reciprocal of `lam`.
        """
        if self._log_cdf is None or self._log_density is None:
            return
        step = 1e-4 * np.abs(np.gradient(points))
        logs = [
            self.log_cdf(self._inputs, points + step),
            self.log_cdf(self._inputs, points - step),
            self.log_density(self._inputs, points),
        ]
        upper, lower, density = np.exp(self._interpreted(logs, values))
        by_cdf, by_density = upper - lower, 2 * step * density
        if np.nansum(np.abs(by_cdf - by_density)) > 0.02 * np.nansum(by_density) > 1e-9:
            self._log_cdf = None

    def has_ends(self, values: Mapping[str, float], points: Floats) -> bool:
        """Whether some of the `points` lie outside the support."""
        return not np.isfinite(self._interpreted([self.log_density(self._inputs, points)], values)).all()

    def _interpreted(self, outputs: Any, values: Mapping[str, Any]) -> list[Floats]:
        import pytensor

        inputs = list(self._inputs.values())
        with np.errstate(all="ignore"):
            function = pytensor.function(inputs, outputs, mode=interpreted(), on_unused_input="ignore")
            return function(*(values[name] for name in self._inputs))

    def guarded_log_density(self, values: Mapping[str, Any], points: Floats) -> Any:
        """`log_density` at positive `points` on the last axis, with a finite gradient outside the support too."""
        import pytensor.tensor as pt
        from pytensor.gradient import disconnected_grad

        inside = self.log_density(values, points) > -np.inf
        within = pt.switch(inside, points, 0).max(axis=-1, keepdims=True)
        moved = disconnected_grad(pt.switch(inside, points, within))
        return pt.switch(inside, self.log_density(values, moved), -np.inf)

    def log_cdf(self, values: Mapping[str, Any], points: Any) -> Any:
        """A tensor, for `values` of the inputs and `points` that broadcast against each other."""
        return self._vectorised(self._log_cdf, values, points)

    def log_density(self, values: Mapping[str, Any], points: Any) -> Any:
        return self._vectorised(self._log_density, values, points)

    def cdf(self, values: Mapping[str, Any], points: Any) -> Any:
        """The exponential of `log_cdf`. Where that is the logarithm of a formula, it is the formula itself."""
        import pytensor.tensor as pt

        last = self._log_cdf.owner
        if type(getattr(last.op, "scalar_op", None)).__name__ == "Log":
            return self._vectorised(last.inputs[0], values, points)
        return pt.exp(self.log_cdf(values, points))

    def _vectorised(self, graph: Any, values: Mapping[str, Any], points: Any) -> Any:
        import pytensor.tensor as pt
        from pytensor.graph.replace import vectorize_graph

        given = {variable: pt.as_tensor(values[name]) for name, variable in self._inputs.items()}
        return vectorize_graph(graph, given | {self._point: pt.as_tensor(points)})

    @cached_property
    def _evaluators(self) -> dict[bool, Callable[..., Floats]]:
        return {}

    def evaluate(self, values: Mapping[str, Floats], grid: Floats, *, density: bool = False) -> Floats:
        """`log_cdf`, or `log_density`, as [row, point]. The inputs have the row first; with none, there is one row."""
        if density not in self._evaluators:
            self._evaluators[density] = self._evaluator(density)
        arguments = [
            np.ascontiguousarray(values[name], each.dtype)[:, None] for name, each in self._inputs.items()
        ]
        rows, step = max(map(len, arguments), default=1), max(_NUMBERS_AT_ONCE // len(grid), 1)
        found = np.empty((rows, len(grid)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Numba's remarks on speed, and NumPy's on the logarithm of zero.
            for start in range(0, rows, step):
                some = (each[start : start + step] for each in arguments)
                found[start : start + step] = self._evaluators[density](*some, grid[None])
        return found

    def _evaluator(self, density: bool) -> Callable[..., Floats]:
        """By NumPy, or else compiled by PyTensor, which takes some seconds."""
        import pytensor
        import pytensor.tensor as pt

        from liveload.compiled import keep_symbols_apart
        from liveload.models.graphs.translation import translate

        rows = {
            name: pt.tensor(name, dtype=each.dtype, shape=(None, 1, *each.type.shape))
            for name, each in self._inputs.items()
        }
        inputs = [*rows.values(), pt.tensor("points", dtype="float64", shape=(1, None))]
        graph = (self.log_density if density else self.log_cdf)(rows, inputs[-1])
        with suppress(UnsupportedGraph):
            plain = translate({"log": graph}, {each: str(place) for place, each in enumerate(inputs)})
            if not any(name == "check" for name, _, _ in plain.nodes):
                return lambda *given: evaluate(plain, {str(place): each for place, each in enumerate(given)})[
                    "log"
                ]
        keep_symbols_apart()
        with warnings.catch_warnings(), pytensor.config.change_flags(numba__fastmath=False):
            warnings.simplefilter("ignore")
            return pytensor.function(inputs, graph, mode="NUMBA", on_unused_input="ignore")

    def log_tails(
        self, values: Mapping[str, Floats], grid: Floats, *, far: bool = True
    ) -> tuple[Floats, Floats]:
        """log F and log(1 - F) as [row, point], on a fine rising `grid`. A row that is no distribution is NaN.

        With no `logcdf` in PyMC, the density is integrated over the grid, and what that lacks of 1 is put below it.
        If `far`, the same is done in the upper tail where 1 - F is too small to have digits.
        """
        with np.errstate(all="ignore"):
            if self._log_cdf is None:
                cells = _log_cells(self.evaluate(values, grid, density=True), grid)
                total = special.logsumexp(cells, axis=1, keepdims=True)
                # The rule of integration errs a little, so a total near 1 counts as 1.
                cells -= np.where(np.abs(total) < 0.02, total, np.where(total > 0, np.nan, 0))
                above = _log_sums_from_top(cells)
                lacking = np.where(total < -0.02, np.log(-np.expm1(total)), -np.inf)
                return np.logaddexp.accumulate(np.hstack([lacking, cells]), axis=1), above
            below = self.evaluate(values, grid)
            falls = np.diff(np.exp(below), axis=1).min(axis=1) < -1e-9
            below = np.where(below < 1e-6, below.clip(max=0), np.nan)
            below[falls | np.isnan(below).any(axis=1) | (below[:, -1] == -np.inf)] = np.nan
            above = np.log(-np.expm1(below))
            if far and self._log_density is not None:
                integrated = _log_sums_from_top(_log_cells(self.evaluate(values, grid, density=True), grid))
                above = np.where((above < _LOST) & (above[:, -1:] < _LOST - 10), integrated, above)
            return below, above


def _log_probability(kind: str, distribution: Any, point: Any) -> Any:
    import pymc as pm
    from pymc.logprob.abstract import _logcdf

    try:
        return getattr(pm, kind)(distribution, point)
    except TypeError:
        if kind == "logp":
            raise
    # PyMC 5 hands a CustomDist's logcdf a keyword `name`, which few such functions take.
    try:
        return _logcdf(distribution.owner.op, point, *distribution.owner.inputs)
    except TypeError as error:
        raise NotImplementedError from error


def _elementwise_rewriter() -> Any:
    """PyMC joins its checks in a vector, and resizes a single number. Vectorised, each would become a slow loop."""
    import pytensor.tensor as pt
    from pytensor.graph.rewriting.basic import node_rewriter
    from pytensor.tensor.basic import Alloc, MakeVector
    from pytensor.tensor.math import All

    @node_rewriter([All, Alloc])
    def elementwise(_: Any, node: Any) -> list[Any] | None:
        if isinstance(node.op, Alloc):
            return None if node.outputs[0].ndim else [node.inputs[0]]
        joined = node.inputs[0].owner
        if joined is None or not isinstance(joined.op, MakeVector) or not joined.inputs:
            return None
        return [reduce(pt.and_, (condition.astype("bool") for condition in joined.inputs))]

    return elementwise


def _log_cells(log_density: Floats, grid: Floats) -> Floats:
    """The log probability between each two points, with the log density taken as straight there."""
    high, low = (pick(log_density[:, 1:], log_density[:, :-1]) for pick in (np.fmax, np.fmin))
    drop = np.where(
        np.isfinite(low), high - low, np.log(5)
    )  # Where the support ends, about half of the cell.
    return high + np.log(np.diff(grid) * special.exprel(-drop))


def _log_sums_from_top(cells: Floats) -> Floats:
    padded = np.pad(cells, ((0, 0), (0, 1)), constant_values=-np.inf)
    return np.logaddexp.accumulate(padded[:, ::-1], axis=1)[:, ::-1]
