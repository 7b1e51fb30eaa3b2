"""Parameters that several sites draw from one population, so that a short survey borrows from long ones."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from liveload.arrays import Ints
from liveload.errors import InputError
from liveload.models.priors import PymcPrior
from liveload.models.sampling_problem import Data


def declare(name: str, data: Data, shape: Any) -> Any:
    """The variable `name` under its prior; or, with `pooling_data` in `data`, about the centre of its population.

    The centres then have that prior, and the scatter about them is a share of its spread that is learnt too.
    """
    import pytensor.tensor as pt

    if "population" not in data:
        return data.variable(name, shape=shape)
    prior = data.priors[name]
    if isinstance(prior, PymcPrior):
        raise InputError(
            f"Pooling with `other_sites` needs a normal or lognormal prior for '{name}', not {prior}."
        )
    centre = data.variable(name, f"{name}_centre", shape=data["populations"].shape)
    scatter = data.variable("site_scatter", spreads([name])[0]) * data[f"prior_{name}"][1]
    centre = centre if prior.family == "normal" else pt.log(centre)
    return prior.variable(name, (centre[data["population"]], scatter), shape=shape)


def spreads(names: Iterable[str]) -> tuple[str, ...]:
    """The variables that give the scatter of these between sites."""
    return tuple(f"{name}_scatter" for name in names)


def pooling_data(labels: Ints) -> dict[str, Any]:
    """Elements with the same label are of one population. The problem also needs the prior `site_scatter`."""
    found, population = np.unique(labels, return_inverse=True)
    return {"population": population, "populations": np.zeros(len(found))}
