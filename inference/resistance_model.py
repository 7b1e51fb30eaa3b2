"""The model of a material's strength as a user declares it, and its fit to coupon tests."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from liveload.errors import InputError, require_choice, require_positive
from liveload.inference.resistance import Resistance
from liveload.inference.sampling.nuts import Sampler, sample
from liveload.models.priors import Prior, PriorChanges, override_priors
from liveload.models.resistance import (
    STRENGTH_FAMILIES,
    declare_strength,
    strength_moments,
    strength_priors,
    strength_problem,
)
from liveload.models.sampling_problem import Problem


@dataclass(frozen=True, eq=False)
class ResistanceModel:
    """A model of a material's strength in MPa as a PyMC random variable, before any tests.

    For a family other than these three, write your own PyMC model and use `PosteriorLaw`.

    Args:
        family: "lognormal", "normal" or "weibull".
        nominal: The grade's specified strength in MPa. The prior expects the typical strength to be about a tenth above
            it. Without it, a wider prior is centred on the coupons' mean.
        priors: A `Prior`, or a new (centre, spread), for "location" or "scale". The location is about the logarithm of
            the typical strength over `nominal`, or over the coupons' mean. The scale is about the coefficient of
            variation.

    Example:
        >>> import liveload as ll
        >>> steel = ll.ResistanceModel("lognormal", nominal=355)
        >>> model = steel.to_pymc([372, 398, 421])  # synthetic coupons, in MPa
        >>> [variable.name for variable in model.observed_RVs]
        ['strength']
    """

    family: str = "lognormal"
    nominal: float | None = None
    priors: PriorChanges = field(default_factory=dict)

    def __post_init__(self) -> None:
        require_choice("strength family", str(self.family), STRENGTH_FAMILIES)
        if self.nominal is not None:
            require_positive("nominal strength", self.nominal)
        self._priors()

    def fit(
        self,
        coupons: ArrayLike,
        *,
        batches: Sequence[object] | None = None,
        proofs: Sequence[float] = (),
        sampler: Sampler | None = None,
        seed: int = 0,
        progress: bool = False,
    ) -> Resistance:
        """Update the strength with coupon tests.

        Args:
            coupons: The measured strengths in MPa.
            batches: A label for each coupon that says which batch it comes from. The result is then the strength of a
                member from a new batch.
            proofs: Stresses in MPa, each of which another specimen survived.
            sampler: The sampler's settings. By default they are those of `Sampler(target_accept=0.9)`.
            seed: The seed of the random numbers.
            progress: Whether to leave a line on standard error for each long step.

        Returns:
            The posterior of the strength of one new member.
        """
        problem = self._problem(coupons, batches, proofs)
        posterior = sample(
            problem,
            name="resistance",
            sampler=sampler or Sampler(target_accept=0.9),
            seed=seed,
            progress=progress,
        )
        mean, sd = strength_moments(self.family, posterior.draws["location"], posterior.draws["scale"])
        source = {
            "strengths": problem.data["strengths"].tolist(),
            "nominal": self.nominal,
            "batches": None if batches is None else problem.data["batch"].tolist(),
            "proofs": list(map(float, proofs)),
            "priors": {name: f"{prior} ({prior.meaning})" for name, prior in problem.priors.items()},
            "seed": seed,
        }
        reference = problem.data["reference"]
        return Resistance(self.family, reference * mean, reference * sd, posterior.checks, source)

    def to_pymc(
        self, coupons: ArrayLike, *, batches: Sequence[object] | None = None, proofs: Sequence[float] = ()
    ) -> Any:
        """Build the PyMC model that `fit` samples.

        Args:
            coupons: The measured strengths in MPa.
            batches: A label for each coupon that says which batch it comes from.
            proofs: Stresses in MPa, each of which another specimen survived.

        Returns:
            The `pm.Model`. Its variable `strength` is that of the coupons or, with `batches`, that of a new piece.
        """
        import pymc as pm

        problem = self._problem(coupons, batches, proofs)
        with pm.Model() as model:
            declare_strength(problem, self.family)
        return model

    def _priors(self) -> dict[str, Prior]:
        return override_priors(strength_priors(self.nominal is not None), self.priors)

    def _problem(
        self, coupons: ArrayLike, batches: Sequence[object] | None, proofs: Sequence[float]
    ) -> Problem:
        tests = np.array([require_positive("coupon strength", value) for value in np.ravel(coupons)])
        survived = np.array([require_positive("proof stress", value) for value in proofs])
        if not len(tests):
            raise InputError("A resistance needs at least one coupon test.")
        if batches is not None and len(batches) != len(tests):
            raise InputError("A batch effect needs one label for each coupon.")
        reference = float(tests.mean() if self.nominal is None else self.nominal)
        if not 1 / 3 < tests.mean() / reference < 3:
            raise InputError(
                f"The coupons' mean is {tests.mean():.4g} but the nominal is {reference:g}. Check the units."
            )
        batch = None if batches is None else np.unique(list(map(str, batches)), return_inverse=True)[1]
        return strength_problem(self.family, tests, reference, batch, survived, self._priors())


def fit_resistance(
    strengths: ArrayLike,
    *,
    family: str = "lognormal",
    nominal: float | None = None,
    batches: Sequence[object] | None = None,
    proofs: Sequence[float] = (),
    priors: PriorChanges | None = None,
    sampler: Sampler | None = None,
    seed: int = 0,
    progress: bool = False,
) -> Resistance:
    """Fit a material's strength to coupon tests.

    This is `ResistanceModel(...).fit(strengths, ...)` in one call. `ResistanceModel` says more about the priors.

    Args:
        strengths: The coupons' measured strengths in MPa.
        family: "lognormal", "normal" or "weibull".
        nominal: The grade's specified strength in MPa. The prior expects the typical strength to be about a tenth above
            it. Without it, a wider prior is centred on the coupons' mean.
        batches: A label for each coupon that says which batch it comes from. The result is then the strength of a
            member from a new batch.
        proofs: Stresses in MPa, each of which another specimen survived.
        priors: A `Prior`, or a new (centre, spread), for "location" or "scale".
        sampler: The sampler's settings. By default they are those of `Sampler(target_accept=0.9)`.
        seed: The seed of the random numbers.
        progress: Whether to leave a line on standard error for each long step.

    Returns:
        The posterior of the strength of one new member.

    Example:
        >>> import liveload as ll
        >>> steel = ll.fit_resistance([372, 398, 421, 385, 404], nominal=355)  # synthetic coupons, in MPa
        >>> 385 < steel.summary()["mean"].median < 410
        True
        >>> steel.characteristic() < 372
        True
    """
    model = ResistanceModel(family, nominal, priors or {})
    return model.fit(strengths, batches=batches, proofs=proofs, sampler=sampler, seed=seed, progress=progress)
