"""Parameters that several sites draw from one population, so that a short survey borrows from long ones."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from liveload.arrays import Ints
from liveload.models.priors import Prior
from liveload.models.sampling_problem import Data
from liveload.models.traffic.default_priors import TRAFFIC_PRIORS


def declare(name: str, data: Data, shape: Any) -> Any:
    """The variable `name` under its prior; or, with `pooling_data` in `data`, about the centre of its population.

    The centres then have that prior, and the scatter about them is a share of its spread that is learnt too.
    """
    import pytensor.tensor as pt

    prior, numbers = TRAFFIC_PRIORS[name], data[name]
    if "population" not in data:
        return prior.variable(name, numbers, shape=shape)
    centre = prior.variable(f"{name}_centre", numbers, shape=data["populations"].shape)
    scatter = TRAFFIC_PRIORS["site_scatter"].variable(spreads([name])[0], data["site_scatter"]) * numbers[1]
    centre = centre if prior.family == "normal" else pt.log(centre)
    return prior.variable(name, (centre[data["population"]], scatter), shape=shape)


def spreads(names: Iterable[str]) -> tuple[str, ...]:
    """The variables that give the scatter of these between sites."""
    return tuple(f"{name}_scatter" for name in names)


def pooling_data(labels: Ints, priors: Mapping[str, Prior]) -> dict[str, Any]:
    """Elements with the same label are of one population."""
    found, population = np.unique(labels, return_inverse=True)
    return {
        "population": population,
        "populations": np.zeros(len(found)),
        "site_scatter": priors["site_scatter"].numbers,
    }
