"""A graph with its data put in, recorded as a tape: a list of operations on single numbers.

Compiling one model with PyTensor takes 10 to 20 s, and has to be done anew for each law. A tape is recorded in a few
hundredths of a second, and one compiled loop, in `tape_sweeps`, gives the value and the gradient of any tape. Whatever
depends on the data alone is worked out while recording, and a product with a zero in the data is left out.

Each element of an array that depends on the parameters is a term c · w[s] + d, where w[s] is the value in slot s.
Slot 0 holds zero, the parameters come next, and each operation on the tape fills one more.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from liveload.arrays import Bools, Floats, Ints
from liveload.models.graphs.array_graph import ELEMENTWISE, NEUTRAL, Arithmetic, UnsupportedGraph

OPERATIONS = (
    *("Add", "Mul", "TrueDiv", "Pow", "Maximum", "LT", "LE", "EQ", "Switch"),
    *("Exp", "Log", "Log1p", "Expm1", "Sqrt", "Erfc", "Erf", "Erfcx", "GammaLn", "Gamma"),
    *("Sigmoid", "Softplus", "Log1mexp", "Tanh", "ArcTan", "Sin", "Cos"),
)
"""What a tape can hold. Its switch gives the second argument where the first is not zero, and zero elsewhere."""
_TERM = np.dtype([("slot", np.int64), ("factor", np.float64), ("offset", np.float64)])
_ROUNDING = 1e-14
_LONGEST = 400_000
"""A model with more operations has large matrices, which PyTensor's compiled code multiplies faster."""


