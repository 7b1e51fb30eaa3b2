"""The headway laws of the reduction rate, fitted straight to a survey."""

from collections.abc import Mapping
from dataclasses import dataclass

from liveload.calculators.reduction.vehicle_counts import ExponentialHeadways, PoissonHeadways
from liveload.checks import Check
from liveload.datasets.survey import Survey
from liveload.inference.distance_headways import sample_distance_headways


@dataclass(frozen=True, eq=False)
class DistanceHeadwayFit:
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

    @property
    def best(self) -> ExponentialHeadways | PoissonHeadways:
        return self.poisson if self.scores["poisson"] > self.scores["exponential"] else self.exponential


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
    return DistanceHeadwayFit(
        exponential=ExponentialHeadways(posterior.exponential_mean),
        poisson=PoissonHeadways(posterior.poisson_mean / posterior.unit, posterior.unit),
        scores=posterior.scores,
        score_error=posterior.score_error,
        covers=posterior.covers,
        speed=posterior.speed,
        checks=posterior.checks,
    )
