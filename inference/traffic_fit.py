"""A fitted traffic model, and all that a user does with it."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.files import PathLike
from liveload.inference.fits import arviz_export, scenarios
from liveload.inference.fits.fit_file import read_fit, write_fit
from liveload.inference.fits.labels import labelled, main_parameters
from liveload.inference.predictive.cell_probabilities import lane_weights, weekly_flow, weight_edges
from liveload.inference.predictive.lane import lane_traffic
from liveload.inference.traffic_posterior import TrafficPosterior
from liveload.results import Axes, Quantities, Result

if TYPE_CHECKING:
    import xarray as xr


@dataclass(frozen=True, eq=False, repr=False)
class TrafficFit(TrafficPosterior, Result):
    """Draws of the traffic model's parameters, which every calculator takes. It never changes.

    Make one with `TrafficModel.fit`, `fit_traffic`, `TrafficModel.sample_prior` or `load_fit`.
    """

    def parameters(self, interval: float = DEFAULT_INTERVAL) -> dict[str, Estimate]:
        """The parameters that a person would read, by lane. `posterior` has them all."""
        return main_parameters(self, interval)

    def save(self, path: PathLike) -> None:
        """Write one netCDF file, which `load_fit` and ArviZ open. A user's own laws are kept as tables."""
        write_fit(self, path)

    def scenario(
        self,
        *,
        flow: float = 1.0,
        weight: float = 1.0,
        gross_limit: float | None = None,
        overloads: str | None = None,
    ) -> TrafficFit:
        """A new fit in which the traffic is changed. Its `changes` and its `warnings` say how.

        `flow` multiplies the number of vehicles, and `weight` every axle's weight. Vehicles that are then above
        `gross_limit` (kN) are unloaded to it if `overloads` is "cap", the default, or leave the road if it is "remove".
        """
        return scenarios.scenario(self, flow, weight, gross_limit, overloads)

    def with_law(
        self,
        *,
        headway: scenarios.GivenHeadways | None = None,
        gross_weight: Mapping[str, scenarios.GivenWeights] | None = None,
        lane: str | None = None,
        seed: int = 0,
    ) -> TrafficFit:
        """A new fit with another law of headways, or of the gross weights (kN) of classes such as "1-1-3".

        A law is a `PosteriorLaw`, posterior predictive samples, or a `HeadwayLaw` or `WeightLaw`, whose priors are
        drawn with `seed` and not fitted. It holds in the `lane` with that label, or else in all. The flows stay as
        fitted, so the headways of a `PosteriorLaw` are scaled in time to each hour's flow.
        """
        return scenarios.with_law(self, headway, gross_weight, lane, seed)

    def to_arviz(self, *, predictive: bool = False, log_likelihood: bool = False, seed: int = 0) -> Any:
        """The fit as ArviZ's `InferenceData`, or as a `DataTree` from ArviZ 1.0 on, with labelled coordinates.

        `predictive` and `log_likelihood` add those groups for `counts`, the vehicles in each recorded cell of headway
        and of gross weight. `az.loo` therefore leaves out a whole cell, while `compare` leaves out one vehicle. The
        predictive also has `recorded_headway` and `recorded_gross_weight`, for an even sample of the vehicles.
        """
        return arviz_export.to_arviz(self, predictive, log_likelihood, seed)

    def to_xarray(self) -> xr.Dataset:
        """The posterior, with `chain`, `draw` and labelled coordinates."""
        return labelled(self, self.posterior).assign_attrs(self._attributes())

    def _quantities(self) -> Quantities:
        return self.parameters()

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import band, legend

        if not self.has_weights:
            return lane_traffic(self)._draw(axes)
        draws, edges = self._draws(200), weight_edges(self)
        for index, lane in enumerate(np.unique(self._layout["kind_lane"]).tolist()):
            above = lane_weights(self, draws, lane, weekly_flow(self, draws)[:, lane])[:, ::-1].cumsum(
                axis=1
            )[:, ::-1]
            shown = np.median(above, axis=0) > 1e-8
            band(axes, edges[:-1][shown], above[:, shown], label=f"Lane {self.lanes[lane]}", index=index)
        axes.set(
            yscale="log",
            ylim=(1e-8, 1.5),
            xlabel="Gross weight (kN)",
            ylabel="Share of vehicles that are heavier",
        )
        return legend(axes)

    def __repr__(self) -> str:
        # A study knows an earlier fit by this text, so it must tell fits apart.
        digest = hashlib.sha256(b"".join(self.posterior[name].tobytes() for name in sorted(self.posterior)))
        subject = "a declared road" if self._is_declared else f"{self.source['vehicles']} vehicles"
        changed = f". {' '.join(self.changes)}" if self.changes else ""
        return f"<TrafficFit {digest.hexdigest()[:12]} of {subject} in {len(self.lanes)} lane(s){changed}>"


def load_fit(path: PathLike) -> TrafficFit:
    """Open a file written by `TrafficFit.save` or `liveload fit`."""
    return TrafficFit(**read_fit(path))
