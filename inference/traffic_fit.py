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
    """Draws of the traffic model's parameters, from which the calculators predict traffic and its load effects.

    Get one from `TrafficModel.fit`, `fit_traffic`, `TrafficModel.sample_prior` or `load_fit`. A fit never changes, so
    `scenario` and `with_law` return a new one.

    Attributes:
        lanes: The lanes' labels.
        checks: The sampler's checks, and the checks of the model against the survey.
        warnings: The warnings of the survey and of the fit.
        priors: The priors, by the name of their parameter.
        source: The survey's name, checksum, size and dates, and the seed and the sampler's settings.
        posterior: The draws of each parameter by its name, of shape [chain, draw, ...]. `to_xarray` gives them with
            labels.
        headway_ranking: The families of headways from best to worst, if the fit was made with `headway="auto"`.
        declared: A sentence for each law of your own, and for each lane of a `Road`.
        changes: A sentence for each change by `scenario` or `with_law`, in order. They are among the `warnings` too.
    """

    def parameters(self, interval: float = DEFAULT_INTERVAL) -> dict[str, Estimate]:
        """Summarise the main parameters, lane by lane. The attribute `posterior` has the draws of all parameters.

        Args:
            interval: The probability inside each credible interval.

        Returns:
            The estimates, under names such as "daily_flow[lane 1, heavy, weekday]".
        """
        return main_parameters(self, interval)

    def save(self, path: PathLike) -> None:
        """Write the fit as one netCDF file, which `load_fit` and ArviZ can open.

        A file cannot hold a function, so laws of your own are stored as tables of their quantiles.

        Args:
            path: The file to write.
        """
        write_fit(self, path)

    def scenario(
        self,
        *,
        flow: float = 1.0,
        weight: float = 1.0,
        gross_limit: float | None = None,
        overloads: str | None = None,
    ) -> TrafficFit:
        """Make a new fit with another flow, other weights or an enforced weight limit.

        Args:
            flow: The factor on the number of vehicles, in every lane, hour and class.
            weight: The factor on the weight of every axle.
            gross_limit: A limit on the gross weight in kN. It applies after the factor `weight`.
            overloads: What happens to a vehicle above `gross_limit`. With "cap", the default, it is unloaded to the
                limit and no trip is added. With "remove", it leaves the road.

        Returns:
            The changed fit. Its `changes` and its `warnings` say what was done.

        Example:
            >>> import liveload as ll
            >>> fit = ll.load_fit("fit.nc")
            >>> enforced = fit.scenario(flow=1.2, gross_limit=440)
            >>> for change in enforced.changes:
            ...     print(change)
            The flow is 1.2 times as great, in every lane, hour and class.
            Vehicles above 440 kN are unloaded to that weight, and no trip is added.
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
        """Make a new fit with another law of headways, or of the gross weights of some classes.

        A law is a `PosteriorLaw`, posterior predictive samples with `chain` and `draw` dimensions, or a `HeadwayLaw` or
        `WeightLaw`. The parameters of the last two are drawn from their priors, and are not fitted. To change the
        weights both here and with `scenario`, call this method first.

        Args:
            headway: The law of the headways in s. The flows stay as fitted, so a `PosteriorLaw` or samples are scaled
                in time to each hour's flow, and only their shape counts.
            gross_weight: The law of the gross weight in kN for each class to change, as in `{"1-1-3": law}`.
            lane: The label of the lane in which the laws hold. By default, they hold in all lanes.
            seed: The seed of the draws from the priors.

        Returns:
            The changed fit. Its `changes` and its `warnings` say what was done.
        """
        return scenarios.with_law(self, headway, gross_weight, lane, seed)

    def to_arviz(self, *, predictive: bool = False, log_likelihood: bool = False, seed: int = 0) -> Any:
        """Give the fit to ArviZ, with labelled coordinates.

        The observed variable is `counts`, the number of vehicles in each recorded cell of headway and of gross weight.
        `az.loo` therefore leaves out a whole cell, whereas `compare` leaves out one vehicle.

        Args:
            predictive: Whether to add the posterior predictive group. Besides `counts`, it has `recorded_headway` and
                `recorded_gross_weight` for an even sample of the vehicles.
            log_likelihood: Whether to add the log likelihood of `counts`.
            seed: The seed of the predictive draws.

        Returns:
            An `InferenceData`, or a `DataTree` from ArviZ 1.0 on.
        """
        return arviz_export.to_arviz(self, predictive, log_likelihood, seed)

    def to_xarray(self) -> xr.Dataset:
        """Give the posterior as an xarray dataset.

        Returns:
            The parameters with `chain`, `draw` and labelled coordinates. The dataset's `attrs` hold the warnings and
            the failed checks.
        """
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
    """Open a fit that was written by `TrafficFit.save` or by the command `liveload fit`.

    Args:
        path: The netCDF file.

    Returns:
        The fit, with its checks and warnings.

    Example:
        >>> import liveload as ll
        >>> fit = ll.load_fit("fit.nc")  # a fit of the synthetic example survey
        >>> fit.lanes
        ('1', '2')
        >>> fit.headway, fit.tail
        ('mixture', 'flexible')
    """
    return TrafficFit(**read_fit(path))
