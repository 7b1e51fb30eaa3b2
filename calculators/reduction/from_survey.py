"""The headway laws of the reduction rate, fitted straight to a survey."""

from collections.abc import Mapping
from dataclasses import dataclass

from liveload.calculators.reduction.vehicle_counts import ExponentialHeadways, PoissonHeadways
from liveload.checks import Check
from liveload.datasets.survey import Survey
from liveload.estimate import Estimate
from liveload.inference.distance_headways import sample_distance_headways
from liveload.results import Quantities, Result


@dataclass(frozen=True, eq=False)
class DistanceHeadwayFit(Result):
    """Posterior draws of both laws, and how well each predicts."""

    exponential: ExponentialHeadways
    poisson: PoissonHeadways
    scores: Mapping[str, float]
    """Each law's leave-one-out log probability of the same intervals; higher is better."""
    score_error: float
    """The standard error of the difference between the scores."""
    covers: str
    speed: float
    """The mean speed in m/s."""
    checks: tuple[Check, ...]
    warnings: tuple[str, ...] = ()

    @property
    def best(self) -> ExponentialHeadways | PoissonHeadways:
        return self.poisson if self.scores["poisson"] > self.scores["exponential"] else self.exponential

    def _quantities(self) -> Quantities:
        draws = {
            "exponential_mean": self.exponential.mean,
            "poisson_nu": self.poisson.nu,
            "poisson_unit": self.poisson.unit,
        }
        scores = {f"{name}_score": score for name, score in self.scores.items()}
        return {
            **{name: Estimate.from_draws(each) for name, each in draws.items()},
            **scores,
            "score_error": self.score_error,
        }


def fit_distance_headways(
    survey: Survey,
    *,
    lane: str | None = None,
    hour: int | None = None,
    speed: float | None = None,
    seed: int = 0,
    progress: bool = False,
) -> DistanceHeadwayFit:
    """Fit Poisson (eq. 2.1) and exponential distance headways to one lane at one hour, by default the busiest.

    A distance is the time headway times the follower's speed (or `speed`, m/s), known to within the step of
    the time stamps.
    """
    posterior = sample_distance_headways(survey, lane, hour, speed, seed, progress)
    inherited = posterior.checks, survey.warnings
    return DistanceHeadwayFit(
        exponential=ExponentialHeadways(posterior.exponential_mean, *inherited),
        poisson=PoissonHeadways(posterior.poisson_mean / posterior.unit, posterior.unit, *inherited),
        scores=posterior.scores,
        score_error=posterior.score_error,
        covers=posterior.covers,
        speed=posterior.speed,
        checks=posterior.checks,
        warnings=survey.warnings,
    )
