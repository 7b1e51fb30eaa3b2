"""A resistance: a fixed distribution, or the posterior of one, and its file."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from liveload.arrays import Floats
from liveload.checks import Check
from liveload.errors import InputError, require_choice, require_positive
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.files import PathLike
from liveload.inference.netcdf import draws_dataset, read_store, write_store
from liveload.inference.sampling.nuts import Sampler, sample
from liveload.models.priors import override_priors
from liveload.models.resistance import STRENGTH_FAMILIES, strength_moments, strength_priors, strength_problem
from liveload.scipy_families import Distribution

_FORMAT = 1


@dataclass(frozen=True, eq=False)
class Resistance:
    """The strength of one new member. `mean` and `sd` are [chain, draw]; a fixed distribution has one draw."""

    family: str
    mean: Floats
    sd: Floats
    checks: tuple[Check, ...] = ()
    source: Mapping[str, Any] = field(default_factory=dict)
    """The tests, priors and seed behind it."""

    def __len__(self) -> int:
        return self.mean.size

    def distribution(self, draw: int) -> Distribution:
        return Distribution(self.family, float(self.mean.flat[draw]), float(self.sd.flat[draw]))

    def distributions(self, count: int) -> list[Distribution]:
        """`count` evenly spaced draws."""
        return [self.distribution(i * len(self) // count) for i in range(count)]

    def characteristic(self) -> float:
        """The 5 % fractile of the posterior predictive strength."""
        laws = self.distributions(min(len(self), 1000))
        if len(laws) == 1:
            return laws[0].mean if laws[0].fixed else float(laws[0].scipy.ppf(0.05))
        frozen = [law.scipy for law in laws]
        shapes = np.array([law.args for law in frozen]).T
        every = frozen[0].dist(*shapes, **{key: [law.kwds[key] for law in frozen] for key in frozen[0].kwds})
        return float(
            optimize.brentq(
                lambda x: every.cdf(x).mean() - 0.05, every.ppf(0.04).min(), every.ppf(0.06).max()
            )
        )

    def summary(self, interval: float = DEFAULT_INTERVAL) -> dict[str, Any]:
        return {
            "family": self.family,
            "mean": Estimate.from_draws(self.mean, interval),
            "sd": Estimate.from_draws(self.sd, interval),
            "characteristic": self.characteristic(),
            "checks": self.checks,
        }

    def save(self, path: PathLike) -> None:
        settings = {"family": self.family, "checks": self.checks, "source": self.source}
        write_store(
            path,
            "resistance",
            _FORMAT,
            settings,
            {"posterior": draws_dataset({"mean": self.mean, "sd": self.sd})},
        )


def load_resistance(path: PathLike) -> Resistance:
    """Open a file written by `Resistance.save` or `liveload resistance`."""
    stored = read_store(path, "resistance", _FORMAT)
    settings, draws = stored.settings, stored.groups["posterior"]
    checks = tuple(Check(**check) for check in settings["checks"])
    return Resistance(
        settings["family"], draws["mean"].values, draws["sd"].values, checks, settings["source"]
    )


def as_resistance(given: Resistance | Distribution | PathLike) -> Resistance:
    """From a distribution, its text, or the name of a stored resistance."""
    if isinstance(given, Resistance):
        return given
    if not isinstance(given, Distribution):
        if not isinstance(given, str) or given.endswith(".nc") or Path(given).is_file():
            return load_resistance(given)
        given = Distribution.parse(given)
    return Resistance(given.family, np.array([[given.mean]]), np.array([[given.sd]]))


def fit_resistance(
    strengths: ArrayLike,
    *,
    family: str = "lognormal",
    nominal: float | None = None,
    batches: Sequence[object] | None = None,
    proofs: Sequence[float] = (),
    priors: Mapping[str, tuple[float, float]] | None = None,
    sampler: Sampler | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Resistance:
    """Update a strength with coupon tests, and with `proofs`: stresses that other specimens each survived.

    With `batches` (a label for each coupon), the result is the strength of a member from a new batch.
    """
    require_choice("strength family", family, STRENGTH_FAMILIES)
    tests = np.array([require_positive("coupon strength", value) for value in np.ravel(strengths)])
    survived = np.array([require_positive("proof stress", value) for value in proofs])
    if not len(tests):
        raise InputError("A resistance needs at least one coupon test.")
    if batches is not None and len(batches) != len(tests):
        raise InputError("A batch effect needs one label for each coupon.")
    reference = float(tests.mean()) if nominal is None else require_positive("nominal strength", nominal)
    if not 1 / 3 < tests.mean() / reference < 3:
        raise InputError(
            f"The coupons' mean is {tests.mean():.4g} but the nominal is {reference:g}. Check the units."
        )
    chosen = override_priors(strength_priors(nominal is not None), priors)
    batch = None if batches is None else np.unique(list(map(str, batches)), return_inverse=True)[1]
    problem = strength_problem(family, tests / reference, batch, survived / reference, chosen)
    posterior = sample(
        problem,
        name="resistance",
        sampler=sampler or Sampler(target_accept=0.9),
        seed=seed,
        progress=progress,
    )
    mean, sd = strength_moments(family, posterior.draws["location"], posterior.draws["scale"])
    source = {
        "strengths": tests.tolist(),
        "nominal": nominal,
        "batches": None if batch is None else batch.tolist(),
        "proofs": survived.tolist(),
        "priors": {name: f"{prior} ({prior.meaning})" for name, prior in chosen.items()},
        "seed": seed,
    }
    return Resistance(family, reference * mean, reference * sd, posterior.checks, source)