class Tape(NamedTuple):
    parameters: int
    runs: Ints
    """Rows of (operation, first step, end): stretches of one operation, in which no step takes another's value."""
    steps: Ints
    """For each step, the slots of its two arguments."""
    numbers: Floats
    """For each step, the factor and the offset of the first argument, and then of the second."""
    outputs: np.ndarray
    """The terms that were asked for."""

    def values(self, points: Floats) -> Floats:
        """[point, output], by NumPy and for many points at once."""
        slots = np.vstack([np.zeros(len(points)), points.T, np.empty((len(self.steps), len(points)))])
        first = 1 + self.parameters
        with np.errstate(all="ignore"):
            for code, start, end in self.runs.tolist():
                numbers = self.numbers[start:end].T[..., None]
                x, y = numbers[::2] * slots[self.steps[start:end].T] + numbers[1::2]
                slots[first + start : first + end] = _compute(OPERATIONS[code], x, y)
            return slots[self.outputs["slot"]].T * self.outputs["factor"] + self.outputs["offset"]

    def independent_parts(self, least: int) -> list[tuple[Ints, "Tape"]]:
        """Sets of parameters that no output joins to the others, each with the tape of its own outputs.

        Small sets are taken together until they have about `least` steps.
        """
        first, slots = 1 + self.parameters, 1 + self.parameters + len(self.steps)
        step, side = np.nonzero(self.steps)
        links = sparse.coo_array((np.ones(len(step)), (first + step, self.steps[step, side])), (slots, slots))
        count, labels = csgraph.connected_components(links, directed=False)
        sizes = np.bincount(labels[first:], minlength=count)
        parts = max(round(len(self.steps) / least), 1)
        part = np.minimum((sizes.cumsum() - sizes / 2) * parts // max(len(self.steps), 1), parts - 1)[labels]
        return [self._of(part == each) for each in np.unique(part[1:first])]

    def _of(self, kept: Bools) -> tuple[Ints, "Tape"]:
        """The parameters among the `kept` slots, and their tape."""
        first, outputs = 1 + self.parameters, self.outputs[kept[self.outputs["slot"]]]
        moved, before = np.append(0, kept[1:].cumsum()), np.append(0, kept[first:].cumsum())
        outputs["slot"] = moved[outputs["slot"]]
        runs = np.column_stack([self.runs[:, 0], before[self.runs[:, 1:]]])
        steps, numbers = moved[self.steps[kept[first:]]], self.numbers[kept[first:]]
        own = np.flatnonzero(kept[1:first])
        return own, Tape(len(own), runs[runs[:, 1] < runs[:, 2]], steps, numbers, outputs)


def _compute(name: str, x: Floats, y: Floats) -> Floats:
    if name == "Switch":
        return np.where(x != 0, y, 0)
    return ELEMENTWISE[name](*((x, y) if OPERATIONS.index(name) < OPERATIONS.index("Switch") else (x,)))


def _terms(slot: Any, factor: Any, offset: Any) -> np.ndarray:
    terms = np.empty(np.broadcast(slot, factor, offset).shape, _TERM)
    varies = (np.asarray(slot) != 0) & (np.asarray(factor) != 0)
    terms["slot"], terms["factor"], terms["offset"] = slot * varies, np.where(varies, factor, 0), offset
    return terms


def as_terms(array: Any) -> np.ndarray:
    return np.asarray(array) if _is_recorded(array) else _terms(0, 0, array)


def _is_recorded(*arrays: Any) -> bool:
    return any(np.asarray(array).dtype == _TERM for array in arrays)


def _scaled(terms: np.ndarray, factor: Any) -> np.ndarray:
    """Zero times anything is zero here, as it is after PyTensor's rewriting."""
    return _terms(terms["slot"], terms["factor"] * factor, np.where(factor == 0, 0, terms["offset"] * factor))


class Recorder(Arithmetic):
    """The arithmetic that writes a tape. Arrays that hold no parameter are computed as usual."""

    def __init__(self, parameters: int) -> None:
        self.parameters = _terms(np.arange(1, parameters + 1), 1.0, 0.0)
        self._rows = [np.zeros((1 + parameters, 7))]
        self._size = 1 + parameters

    def tape(self, outputs: Any) -> Tape:
        """The steps that the `outputs` need, in such an order that each finds its arguments ready."""
        rows, first, outputs = (
            np.concatenate(self._rows),
            len(self._rows[0]),
            as_terms(outputs).ravel().copy(),
        )
        sources, ends = rows[:, 1:3].astype(int), np.cumsum([len(block) for block in self._rows])
        blocks = list(map(slice, ends[:-1], ends[1:]))
        needed, depth = np.zeros(len(rows), bool), np.zeros(len(rows), int)
        needed[outputs["slot"]] = True
        for block in reversed(blocks):
            needed[sources[block][needed[block]]] = True
        for block in blocks:
            depth[block] = depth[sources[block]].max(axis=1) + 1
        kept = first + np.flatnonzero(needed[first:])
        kept = kept[np.lexsort((rows[kept, 0], depth[kept]))]
        moved = np.arange(len(rows))
        moved[kept] = first + np.arange(len(kept))
        outputs["slot"] = moved[outputs["slot"]]
        codes = rows[kept, 0].astype(int)
        starts = np.flatnonzero(np.diff(depth[kept] * len(OPERATIONS) + codes, prepend=-1))
        runs = np.column_stack([codes[starts], starts, np.append(starts, len(kept))[1:]])
        return Tape(first - 1, runs, moved[sources[kept]], rows[kept, 3:], outputs)

    def summands(self, total: Any) -> np.ndarray:
        """One number as a sum of terms, none of which is itself a sum. The first term is the constant.

        Terms that cancel to within rounding are left out, as are those of a histogram's cells that add up to 1.
        """
        total, end = as_terms(total), self._size
        weights = np.zeros((end, 2))
        weights[total["slot"]] = total["factor"], abs(total["factor"])
        for block in reversed(self._rows[1:]):
            own, end = weights[end - len(block) : end], end - len(block)
            if OPERATIONS[int(block[0, 0])] == "Add":
                for slots, factors in zip(block[:, 1:3].T.astype(int), block[:, 3::2].T, strict=True):
                    np.add.at(weights, slots, own * np.column_stack([factors, np.abs(factors)]))
                own[:] = 0
        kept = np.flatnonzero(np.abs(weights[:, 0]) > _ROUNDING * weights[:, 1])
        return np.append(as_terms(total["offset"]), _terms(kept, weights[kept, 0], 0.0))

    def alike(self, *arrays: Any) -> Sequence[Any]:
        return [as_terms(array) for array in arrays] if _is_recorded(*arrays) else super().alike(*arrays)

    def typed(self, array: Any, dtype: str) -> Any:
        return array if _is_recorded(array) else super().typed(array, dtype)

    def elementwise(self, name: str, *arrays: Any) -> Any:
        if not _is_recorded(*arrays):
            return super().elementwise(name, *arrays)
        if name == "Second":
            return np.broadcast_arrays(*arrays)[1]
        terms = np.broadcast_arrays(*map(as_terms, arrays))
        if name in _IN_OTHER_TERMS:
            return _IN_OTHER_TERMS[name](self.elementwise, *terms)
        special = {"Add": self._add, "Mul": self._multiply, "TrueDiv": self._divide, "Pow": self._power}
        if name in special:
            return special[name](*terms)
        if name == "Switch":
            return self._switch(*terms)
        if name not in OPERATIONS:
            raise UnsupportedGraph(f"{name} of a parameter")
        return self._record(
            name, terms[0], terms[1] if len(terms) > 1 else as_terms(np.zeros(terms[0].shape))
        )

    def reduce(self, name: str, array: Any, axes: tuple[int, ...]) -> Any:
        if not _is_recorded(array):
            return super().reduce(name, array, axes)
        array = np.moveaxis(array, axes, range(len(axes)))
        array = array.reshape(int(np.prod(array.shape[: len(axes)])), *array.shape[len(axes) :])
        # In pairs, which keeps both the rounding and the chain of dependent steps short.
        while len(array) > 1:
            half = len(array) // 2
            array = np.concatenate([self.elementwise(name, array[:half], array[-half:]), array[half:-half]])
        return array[0] if len(array) else np.full(array.shape[1:], NEUTRAL[name])

    def cumsum(self, array: Any, axis: int) -> Any:
        if not _is_recorded(array):
            return super().cumsum(array, axis)
        sums = np.moveaxis(array, axis, 0).copy()
        for index in range(1, len(sums)):
            sums[index] = self.elementwise("Add", sums[index - 1], sums[index])
        return np.moveaxis(sums, 0, axis)

    def matmul(self, left: Any, right: Any) -> Any:
        if not _is_recorded(left, right):
            return super().matmul(left, right)
        if not _is_recorded(left):
            return self.matmul(right.swapaxes(-1, -2), left.swapaxes(-1, -2)).swapaxes(-1, -2)
        if _is_recorded(right) or right.ndim > 2:
            self._require_room(np.broadcast(left[..., None], right[..., None, :, :]).size)
            products = self.elementwise("Mul", left[..., None], right[..., None, :, :])
            return self.reduce("Add", products, (products.ndim - 2,))
        # Only the nonzeros of each column, padded with zeros to the number of the fullest.
        rows = np.argsort(right == 0, axis=0, kind="stable")[: np.count_nonzero(right, axis=0).max(initial=0)]
        self._require_room(left[..., :1].size * np.count_nonzero(right))
        products = self.elementwise("Mul", left[..., rows], np.take_along_axis(right, rows, 0))
        return self.reduce("Add", products, (products.ndim - 2,))

    def add_at(self, array: Any, index: tuple[Any, ...], terms: Any) -> Any:
        if not _is_recorded(array, terms):
            return super().add_at(array, index, terms)
        places = np.arange(array.size).reshape(array.shape)[index]
        order = np.argsort(places, axis=None, kind="stable")
        terms, places = np.broadcast_to(as_terms(terms), places.shape).ravel()[order], places.ravel()[order]
        turn = np.arange(len(places)) - np.searchsorted(places, places)
        table = as_terms(np.zeros((turn.max(initial=0) + 2, array.size)))
        table[-1], table[turn, places] = as_terms(array).ravel(), terms
        return self.reduce("Add", table, (0,)).reshape(array.shape)

    def _require_room(self, steps: int) -> None:
        if self._size + steps > _LONGEST:
            raise UnsupportedGraph("too many operations for a tape")

    def _record(self, name: str, x: np.ndarray, y: np.ndarray, wanted: Any = True) -> np.ndarray:
        """One step for each different pair of arguments that is `wanted` and holds a parameter."""
        found = as_terms(_compute(name, x["offset"], y["offset"]))
        varies = np.asarray(((x["slot"] != 0) | (y["slot"] != 0)) & wanted)
        if varies.any():
            x, y = x[varies], y[varies]
            columns = x["slot"], y["slot"], x["factor"], x["offset"], y["factor"], y["offset"]
            rows = np.column_stack([np.full(len(x), OPERATIONS.index(name)), *columns])
            _, first, which = np.unique(
                rows.view(f"V{rows[0].nbytes}"), return_index=True, return_inverse=True
            )
            self._require_room(len(first))
            found[varies] = _terms(self._size + first.argsort().argsort()[which.ravel()], 1.0, 0.0)
            self._rows.append(rows[np.sort(first)])
            self._size += len(first)
        return found

    def _add(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        apart = (x["slot"] != y["slot"]) & (x["slot"] != 0) & (y["slot"] != 0)
        step = self._record(
            "Add", _terms(x["slot"], x["factor"], 0.0), _terms(y["slot"], y["factor"], 0.0), apart
        )
        slot = np.where(apart, step["slot"], np.maximum(x["slot"], y["slot"]))
        return _terms(slot, np.where(apart, 1.0, x["factor"] + y["factor"]), x["offset"] + y["offset"])

    def _multiply(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        x, y = np.where(x["slot"] == 0, y, x), np.where(x["slot"] == 0, x, y)
        plain = (y["slot"] == 0) & np.isfinite(y["offset"])
        return np.where(plain, _scaled(x, y["offset"]), self._record("Mul", x, y, ~plain))

    def _divide(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        plain = (y["slot"] == 0) & np.isfinite(1 / y["offset"])
        return np.where(plain, _scaled(x, 1 / y["offset"]), self._record("TrueDiv", x, y, ~plain))

    def _power(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        if y.size and not y["slot"].any() and np.ptp(y["offset"]) == 0 and y["offset"].flat[0] in (-2, 2):
            square = self._multiply(x, x)
            return square if y["offset"].flat[0] > 0 else self.elementwise("TrueDiv", 1.0, square)
        return self._record("Pow", x, y)

    def _switch(self, condition: np.ndarray, yes: np.ndarray, no: np.ndarray) -> np.ndarray:
        open_, zero = condition["slot"] != 0, as_terms(0.0)
        branches = (
            np.where(
                open_ & (branch != zero),
                self._record("Switch", taken, branch, open_ & (branch != zero)),
                zero,
            )
            for taken, branch in ((condition, yes), (self.elementwise("Invert", condition), no))
        )
        return np.where(open_, self._add(*branches), np.where(condition["offset"] != 0, yes, no))


_IN_OTHER_TERMS: dict[str, Callable[..., Any]] = {
    "Abs": lambda do, x: do("Maximum", x, do("Neg", x)),
    "AND": lambda do, x, y: do("Mul", x, y),
    "Clip": lambda do, x, low, high: do("Switch", do("LT", x, low), low, do("Minimum", x, high)),
    "GE": lambda do, x, y: do("LE", y, x),
    "GT": lambda do, x, y: do("LT", y, x),
    "Identity": lambda do, x: x,
    "Invert": lambda do, x: do("Sub", 1.0, x),
    "IsInf": lambda do, x: do("EQ", do("Abs", x), np.inf),
    "IsNan": lambda do, x: do("NEQ", x, x),
    "Minimum": lambda do, x, y: do("Neg", do("Maximum", do("Neg", x), do("Neg", y))),
    "Neg": lambda do, x: do("Mul", x, -1.0),
    "NEQ": lambda do, x, y: do("Invert", do("EQ", x, y)),
    "OR": lambda do, x, y: do("Invert", do("Mul", do("Invert", x), do("Invert", y))),
    "Reciprocal": lambda do, x: do("TrueDiv", 1.0, x),
    "Sign": lambda do, x: do("Sub", do("LT", 0.0, x), do("LT", x, 0.0)),
    "Sqr": lambda do, x: do("Mul", x, x),
    "Sub": lambda do, x, y: do("Add", x, do("Neg", y)),
}
"""The operations that are recorded as others. A truth is 1 or 0."""
