"""Nakagawa's two laws of the distance between vehicles, sampled from one lane and hour of a survey and scored."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from liveload.arrays import Floats
from liveload.checks import Check
from liveload.datasets.survey import Survey
from liveload.errors import InputError, require_choice, require_positive
from liveload.inference.sampling.leave_one_out import left_out, standard_error
from liveload.inference.sampling.nuts import Sampler, sample
from liveload.models.distance_headways import distance_problem
from liveload.units import SECONDS_PER_HOUR

_FEWEST = 20
_CELLS = 160


@dataclass(frozen=True, eq=False)
class DistancePosterior:
    """Draws in m of each law's mean and of the Poisson law's unit. The rest is as in `DistanceHeadwayFit`."""

    exponential_mean: Floats
    poisson_mean: Floats
    unit: Floats
    scores: Mapping[str, float]
    score_error: float
    covers: str
    speed: float
    checks: tuple[Check, ...]


def _headways(
    survey: Survey, lane: str | None, hour: int | None, speed: float | None
) -> tuple[Floats, Floats, str]:
    """The times (s) between the vehicles of one lane at one hour, the followers' speeds, and which they are."""
    if survey.resolution > 5:
        raise InputError(
            "Headways need time stamps to 5 s or better. Fit the traffic model, and give that `fit` instead."
        )
    speeds = survey.speed if speed is None else np.full(len(survey), require_positive("speed", speed))
    if speeds is None:
        raise InputError(
            "The survey has no speeds to turn its headways into distances. Give `speed`, in m/s."
        )
    hours = survey.time.astype("datetime64[h]").astype(np.int64) % 24
    busy = np.bincount(survey.lane * 24 + hours, minlength=24 * len(survey.lanes)).reshape(-1, 24)
    if hour is not None and hour not in range(24):
        raise InputError(f"The hour must be a whole number from 0 to 23, not {hour}.")
    if lane is None:
        index = int((busy.max(axis=1) if hour is None else busy[:, hour]).argmax())
    else:
        index = survey.lanes.index(require_choice("lane", str(lane), survey.lanes))
    hour = int(busy[index].argmax()) if hour is None else hour
    rows = np.flatnonzero(survey.lane == index)
    gaps, follower = np.diff(survey.time[rows]) / np.timedelta64(1, "s"), speeds[rows[1:]]
    chosen = hours[rows[:-1]] == hour
    usable = chosen & (gaps < SECONDS_PER_HOUR) & (follower > 0)
    covers = f"all vehicles in lane {survey.lanes[index]} from {hour:02d}:00 to {hour + 1:02d}:00"
    if usable.sum() < _FEWEST:
        raise InputError(
            f"There are {usable.sum()} headways of {covers}; {_FEWEST} are needed. Survey for longer."
        )
    covers += (
        f" ({usable.sum()} headways; {(chosen & ~usable).sum()} over an hour or without a speed left out)"
    )
    return gaps[usable], follower[usable], covers


def _intervals(distance: Floats, blur: Floats) -> tuple[Floats, Floats, np.ndarray]:
    """Each distance ± its blur, with the ends moved to a common grid, and how many share each interval."""
    edges = np.linspace(0, np.sqrt((distance + blur).max() * 1.001), _CELLS + 1) ** 2
    middles = (edges[1:] + edges[:-1]) / 2
    ends = np.searchsorted(middles, [distance - blur, distance + blur])
    cell = np.searchsorted(edges, distance, side="right") - 1
    pairs, count = np.unique(np.where(ends[0] == ends[1], [cell, cell + 1], ends), axis=1, return_counts=True)
    return edges[pairs[0]], edges[pairs[1]], count


def sample_distance_headways(
    survey: Survey, lane: str | None, hour: int | None, speed: float | None, seed: int, progress: bool
) -> DistancePosterior:
    """Sample both laws, and score each by leave-one-out cross-validation on the same intervals."""
    gaps, speeds, covers = _headways(survey, lane, hour, speed)
    distance, blur = gaps * speeds, speeds * survey.resolution / 2
    mean, squares = distance.mean(), (distance - distance.mean()) ** 2
    variance = squares.mean() - 2 / 3 * np.mean(blur**2)  # Less what the rounding of two stamps adds.
    if variance <= 1e-4 * mean**2 or mean == 0:
        raise InputError(
            f"The headways of {covers} hardly vary, so neither law applies. Check the time stamps."
        )
    unit_error = np.std(squares / variance - distance / mean) / np.sqrt(len(distance))
    low, high, count = _intervals(distance, blur)
    problem = distance_problem(low, high, count, variance / mean, unit_error)
    posterior = sample(
        problem, name="distance headways", sampler=Sampler(draws=500), seed=seed, progress=progress
    )
    exponential, poisson, unit = map(posterior.flat, ("exponential_mean", "poisson_mean", "unit"))

    data, scale, nu = problem.arrays(), exponential[::5, None], poisson[::5, None, None] * mean / variance
    log_chances = {
        "exponential": np.log(-np.expm1((low - high) / scale)) - low / scale,
        "poisson": special.logsumexp(data["log_shares"] + stats.poisson.logpmf(data["steps"], nu), axis=2),
    }
    scores = {name: left_out(draws).scores for name, draws in log_chances.items()}
    return DistancePosterior(
        exponential_mean=exponential,
        poisson_mean=poisson,
        unit=unit,
        scores={name: float(values @ count) for name, values in scores.items()},
        score_error=standard_error(scores["poisson"] - scores["exponential"], count),
        covers=covers,
        speed=float(speeds.mean()),
        checks=posterior.checks,
    )
