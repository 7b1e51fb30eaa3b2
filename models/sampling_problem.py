"""A PyMC model as immutable data: a model function that declares its variables, and the numbers to put into it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from types import FunctionType
from typing import Any

import numpy as np

from liveload.arrays import Floats
from liveload.models.priors import Prior, PymcPrior


@dataclass(frozen=True, eq=False)
class Data:
    """What a model function receives: a problem's arrays as tensors, and its priors."""

    tensors: Mapping[str, Any]
    priors: Mapping[str, Prior]
    names: Mapping[str, str] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Any:
        return self.tensors[name]

    def __contains__(self, name: str) -> bool:
        return name in self.tensors

    def name(self, own: str) -> str:
        """What to call a variable, so that several problems with one model function can stand in one model."""
        return self.names.get(own, own)

    def variable(self, prior: str, name: str | None = None, **options: Any) -> Any:
        """Declare a variable under one of the priors. It has that prior's name, unless `name` gives another."""
        return self.priors[prior].variable(self.name(name or prior), self[f"prior_{prior}"], **options)

    def product(self, matrix: str, vector: Any) -> Any:
        """One of the problem's `block_matrix` times a vector."""
        import pytensor.tensor as pt

        terms = self[f"{matrix}_values"] * vector[self[f"{matrix}_columns"]]
        return pt.inc_subtensor(pt.zeros_like(self[f"{matrix}_height"])[self[f"{matrix}_rows"]], terms)


def block_matrix(name: str, blocks: Sequence[Floats]) -> dict[str, Any]:
    """The data of a matrix with these blocks along its diagonal, for `Data.product`. Only its nonzeros are kept."""
    corners = np.cumsum([(0, 0), *(block.shape for block in blocks)], axis=0)
    places = np.concatenate(
        [np.argwhere(block) + corner for block, corner in zip(blocks, corners, strict=False)]
    )
    return {
        f"{name}_rows": places[:, 0],
        f"{name}_columns": places[:, 1],
        f"{name}_values": np.concatenate([block[block != 0] for block in blocks]).astype(float),
        f"{name}_height": np.zeros(corners[-1, 0]),
    }


@dataclass(frozen=True, eq=False)
class Problem:
    """One model to sample: its model function and its data.

    A model function's graph is built once, and then serves any data of the same names, types and numbers of dimensions.
    It must therefore be hashable, take its sizes from the tensors (`shape=data["y"].shape`) and import PyMC inside
    its body. The numbers of its priors are data too.
    """

    model_function: Callable[[Data], None]
    data: Mapping[str, Any]
    initial: Mapping[str, Any] = field(default_factory=dict)
    """Starting values on the variables' own scales. Others start at the centre of their prior."""
    from_mode: bool = False
    """Start at the posterior mode and rescale by the curvature there. It makes sharp or correlated posteriors
    quick to sample, but needs a mode away from any funnel."""
    held: tuple[str, ...] = ()
    """Variables that stay at their start while the mode is sought: those whose funnel would draw it in."""
    priors: Mapping[str, Prior] = field(default_factory=dict)
    """Those that the model function asks for through `Data.variable`."""
    names: Mapping[str, str] = field(default_factory=dict)
    """The names of its variables in a fit, where they differ from those in the model function."""
    correlated: bool = False
    """The parameters are so correlated that the whole curvature is needed, however many they are."""
    oversampling: int = 1
    """It gets so many times the draws that the sampler asks for, and the caller thins them."""
    exact: Callable[[np.random.Generator, tuple[int, ...]], dict[str, Floats]] | None = None
    """Where the posterior is known in closed form, this draws from it, as [chain, draw, ...], in place of NUTS."""

    @property
    def starts(self) -> dict[str, Any]:
        """The `initial` values, but for those that a user's prior might rule out."""
        return {
            name: value
            for name, value in self.initial.items()
            if not isinstance(self.priors.get(name), PymcPrior)
        }

    @property
    def built_in_name(self) -> str | None:
        """What tells this model function from every other in any process, or None if a user wrote part of it.

        A model function that is an object says by its `variant` which of its kind it is.
        """
        function: Any = self.model_function
        variant = function.__name__ if isinstance(function, FunctionType) else function.variant
        return (
            f"{function.__module__} {variant}"
            if variant and function.__module__.startswith("liveload.")
            else None
        )

    def inputs(self) -> dict[str, np.ndarray]:
        """All the numbers that the model's graphs take."""
        return {f"data_{name}": array for name, array in self.arrays().items()} | {
            f"start_{name}": np.asarray(value, float) for name, value in self.starts.items()
        }

    def model(self) -> Any:
        """The `pymc.Model` that is sampled. Its data are `pm.Data`."""
        import pymc as pm

        with pm.Model() as model:
            tensors = {name: pm.Data(f"data_{name}", array) for name, array in self.arrays().items()}
            self.model_function(Data(tensors, self.priors))
        return model

    def declare(self) -> None:
        """Add the same variables to the model whose `with` block is open, under their names in a fit.

        The data are constants here. PyMC would take `pm.Data` that a trace lacks for changed, and would then draw
        the parameters from their priors in place of that trace.
        """
        import pytensor.tensor as pt

        tensors = {name: pt.constant(array) for name, array in self.arrays().items()}
        self.model_function(Data(tensors, self.priors, self.names))

    def arrays(self) -> dict[str, np.ndarray]:
        """The data in the two types that `pm.Data` holds."""
        numbers = {f"prior_{name}": prior.numbers for name, prior in self.priors.items()}
        arrays = {name: np.asarray(value) for name, value in {**self.data, **numbers}.items()}
        return {
            name: np.array(array, dtype=np.float64 if array.dtype.kind == "f" else np.int32, order="C")
            for name, array in arrays.items()
        }
