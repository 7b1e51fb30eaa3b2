"""A fit of the traffic model as one netCDF file.

Format 2 adds the flexible tail, spacings that follow the weight, a scale error, a user's own laws, PyMC priors and
scenarios of weight, which a reader of format 1 would leave out in silence. A fit is written in the lowest format that
holds it.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from liveload.arrays import Floats
from liveload.checks import Check
from liveload.errors import InputError
from liveload.files import PathLike
from liveload.inference.fits.labels import labelled
from liveload.inference.netcdf import draws_dataset, read_store, write_store
from liveload.inference.own_laws import HeadwayTable, WeightTable
from liveload.inference.traffic_posterior import HeadwayRank, TrafficPosterior
from liveload.models.counts.survey_counts import SurveyCounts
from liveload.models.priors import PymcPrior, stored_prior
from liveload.models.traffic.choices import Choices
from liveload.models.traffic.default_priors import TRAFFIC_PRIORS

_NEWEST = 2


def write_fit(fit: TrafficPosterior, path: PathLike) -> None:
    public = ("lanes", "checks", "warnings", "priors", "source", "headway_ranking", "declared", "changes")
    settings = {key: getattr(fit, key) for key in public} | {
        "choices": {
            name: value for name, value in vars(fit._choices).items() if name != "scale_error" or value
        },
        "labels": fit._labels,
        "weight_changes": fit._weight_changes,
        "headway_tables": [{"lane": table.lane, "flows": table.flows} for table in fit._headway_tables],
        "weight_tables": [table.kinds for table in fit._weight_tables],
        "sites": [
            {
                "lanes": site.lanes,
                "files": site.files,
                "scale_error": site.scale_error,
                "tables": {name: dict(rows.dtypes.astype(str)) for name, rows in site.tables.items()},
            }
            for site in fit._sites
        ],
    }
    counts = {
        f"site_{index}_{name}": rows.to_numpy(float)
        for index, site in enumerate(fit._sites)
        for name, rows in site.tables.items()
    }
    laws = {
        **{f"headway_{index}": table.log_quantiles for index, table in enumerate(fit._headway_tables)},
        **{f"weight_{index}": table.log_quantiles for index, table in enumerate(fit._weight_tables)},
    }
    groups = {
        "posterior": labelled(fit, fit.posterior),
        "sample_stats": draws_dataset({"diverging": fit._diverging}),
        "constant_data": _dataset(fit._layout),
        "observed_data": _dataset(counts),
        **({"own_laws": _dataset(laws)} if laws else {}),
    }
    newer = laws or fit._weight_changes or any(isinstance(prior, PymcPrior) for prior in fit.priors.values())
    newer = newer or "spacing_slope" in fit.posterior or fit.tail == "flexible" or fit.scale_error > 0
    write_store(path, "fit", _NEWEST if newer else 1, settings, groups)


def read_fit(path: PathLike) -> dict[str, Any]:
    """The fields of the fit."""
    stored = read_store(path, "fit", _NEWEST)
    settings = stored.settings
    arrays = {
        key: {str(name): array.values for name, array in group.items()}
        for key, group in stored.groups.items()
    }
    try:
        return {
            "lanes": tuple(settings["lanes"]),
            "checks": tuple(Check(**check) for check in settings["checks"]),
            "warnings": tuple(settings["warnings"]),
            "priors": TRAFFIC_PRIORS
            | {name: stored_prior(prior) for name, prior in settings["priors"].items()},
            "source": settings["source"],
            "posterior": arrays["posterior"],
            "_layout": arrays["constant_data"],
            "_diverging": arrays["sample_stats"]["diverging"],
            "_choices": Choices(**{"tail": "unbounded"} | settings.get("choices", {})),
            "_sites": tuple(
                _site(*each, arrays["observed_data"]) for each in enumerate(settings.get("sites", ()))
            ),
            "headway_ranking": tuple(HeadwayRank(**rank) for rank in settings.get("headway_ranking", ())),
            "declared": tuple(settings.get("declared", ())),
            "changes": tuple(settings.get("changes", ())),
            "_labels": {name: tuple(texts) for name, texts in settings.get("labels", {}).items()},
            "_weight_changes": tuple(map(tuple, settings.get("weight_changes", ()))),
            "_headway_tables": tuple(
                HeadwayTable(table["lane"], tuple(table["flows"]), arrays["own_laws"][f"headway_{index}"])
                for index, table in enumerate(settings.get("headway_tables", ()))
            ),
            "_weight_tables": tuple(
                WeightTable(tuple(kinds), arrays["own_laws"][f"weight_{index}"])
                for index, kinds in enumerate(settings.get("weight_tables", ()))
            ),
        }
    except (KeyError, TypeError) as error:
        raise InputError(
            f"{path} is damaged: part of the fit is missing. Run `liveload fit` again."
        ) from error


def _dataset(arrays: Mapping[str, np.ndarray]) -> xr.Dataset:
    return xr.Dataset(
        {
            name: ([f"{name}_dim_{axis}" for axis in range(array.ndim)], array)
            for name, array in arrays.items()
        }
    )


def _site(index: int, described: Mapping[str, Any], arrays: Mapping[str, Floats]) -> SurveyCounts:
    tables = {
        name: pd.DataFrame(arrays[f"site_{index}_{name}"], columns=list(types)).astype(types)
        for name, types in described["tables"].items()
    }
    return SurveyCounts(
        tuple(described["lanes"]),
        tables,
        tuple(described.get("files", ())),
        described.get("scale_error", 0.0),
    )
