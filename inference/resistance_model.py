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
    """A strength in MPa as a PyMC random variable: "lognormal", "normal" or "weibull".

    `nominal` is the grade's specified strength, on which the prior is centred. `priors` gives a `Prior`, or a new
    (centre, spread), for "location" or "scale". For any other family, write your own model and use `PosteriorLaw`.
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
        """Update the strength with `coupons` (MPa), and with `proofs`: stresses that other specimens each survived.

        With `batches`, a label for each coupon, the result is the strength of a member from a new batch.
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
        """The `pm.Model` that `fit` samples. Its `strength` is the coupons', or with `batches` a new piece's."""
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
    """Update a strength with coupon tests, and with `proofs`: stresses that other specimens each survived.

    It is `ResistanceModel(...).fit(strengths, ...)` in one call, and those two describe the arguments.
    """
    model = ResistanceModel(family, nominal, priors or {})
    return model.fit(strengths, batches=batches, proofs=proofs, sampler=sampler, seed=seed, progress=progress)
