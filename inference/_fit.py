"""A fitted traffic model, and its file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from liveload._arrays import Bools, Floats
from liveload._checks import Check
from liveload._errors import InputError
from liveload._estimate import DEFAULT_INTERVAL, Estimate
from liveload._files import PathLike
from liveload.inference._store import draws_dataset, read_store, write_store
from liveload.models._headways import HEADWAY_PARAMETERS
from liveload.models._priors import Prior
from liveload.models._states import PAIRS, STATES, class_name

_FORMAT = 1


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

    @property
    def has_weights(self) -> bool:
        return "tail_scale" in self.posterior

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
            **dict.fromkeys(HEADWAY_PARAMETERS, pairs),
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
            labels |= dict.fromkeys(("class_share", "tail_scale", "tail_shape"), classes)
        return {
            f"{name}[{label}]": Estimate.from_draws(column, interval)
            for name, names in labels.items()
            for label, column in zip(names, draws[name].T, strict=True)
        }

    def save(self, path: PathLike) -> None:
        """Write one netCDF file, which `load_fit` and ArviZ open."""
        settings = {key: getattr(self, key) for key in ("lanes", "checks", "warnings", "priors", "source")}
        layout = {
            name: ([f"{name}_dim_{axis}" for axis in range(array.ndim)], array)
            for name, array in self._layout.items()
        }
        groups = {
            "posterior": draws_dataset(self.posterior),
            "sample_stats": draws_dataset({"diverging": self._diverging}),
            "constant_data": xr.Dataset(layout),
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

    def _require_weights(self) -> None:
        if not self.has_weights:
            raise InputError(
                "This fit comes from a survey without weights. Fit a weigh-in-motion survey for this."
            )

    def __repr__(self) -> str:
        return f"<TrafficFit of {self.source['vehicles']} vehicles in {len(self.lanes)} lane(s)>"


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
            tuple(settings["lanes"]),
            tuple(Check(**check) for check in settings["checks"]),
            tuple(settings["warnings"]),
            {name: Prior(**prior) for name, prior in settings["priors"].items()},
            settings["source"],
            arrays["posterior"],
            arrays["constant_data"],
            arrays["sample_stats"]["diverging"],
        )
    except (KeyError, TypeError) as error:
        raise InputError(
            f"{path} is damaged: part of the fit is missing. Run `liveload fit` again."
        ) from error
