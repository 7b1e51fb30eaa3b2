"""Strength as a random variable, updated by coupon tests and by proof loads survived.

Each family is a location and a scale: of strength over a reference (normal), or of its logarithm (lognormal, and
Weibull, whose logarithm is a Gumbel law of minima).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from liveload.arrays import Floats, Ints
from liveload.models.priors import Prior
from liveload.models.sampling_problem import Data, Problem

STRENGTH_FAMILIES = ("lognormal", "normal", "weibull")
_SCALE = Prior("lognormal", 0.08, 0.7, "about the coefficient of variation")


def strength_priors(graded: bool) -> dict[str, Prior]:
    """With a nominal grade, the typical strength is expected about a tenth above it."""
    meaning = f"about the log of the typical strength over {'the nominal' if graded else 'the tests’ mean'}"
    return {"location": Prior("normal", *((0.1, 0.2) if graded else (0.0, 0.4)), meaning), "scale": _SCALE}


def _law(family: str, data: Data, location: Any, scale: Any) -> tuple[Any, ...]:
    """The PyMC family of a strength in MPa, and its parameters."""
    import pymc as pm

    reference = data["reference"]
    if family == "normal":
        return pm.Normal, reference * (1 + location), reference * scale
    if family == "lognormal":
        return pm.LogNormal, pm.math.log(reference) + location, scale
    return pm.Weibull, 1 / scale, reference * pm.math.exp(location)


@dataclass(frozen=True)
class _ModelFunction:
    family: str
    batched: bool
    proved: bool

    @property
    def variant(self) -> str:
        return repr(self)

    def __call__(self, data: Data) -> None:
        import pymc as pm

        location, scale = data.variable("location"), data.variable("scale")
        if not self.batched:
            family, *parameters = _law(self.family, data, location, scale)
            family("strength", *parameters, observed=data["strengths"], shape=data["strengths"].shape)
        else:
            (_weibull_batches if self.family == "weibull" else _normal_batches)(data, location, scale)
        if self.proved:
            scores = (location - data["proofs"]) / scale
            survived = (
                -pm.math.exp(-scores) if self.family == "weibull" else pm.logcdf(pm.Normal.dist(), scores)
            )
            pm.Potential("survived", survived.sum())


def _normal_batches(data: Data, location: Any, scale: Any) -> None:
    """The batch effects are integrated out, which leaves the batches' means and the contrasts within them."""
    import pymc as pm

    between = pm.Beta("batch_share", 1.5, 1.5)
    pm.Normal(
        "means", location, scale * (between + (1 - between) / data["sizes"]) ** 0.5, observed=data["means"]
    )
    pm.Normal("contrasts", 0, scale * (1 - between) ** 0.5, observed=data["contrasts"])


def _weibull_batches(data: Data, location: Any, scale: Any) -> None:
    """Weibull within a batch, with a normal batch effect on the logarithm. `location` and `scale` are those of
    the Weibull law whose logarithm has the mean and variance of a piece from a new batch."""
    import pymc as pm

    share, spread = pm.Beta("batch_share", 1.5, 1.5), scale * np.pi / np.sqrt(6)
    mean, within = location - np.euler_gamma * scale, scale * (1 - share) ** 0.5
    # Each batch's mean is sampled about where a normal model would put it, which leaves no funnel.
    trust = share / (share + (1 - share) / data["sizes"])
    width = spread * (share * (1 - trust)) ** 0.5
    steps = pm.Normal("batch_steps", shape=data["sizes"].shape)
    means = mean + trust * (data["means"] - mean) + width * steps
    effect = pm.Normal.dist(mean, spread * share**0.5)
    # The steps' own density is cancelled. They have one only so that the prior can be sampled.
    pm.Potential("batches", (pm.logp(effect, means) + pm.math.log(width) + steps**2 / 2).sum())
    pm.Gumbel("negated", -means[data["batch"]] - np.euler_gamma * within, within, observed=data["negated"])


def strength_problem(
    family: str,
    strengths: Floats,
    reference: float,
    batch: Ints | None,
    proofs: Floats,
    priors: Mapping[str, Prior],
) -> Problem:
    """`strengths`, `reference` and `proofs` are in MPa."""
    tests, survived = (
        values / reference - 1 if family == "normal" else np.log(values / reference)
        for values in (strengths, proofs)
    )
    data: dict[str, Any] = {"strengths": strengths, "reference": reference, "proofs": survived}
    if batch is not None:
        groups, contrasts = [tests[batch == index] for index in np.unique(batch)], []
        for group in groups:
            before = np.arange(1, len(group))
            contrasts.append((group.cumsum()[:-1] - before * group[1:]) / np.sqrt(before * (before + 1)))
        data |= {
            "sizes": np.array([len(group) for group in groups], dtype=float),
            "means": np.array([group.mean() for group in groups], dtype=float),
            "contrasts": np.concatenate(contrasts),
            "negated": -tests,
            "batch": batch,
        }
    return Problem(_ModelFunction(family, batch is not None, len(proofs) > 0), data, priors=priors)


def declare_strength(problem: Problem, family: str) -> None:
    """Declare the problem in the open model, with the `mean` and `sd` in MPa, and always with a `strength`."""
    import pymc as pm
    import pytensor.tensor as pt

    problem.declare()
    model, reference = pm.modelcontext(None), problem.data["reference"]
    if "strength" in model.named_vars:
        model.add_coord("coupon", np.arange(len(problem.data["strengths"])))
        model.named_vars_to_dims["strength"] = ("coupon",)
    else:
        # With batches the coupons are observed through their means and contrasts. This is a piece from a new batch.
        law, *parameters = _law(family, Data(problem.data, {}), model["location"], model["scale"])
        law("strength", *parameters)
    for name, moment in zip(
        ("mean", "sd"), strength_moments(family, model["location"], model["scale"], pt, pt), strict=True
    ):
        pm.Deterministic(name, reference * moment)


def strength_moments(
    family: str, location: Any, scale: Any, math: Any = np, special: Any = special
) -> tuple[Any, Any]:
    """Mean and standard deviation over the reference strength. For tensors, `math` and `special` are PyTensor."""
    if family == "normal":
        return 1 + location, scale
    if family == "lognormal":
        first, second = scale**2 / 2, 2 * scale**2
    else:
        first, second = special.gammaln(1 + scale), special.gammaln(1 + 2 * scale)
    mean = math.exp(location + first)
    return mean, mean * math.sqrt(math.expm1(second - 2 * first))


def strength_parameters(family: str, mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """The location and scale that give these `strength_moments`."""
    if family == "normal":
        return mean - 1, sd
    scales = np.geomspace(1e-6, 5, 20_000)
    means, sds = strength_moments(family, 0.0, scales)
    scale = np.interp(sd / mean, sds / means, scales)
    return np.log(mean / strength_moments(family, 0.0, scale)[0]), scale
