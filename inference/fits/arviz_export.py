"""A fit of the traffic model as ArviZ's own data."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy
import xarray as xr

from liveload.arrays import Floats, Ints
from liveload.errors import InputError, require_seed
from liveload.inference.arviz_versions import inference_data
from liveload.inference.fits.labels import labelled
from liveload.inference.fits.recorded_cells import Cells, headway_cells, weight_cells, with_functions
from liveload.inference.netcdf import draws_dataset
from liveload.inference.traffic_posterior import TrafficPosterior

_VEHICLES = 300
"""So many stand for a survey's headways, and so many for its weights, in the plots of predictive checks."""
_DRAWS_AT_ONCE = 250
_UNITS = {"headway": "s", "gross_weight": "kN"}


def to_arviz(fit: TrafficPosterior, predictive: bool, log_likelihood: bool, seed: int) -> Any:
    posterior, diverging, groups = fit.posterior, fit._diverging, {}
    if predictive or log_likelihood:
        fit._require_surveyed("A predictive or a log likelihood")
        fit = with_functions(fit)
        draws = fit._draws(diverging.size)
        # A user's law that was read from a file is known for some of the draws only, as many in each chain.
        kept = fit._layout.get("tabulated_draws", np.arange(diverging.size)).reshape(len(diverging), -1)
        posterior = {name: values.reshape(-1, *values.shape[2:])[kept] for name, values in posterior.items()}
        diverging = diverging.ravel()[kept]
        groups = _observations(
            fit, draws, kept.shape, predictive, log_likelihood, np.random.default_rng(require_seed(seed))
        )
    as_doubles = {name: values.astype(float) for name, values in posterior.items()}
    return inference_data(
        {
            "posterior": labelled(fit, as_doubles),
            "sample_stats": draws_dataset({"diverging": diverging}),
            **groups,
        }
    )


def _cells(fit: TrafficPosterior, draws: dict[str, Floats]) -> dict[str, list[Cells]]:
    found = {
        "headway": headway_cells(fit, draws) if fit._sites else [],
        "gross_weight": weight_cells(fit, draws) if fit.has_weights else [],
    }
    return {name: laws for name, laws in found.items() if laws}


def _observations(
    fit: TrafficPosterior,
    draws: dict[str, Floats],
    shape: tuple[int, ...],
    predictive: bool,
    log_likelihood: bool,
    rng: np.random.Generator,
) -> dict[str, xr.Dataset]:
    means, vehicles = [], []
    for start in range(0, len(draws["position"]), _DRAWS_AT_ONCE):
        cells = _cells(fit, {name: values[start : start + _DRAWS_AT_ONCE] for name, values in draws.items()})
        if not cells:
            raise InputError(
                "This fit holds no recorded weights or headways, so there is nothing to predict or to score."
            )
        every = [law for laws in cells.values() for law in laws]
        means.append(
            np.hstack(
                [law.counts.sum() * np.add.reduceat(law.chances, _starts(law), axis=1) for law in every]
            )
        )
        vehicles.append(
            {f"recorded_{name}": _predicted(laws, rng) for name, laws in cells.items() if predictive}
        )
    mean = np.concatenate(means).reshape(*shape, -1).clip(min=1e-300)
    counts = np.concatenate([law.counts[law.counts > 0] for law in every]).astype(int)
    labels = [
        f"{law.label}, {value:.4g} {_UNITS[name]}"
        for name, laws in cells.items()
        for law in laws
        for value in law.lower[law.counts > 0]
    ]
    coords = {"chain": np.arange(shape[0]), "draw": np.arange(shape[1]), "cell": labels}
    by_cell, by_vehicle = ("chain", "draw", "cell"), ("chain", "draw", "vehicle")
    observed: dict[str, Any] = {"counts": ("cell", counts)}
    groups = {}
    if predictive:
        observed |= {f"recorded_{name}": ("vehicle", _recorded(laws, rng)) for name, laws in cells.items()}
        drawn = {
            name: (by_vehicle, np.concatenate([part[name] for part in vehicles]).reshape(*shape, -1))
            for name in vehicles[0]
        }
        groups["posterior_predictive"] = xr.Dataset(
            {"counts": (by_cell, rng.poisson(mean).astype(np.int32)), **drawn}, coords
        )
    if log_likelihood:
        groups["log_likelihood"] = xr.Dataset(
            {"counts": (by_cell, scipy.stats.poisson.logpmf(counts, mean))}, coords
        )
    return groups | {"observed_data": xr.Dataset(observed, {"cell": labels})}


def _starts(law: Cells) -> Ints:
    """Each empty cell joins the next one that has a vehicle, and those at the top join the last."""
    return np.append(0, np.flatnonzero(law.counts)[:-1] + 1)


def _spread_evenly(laws: Sequence[Cells]) -> tuple[Ints, Ints]:
    """The law and the cell of each vehicle in a systematic sample of the survey."""
    counts = np.concatenate([law.counts for law in laws]).cumsum()
    chosen = np.searchsorted(counts, (np.arange(_VEHICLES) + 0.5) / _VEHICLES * counts[-1])
    firsts = np.cumsum([0, *(len(law.counts) for law in laws)])
    owner = np.searchsorted(firsts, chosen, side="right") - 1
    return owner, chosen - firsts[owner]


def _recorded(laws: Sequence[Cells], rng: np.random.Generator) -> Floats:
    ends = [
        (laws[law].lower[cell], laws[law].upper[cell])
        for law, cell in zip(*_spread_evenly(laws), strict=True)
    ]
    return rng.uniform(*np.transpose(ends))


def _predicted(laws: Sequence[Cells], rng: np.random.Generator) -> Floats:
    """[draw, vehicle]: a new value for each vehicle of `_recorded`, as the instrument would record it."""
    columns = []
    for law, count in zip(laws, np.bincount(_spread_evenly(laws)[0], minlength=len(laws)), strict=True):
        below = law.chances.cumsum(axis=1)
        chance = rng.random((len(below), count)) * below[:, [-1]]
        cell = np.array([np.searchsorted(row, own) for row, own in zip(below, chance, strict=True)])
        columns.append(rng.uniform(law.lower[cell], law.upper[cell]))
    return np.hstack(columns)
