"""The posterior of an extreme-value law, its checks, and the search for a threshold."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from liveload.arrays import Floats
from liveload.checks import Check
from liveload.errors import InputError
from liveload.estimate import Estimate
from liveload.inference.sampling.nuts import Sampler, sample
from liveload.models.extreme_values import extreme_problem

FEWEST = 5
_FARTHEST = 1000
"""In interquartile ranges from the median."""
_MISFIT_LIMIT = 2.5
"""The 5 % point of the Anderson-Darling statistic, whose law holds under a posterior draw of the parameters."""


@dataclass(frozen=True, eq=False)
class ExtremeLaw:
    """Posterior draws of a GEV law, or of a Pareto law above `location`."""

    model: str
    location: Floats
    scale: Floats
    shape: Floats
    checks: tuple[Check, ...] = ()

    def above(self, level: ArrayLike) -> Floats:
        """[draw, level]: the probability that one value exceeds each level."""
        z = (np.ravel(level) - self.location[:, None]) / self.scale[:, None]
        shape = np.where(self.shape == 0, 1e-12, self.shape)[:, None]
        with np.errstate(divide="ignore", over="ignore"):
            tail = np.exp(-np.log1p((shape * z).clip(min=-1)) / shape)
        return tail.clip(max=1) if self.model == "gpd" else -np.expm1(-tail)

    def level(self, probability: Floats) -> Floats:
        """The level exceeded with each `probability` [draw, ...], which may have one row for all draws."""
        y = -np.log(probability if self.model == "gpd" else -np.log1p(-probability))
        return self.location[:, None] + self.scale[:, None] * y * special.exprel(self.shape[:, None] * y)


def _fault(values: Floats, threshold: float | None) -> str | None:
    """Why these values would leave the posterior too sharp to sample, if they would."""
    if len(values) < FEWEST:
        return f"At least {FEWEST} are needed."
    if 2 * np.unique(values, return_counts=True)[1].max() >= len(values):
        return (
            "Half or more are the same, which no continuous law gives. Give finer values, or longer blocks."
        )
    low, middle, high = np.quantile(values, [0.25, 0.5, 0.75])
    if threshold is not None and middle - threshold > _FARTHEST * (high - low):
        return "It lies far below them all. Raise it."
    if np.abs(values - middle).max() > _FARTHEST * (high - low):
        farthest = values[np.abs(values - middle).argmax()]
        return f"One, {farthest:g}, is absurdly far from the rest. Remove it if it marks a missing value."
    return None


def fit_extreme_law(
    model: str,
    values: Floats,
    watched: Floats,
    threshold: float | None,
    *,
    sampler: Sampler | None,
    seed: int,
    progress: bool = False,
) -> ExtremeLaw:
    """Fit `values`, which for a Pareto law are those above `threshold`."""
    what = "maxima" if threshold is None else f"values above the threshold of {threshold:g}"
    if (fault := _fault(values, threshold)) is not None:
        raise InputError(f"There are {len(values)} {what}. {fault}")
    origin = values.mean() if threshold is None else threshold
    unit = values.std() if threshold is None else values.mean() - threshold
    posterior = sample(
        extreme_problem(model, (values - origin) / unit, watched),
        name="extremes",
        sampler=sampler or Sampler(target_accept=0.9),
        seed=seed,
        progress=progress,
    )
    scale = unit * posterior.flat("scale")
    location = origin + (unit * posterior.flat("location") if threshold is None else np.zeros_like(scale))
    return ExtremeLaw(model, location, scale, posterior.flat("shape") + 0.0, posterior.checks)


def law_checks(law: ExtremeLaw, values: Floats, watched: Floats) -> tuple[Check, Check]:
    """Whether the law follows the values as a whole, and could have given the largest."""
    some = slice(None, None, max(len(law.scale) // 100, 1, len(law.scale) * len(values) // 2_000_000))
    few = ExtremeLaw(law.model, law.location[some], law.scale[some], law.shape[some])
    below = np.sort((1 - few.above(values)) ** watched, axis=1).clip(1e-15, 1 - 1e-15)
    terms = (2 * np.arange(len(values)) + 1) * (np.log(below) + np.log1p(-below[:, ::-1]))
    misfit = float(np.median(-len(values) - terms.mean(axis=1)))
    beaten = float(1 - np.mean((1 - law.above(values.max())) ** watched.sum()))
    advice = "a higher threshold" if law.model == "gpd" else "longer blocks, or the gpd model"
    return (
        Check(
            "extremes: the law follows the values",
            misfit <= _MISFIT_LIMIT,
            f"Anderson-Darling statistic {misfit:.2f}, limit {_MISFIT_LIMIT}; if above, try {advice}",
            "model",
        ),
        Check(
            "extremes: the largest value",
            0.01 <= beaten <= 0.99,
            f"a new record as long passes {values.max():g} with the probability {beaten:.3f}, limits 0.01 and 0.99",
            "model",
        ),
    )


@dataclass(frozen=True)
class ThresholdTrial:
    """Above a threshold that is high enough, the shape stays level and the mean excess runs straight."""

    threshold: float
    exceedances: int
    mean_excess: Estimate
    shape: Estimate
    fits: bool


def try_thresholds(values: Floats, *, interval: float, seed: int) -> tuple[ThresholdTrial, ...]:
    """Short fits above up to eight thresholds, which leave from half of the values (at most 1000) down to 20."""
    ordered, trials = np.sort(values)[::-1], []
    most = min(len(values) // 2, 1000)
    for threshold in np.unique(ordered[np.geomspace(20, most, 8).astype(int)]) if most >= 20 else ():
        peaks = values[values > threshold]
        if _fault(peaks, threshold) is None:
            whole, quick = np.ones(len(peaks)), Sampler(draws=300, tune=150, chains=2, retries=0)
            law = fit_extreme_law("gpd", peaks, whole, threshold, sampler=quick, seed=seed)
            weights = np.random.default_rng(seed).dirichlet(whole, 400)
            trials.append(
                ThresholdTrial(
                    float(threshold),
                    len(peaks),
                    Estimate.from_draws(weights @ (peaks - threshold), interval),
                    Estimate.from_draws(law.shape, interval),
                    all(check.passed for check in law_checks(law, peaks, whole)),
                )
            )
    return tuple(trials)


def suggest_threshold(trials: tuple[ThresholdTrial, ...]) -> float:
    """The lowest that fits and whose shape lies within the intervals of all higher ones; else the highest."""
    if not trials:
        raise InputError("There are too few different values to suggest a threshold. Give `threshold`.")
    for index, trial in enumerate(trials):
        if trial.fits and all(t.shape.lower <= trial.shape.median <= t.shape.upper for t in trials[index:]):
            return trial.threshold
    return trials[-1].threshold
