"""Strength as a random variable, updated by coupon tests and by proof loads survived.

Each family is a location and a scale: of strength over a reference (normal), or of its logarithm (lognormal, and
Weibull, whose logarithm is a Gumbel law of minima).
"""

from collections.abc import Mapping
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


def _location_and_scale(data: Data) -> tuple[Any, ...]:
    return tuple(prior.variable(name, data[name]) for name, prior in strength_priors(False).items())


def _normal_model(data: Data) -> None:
    import pymc as pm

    location, scale = _location_and_scale(data)
    # The batch effects are integrated out, which leaves the batches' means and the contrasts within them.
    between = pm.Beta("batch_share", 1.5, 1.5) * data["batched"]
    pm.Normal(
        "means", location, scale * (between + (1 - between) / data["sizes"]) ** 0.5, observed=data["means"]
    )
    pm.Normal("contrasts", 0, scale * (1 - between) ** 0.5, observed=data["contrasts"])
    pm.Potential("survived", pm.logcdf(pm.Normal.dist(), (location - data["proofs"]) / scale).sum())


def _weibull_model(data: Data) -> None:
    import pymc as pm

    location, scale = _location_and_scale(data)
    pm.Gumbel("negated", -location, scale, observed=data["negated"])
    _weibull_survival(data, location, scale)


def _weibull_batches_model(data: Data) -> None:
    """Weibull within a batch, with a normal batch effect on the logarithm. `location` and `scale` are those of
    the Weibull law whose logarithm has the mean and variance of a piece from a new batch."""
    import pymc as pm

    location, scale = _location_and_scale(data)
    share, spread = pm.Beta("batch_share", 1.5, 1.5), scale * np.pi / np.sqrt(6)
    mean, within = location - np.euler_gamma * scale, scale * (1 - share) ** 0.5
    # Each batch's mean is sampled about where a normal model would put it, which leaves no funnel.
    trust = share / (share + (1 - share) / data["sizes"])
    width = spread * (share * (1 - trust)) ** 0.5
    means = mean + trust * (data["means"] - mean) + width * pm.Flat("batch_steps", shape=data["sizes"].shape)
    effect = pm.Normal.dist(mean, spread * share**0.5)
    pm.Potential("batches", (pm.logp(effect, means) + pm.math.log(width)).sum())
    pm.Gumbel("negated", -means[data["batch"]] - np.euler_gamma * within, within, observed=data["negated"])
    _weibull_survival(data, location, scale)


def _weibull_survival(data: Data, location: Any, scale: Any) -> None:
    import pymc as pm

    pm.Potential("survived", -pm.math.exp((data["proofs"] - location) / scale).sum())


def strength_problem(
    family: str, tests: Floats, batch: Ints | None, proofs: Floats, priors: Mapping[str, Prior]
) -> Problem:
    """`tests` and `proofs` are given over the reference strength."""
    tests, proofs = (values - 1 if family == "normal" else np.log(values) for values in (tests, proofs))
    groups = [tests[batch == index] for index in np.unique(batch)] if batch is not None else tests[:, None]
    contrasts = [np.zeros(0)]
    for group in groups if batch is not None else ():
        before = np.arange(1, len(group))
        contrasts.append((group.cumsum()[:-1] - before * group[1:]) / np.sqrt(before * (before + 1)))
    data = {
        **{name: prior.numbers for name, prior in priors.items()},
        "batched": float(batch is not None),
        "sizes": np.array([len(group) for group in groups], dtype=float),
        "means": np.array([group.mean() for group in groups], dtype=float),
        "contrasts": np.concatenate(contrasts),
        "proofs": proofs,
        "negated": -tests,
    }
    if family == "weibull" and batch is not None:
        return Problem(_weibull_batches_model, data | {"batch": batch})
    return Problem(_weibull_model if family == "weibull" else _normal_model, data)


def strength_moments(family: str, location: Floats, scale: Floats) -> tuple[Floats, Floats]:
    """Mean and standard deviation over the reference strength."""
    if family == "normal":
        return 1 + location, scale
    if family == "lognormal":
        first, second = scale**2 / 2, 2 * scale**2
    else:
        first, second = special.gammaln(1 + scale), special.gammaln(1 + 2 * scale)
    mean = np.exp(location + first)
    return mean, mean * np.sqrt(np.expm1(second - 2 * first))
