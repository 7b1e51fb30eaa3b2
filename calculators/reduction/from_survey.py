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
    """Nakagawa's two laws of distance headways, fitted to a survey. Make one with `fit_distance_headways`.

    Attributes:
        exponential: The exponential law, with posterior draws of its mean.
        poisson: The Poisson law, with posterior draws of ν and Δa.
        scores: The leave-one-out log probability of the same intervals under the "exponential" and the "poisson" law.
            Higher is better.
        score_error: The standard error of the difference between the scores.
        covers: The lane and the hour that were fitted, in words.
        speed: The mean speed in m/s.
        checks: The sampler's checks.
        warnings: Those of the survey.
    """

    exponential: ExponentialHeadways
    poisson: PoissonHeadways
    scores: Mapping[str, float]
    score_error: float
    covers: str
    speed: float
    checks: tuple[Check, ...]
    warnings: tuple[str, ...] = ()

    @property
    def best(self) -> ExponentialHeadways | PoissonHeadways:
        """The law with the higher score, which `reduction_rate` takes as its headways."""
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
    """Fit Poisson (Nakagawa's eq. 2.1) and exponential distance headways to one lane at one hour.

    A distance is the time headway times the follower's speed. It is known only to within the step of the time stamps.

    Args:
        survey: The recorded vehicles.
        lane: The name of the lane; by default the busiest.
        hour: The hour of the day, from 0 to 23; by default the busiest.
        speed: A speed in m/s to use in place of the recorded ones. A survey without speeds needs it.
        seed: The seed of the random numbers.
        progress: Whether to show the progress of the work.

    Returns:
        Posterior draws of both laws, and how well each predicts the distances.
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
