"""A PyMC model as immutable data: a model function that declares its variables, and the numbers to put into it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

Data = Mapping[str, Any]
"""What a model function receives: each of a problem's arrays as a `pm.Data` tensor."""


@dataclass(frozen=True, eq=False)
class Problem:
    """One model to sample: its model function and its data.

    A model function is compiled once, and then serves any data of the same names, types and numbers of dimensions.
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

    def model(self) -> Any:
        """The `pymc.Model`."""
        import pymc as pm

        with pm.Model() as model:
            self.model_function(
                {name: pm.Data(f"data_{name}", array) for name, array in self.arrays().items()}
            )
        return model

    def arrays(self) -> dict[str, np.ndarray]:
        """The data in the two types that `pm.Data` holds."""
        arrays = {name: np.asarray(value) for name, value in self.data.items()}
        return {
            name: np.array(array, dtype=np.float64 if array.dtype.kind == "f" else np.int32, order="C")
            for name, array in arrays.items()
        }
