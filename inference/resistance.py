"""A resistance: a fixed distribution, or the posterior of one, and its file."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import numpy as np
import scipy

from liveload.arrays import Floats
from liveload.checks import Check
from liveload.errors import InputError, require_seed
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.files import PathLike
from liveload.inference.posterior_law import LawDraws, PosteriorLaw, is_predictive, law_draws
from liveload.models.resistance import (
    strength_parameters,
)
from liveload.results import Axes, Quantities, Result
from liveload.scipy_families import Distribution, frozen_family

if TYPE_CHECKING:
    from xarray import DataArray

_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Resistance(Result):
    """The strength of one new member, as a distribution for each posterior draw.

    Get one from `fit_resistance`, `ResistanceModel.fit` or `load_resistance`, and give it to a calculator as its
    `resistance`. `len(resistance)` is the number of draws over all the chains.

    Attributes:
        family: The family of the strength's distribution.
        mean: The mean strength in MPa, of shape [chain, draw].
        sd: The standard deviation of the strength in MPa, of shape [chain, draw].
        checks: The sampler's checks.
        source: The tests, priors and seed behind the fit.
        warnings: Any warnings about the draws.
    """

    family: str
    mean: Floats
    sd: Floats
    checks: tuple[Check, ...] = ()
    source: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    _laws: LawDraws | None = None
    """For a user's own posterior, which has no family of ours."""

    def __len__(self) -> int:
        return self.mean.size

    def distribution(self, draw: int) -> Distribution:
        """Give the distribution of the strength under one posterior draw.

        Args:
            draw: The index of the draw, counted from 0 through one chain after another.

        Returns:
            The distribution of the strength in MPa.
        """
        if self._laws is not None:
            return self._laws.distribution(draw)
        return Distribution(self.family, float(self.mean.flat[draw]), float(self.sd.flat[draw]))

    def distributions(self, count: int) -> list[Distribution]:
        """Give the distributions of the strength under evenly spaced posterior draws.

        Args:
            count: How many draws to take.

        Returns:
            One distribution of the strength in MPa for each of those draws.
        """
        return [self.distribution(i * len(self) // count) for i in range(count)]

    def characteristic(self) -> float:
        """Calculate the characteristic strength, which is the 5 % fractile of the posterior predictive distribution.

        It includes the uncertainty of the parameters, so it tends to be lower when the coupons are few.

        Returns:
            The characteristic strength in MPa.
        """
        if len(self) == 1:
            law = self.distribution(0)
            return law.mean if law.fixed else float(law.scipy.ppf(0.05))
        every = self._scipy(min(len(self), 1000))
        return float(
            scipy.optimize.brentq(
                lambda x: every.cdf(x).mean() - 0.05, every.ppf(0.04).min(), every.ppf(0.06).max()
            )
        )

    def summary(self, interval: float = DEFAULT_INTERVAL) -> dict[str, Any]:
        """Summarise the strength.

        Args:
            interval: The probability inside each credible interval.

        Returns:
            A dictionary with the `family`, estimates of the `mean` and the `sd` in MPa, the `characteristic` strength
            in MPa, and the `checks`.
        """
        return {
            "family": self.family,
            "mean": Estimate.from_draws(self.mean, interval),
            "sd": Estimate.from_draws(self.sd, interval),
            "characteristic": self.characteristic(),
            "checks": self.checks,
        }

    def save(self, path: PathLike) -> None:
        """Write the resistance as a netCDF file that `load_resistance` opens.

        Args:
            path: The file to write.
        """
        from liveload.inference.netcdf import draws_dataset, write_store

        settings = {"family": self.family, "checks": self.checks, "source": self.source}
        write_store(
            path,
            "resistance",
            _FORMAT,
            settings,
            {"posterior": draws_dataset({"mean": self.mean, "sd": self.sd})},
        )

    def to_arviz(self, *, predictive: bool = False, log_likelihood: bool = False, seed: int = 0) -> Any:
        """Give the posterior to ArviZ.

        The observed variable is each coupon's `strength`. If the fit had batches, the two optional groups treat each
        coupon as if it came from a batch of its own.

        Args:
            predictive: Whether to add the posterior predictive group.
            log_likelihood: Whether to add the log likelihood of each coupon.
            seed: The seed of the predictive draws.

        Returns:
            An `InferenceData`, or a `DataTree` from ArviZ 1.0 on.
        """
        import xarray as xr

        from liveload.inference.arviz_versions import inference_data
        from liveload.inference.netcdf import draws_dataset

        draws = {"mean": self.mean, "sd": self.sd}
        if "strengths" not in self.source:
            if predictive or log_likelihood:
                raise InputError(
                    "This resistance has no coupons to predict or to score. Fit one with ResistanceModel."
                )
            return inference_data({"posterior": draws_dataset(draws)})
        tests = np.array(self.source["strengths"])
        reference, coupons = self.source["nominal"] or tests.mean(), {"coupon": np.arange(len(tests))}
        location, scale = strength_parameters(self.family, self.mean / reference, self.sd / reference)
        groups = {
            "posterior": draws_dataset({"location": location, "scale": scale, **draws}),
            "observed_data": xr.Dataset({"strength": ("coupon", tests)}, coupons),
        }

        def add(group: str, values: Floats) -> None:
            array = ("chain", "draw", "coupon"), values.T.reshape(*self.mean.shape, -1)
            groups[group] = xr.Dataset({"strength": array}, {**groups["posterior"].coords, **coupons})

        if predictive:
            rng = np.random.default_rng(require_seed(seed))
            add("posterior_predictive", self._scipy(len(self)).rvs((len(tests), len(self)), random_state=rng))
        if log_likelihood:
            add("log_likelihood", self._scipy(len(self)).logpdf(tests[:, None]))
        return inference_data(groups)

    def _scipy(self, count: int) -> Any:
        """One SciPy distribution whose parameters are arrays over `count` evenly spaced draws."""
        chosen = np.arange(count) * len(self) // count
        return frozen_family(self.family, self.mean.flat[chosen], self.sd.flat[chosen])

    def _sample_warnings(self, failure_probability: Floats) -> tuple[str, ...]:
        """For a resistance that is known only through samples, and the probability [draw] that it gave."""
        laws = self._laws
        return (
            ()
            if laws is None
            else tuple(laws.probability_warnings("failure probability", failure_probability))
        )

    def _quantities(self) -> Quantities:
        return {name: value for name, value in self.summary().items() if isinstance(value, Estimate | float)}

    def _draw(self, axes: Axes, interval: float = DEFAULT_INTERVAL) -> None:
        from liveload.plotting import OBSERVED, band, legend

        coupons = np.sort(self.source.get("strengths", []))
        strengths = np.median(self.mean) + np.median(self.sd) * np.linspace(-4, 4, 80)
        below = [law.scipy.cdf(strengths) for law in self.distributions(200)]
        band(axes, strengths, below, interval=interval, label=f"Fitted {self.family}")
        axes.plot(coupons, (np.arange(len(coupons)) + 0.5) / len(coupons), label="Coupons", **OBSERVED)
        axes.set(xlabel="Strength (MPa)", ylabel="Probability of a lower strength")
        legend(axes)


def load_resistance(path: PathLike) -> Resistance:
    """Open a resistance that was written by `Resistance.save` or by the command `liveload resistance`.

    Args:
        path: The netCDF file.

    Returns:
        The resistance, with its checks.
    """
    from liveload.inference.netcdf import read_store

    stored = read_store(path, "resistance", _FORMAT)
    settings, draws = stored.settings, stored.groups["posterior"]
    checks = tuple(Check(**check) for check in settings["checks"])
    return Resistance(
        settings["family"], draws["mean"].values, draws["sd"].values, checks, settings["source"]
    )


GivenResistance: TypeAlias = Union[Resistance, Distribution, PathLike, PosteriorLaw, "DataArray"]


def as_resistance(given: GivenResistance) -> Resistance:
    """From a distribution, its text, the name of a stored resistance, or a user's own posterior."""
    if isinstance(given, Resistance):
        return given
    if is_predictive(given):
        laws = law_draws(given, "resistance")
        mean, sd = laws.moments
        return Resistance(laws.description, mean[None], sd[None], warnings=laws.warnings, _laws=laws)
    if not isinstance(given, Distribution | str | os.PathLike):
        raise InputError(
            "`resistance` takes a Resistance or its file, a distribution such as 'lognormal:380:30', a PosteriorLaw, "
            "or a DataArray with `chain` and `draw`."
        )
    if not isinstance(given, Distribution):
        if not isinstance(given, str) or given.endswith(".nc") or Path(given).is_file():
            return load_resistance(given)
        given = Distribution.parse(given)
    return Resistance(given.family, np.array([[given.mean]]), np.array([[given.sd]]))
