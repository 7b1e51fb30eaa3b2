"""A fitted traffic model, and its file."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from liveload.arrays import Bools, Floats
from liveload.checks import Check
from liveload.errors import InputError
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.files import PathLike
from liveload.inference.netcdf import draws_dataset, read_store, write_store
from liveload.models.counts.survey_counts import SurveyCounts
from liveload.models.grids import PAIRS, STATES, class_name
from liveload.models.priors import Prior
from liveload.models.traffic.choices import Choices
from liveload.models.traffic.default_priors import TRAFFIC_PRIORS
from liveload.models.traffic.headway_laws import HEADWAY_LAWS
from liveload.models.traffic.tail_laws import TAIL_LAWS

_FORMAT = 1


@dataclass(frozen=True)
class HeadwayRank:
    """How well one family of headways predicts the survey, by leave-one-out cross-validation."""

    family: str
    elpd: float
    """The sum, over the headways, of the log probability of each when it is left out. Higher is better."""
    difference: float
    """How far that lies below the best family's."""
    standard_error: float
    """Of the difference."""
    converged: bool


@dataclass(frozen=True, eq=False, repr=False)
class TrafficFit:
    """The posterior of the traffic model. Make one with `fit_traffic` or `load_fit`."""

    lanes: tuple[str, ...]
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]
    priors: Mapping[str, Prior]
    source: Mapping[str, Any]
    """The survey's name, checksum, size and dates, and the seed and sampler settings."""
    posterior: Mapping[str, Floats]
    """Each parameter as [chain, draw, ...]."""
    _layout: Mapping[str, np.ndarray]
    _diverging: Bools
    _choices: Choices
    _sites: tuple[SurveyCounts, ...]
    """The survey counts of its own site, then of any that it was pooled with."""
    headway_ranking: tuple[HeadwayRank, ...]
    """The headway families from best to worst, if the choice was left to LOO."""

    @property
    def headway(self) -> str:
        """The family of headways."""
        return self._choices.headway

    @property
    def tail(self) -> str:
        """The family of the weight tails."""
        return self._choices.tail

    @property
    def has_weights(self) -> bool:
        return "weight_mass" in self.posterior

    def parameters(self, interval: float = DEFAULT_INTERVAL) -> dict[str, Estimate]:
        """The parameters that a person would read, by lane. `posterior` has them all."""
        layout, draws = self._layout, self._draws(1000)
        series = [f"lane {self.lanes[lane]}, {STATES[state]}" for lane, state in layout["series"]]
        days = ("weekday", "weekend") if layout["day_kind"][1] else ("any day",)
        pairs = [f"lane {lane}, {pair}" for lane in self.lanes for pair in PAIRS]
        speeds = [
            f"lane {self.lanes[key // len(STATES)]}, {STATES[key % len(STATES)]}"
            for key in layout["speed_group"]
        ]
        labels = {
            "daily_flow": [f"{name}, {day}" for name in series for day in days],
            "daily_variation": series,
            **dict.fromkeys(
                ("convoy_odds", "speed_correlation"), tuple(f"lane {lane}" for lane in self.lanes)
            ),
            **dict.fromkeys(HEADWAY_LAWS[self.headway].parameters, pairs),
            **dict.fromkeys(("speed_mean", "speed_sd"), speeds),
        }
        if self.has_weights:
            _, first = np.unique(layout["kind_tail"], return_index=True)
            lanes, codes = layout["kind_lane"][first], layout["kind_class"][first]
            classes = [
                f"lane {self.lanes[lane]}, axles {class_name(code)}"
                for lane, code in zip(lanes, codes, strict=True)
            ]
            mass = np.add.reduceat(draws["weight_mass"], layout["weight_part"][:, 0], axis=1)
            mass = mass @ np.eye(len(classes))[layout["kind_tail"]]
            draws["class_share"] = mass / (mass @ (lanes[:, None] == lanes))
            law = TAIL_LAWS[self.tail]
            labels |= dict.fromkeys(("class_share", law.parameters[0], law.shape), classes)
        return {
            f"{name}[{label}]": Estimate.from_draws(column, interval)
            for name, names in labels.items()
            for label, column in zip(names, draws[name].T, strict=True)
        }

    def save(self, path: PathLike) -> None:
        """Write one netCDF file, which `load_fit` and ArviZ open."""
        settings = {key: getattr(self, key) for key in ("lanes", "checks", "warnings", "priors", "source")}
        settings |= {"choices": self._choices, "headway_ranking": self.headway_ranking}
        settings["sites"] = [
            {
                "lanes": site.lanes,
                "tables": {name: dict(rows.dtypes.astype(str)) for name, rows in site.tables.items()},
            }
            for site in self._sites
        ]
        tables = {
            f"site_{index}_{name}": rows.to_numpy(float)
            for index, site in enumerate(self._sites)
            for name, rows in site.tables.items()
        }
        groups = {
            "posterior": draws_dataset(self.posterior),
            "sample_stats": draws_dataset({"diverging": self._diverging}),
            "constant_data": _dataset(self._layout),
            "observed_data": _dataset(tables),
        }
        write_store(path, "fit", _FORMAT, settings, groups)

    def _draws(self, count: int) -> dict[str, Floats]:
        """Up to `count` evenly spaced draws of each parameter, as [draw, ...]."""
        chains, length = self._diverging.shape
        chosen = np.linspace(0, chains * length - 1, min(count, chains * length)).astype(int)
        return {
            name: values[chosen // length, chosen % length].astype(float)
            for name, values in self.posterior.items()
        }

    @property
    def _counts(self) -> SurveyCounts:
        if not self._sites:
            raise InputError(
                f"The fit of {self.source['survey']} holds no counts of its survey. Fit that survey again."
            )
        return self._sites[0]

    def _require_weights(self) -> None:
        if not self.has_weights:
            raise InputError(
                "This fit comes from a survey without weights. Fit a weigh-in-motion survey for this."
            )

    def __repr__(self) -> str:
        # A study knows an earlier fit by this text, so it must tell fits apart.
        digest = hashlib.sha256(b"".join(self.posterior[name].tobytes() for name in sorted(self.posterior)))
        size = f"{self.source['vehicles']} vehicles in {len(self.lanes)} lane(s)"
        return f"<TrafficFit {digest.hexdigest()[:12]} of {size}>"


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
    return SurveyCounts(tuple(described["lanes"]), tables)


def load_fit(path: PathLike) -> TrafficFit:
    """Open a file written by `TrafficFit.save` or `liveload fit`."""
    stored = read_store(path, "fit", _FORMAT)
    settings = stored.settings
    arrays = {
        key: {str(name): array.values for name, array in group.items()}
        for key, group in stored.groups.items()
    }
    try:
        return TrafficFit(
            lanes=tuple(settings["lanes"]),
            checks=tuple(Check(**check) for check in settings["checks"]),
            warnings=tuple(settings["warnings"]),
            priors=TRAFFIC_PRIORS | {name: Prior(**prior) for name, prior in settings["priors"].items()},
            source=settings["source"],
            posterior=arrays["posterior"],
            _layout=arrays["constant_data"],
            _diverging=arrays["sample_stats"]["diverging"],
            _choices=Choices(**settings.get("choices", {})),
            _sites=tuple(
                _site(*each, arrays["observed_data"]) for each in enumerate(settings.get("sites", ()))
            ),
            headway_ranking=tuple(HeadwayRank(**rank) for rank in settings.get("headway_ranking", ())),
        )
    except (KeyError, TypeError) as error:
        raise InputError(
            f"{path} is damaged: part of the fit is missing. Run `liveload fit` again."
        ) from error
