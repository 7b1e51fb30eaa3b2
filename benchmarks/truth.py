"""A synthetic road whose return levels are known, without the fitted model's generator or sampler.

Two opposed lanes carry Poisson trucks of two classes, less those within 1.5 s of the one ahead.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import stats

import liveload as ll
from liveload.models.traffic.default_priors import TRAFFIC_PRIORS
from liveload.structures.recorded_peaks import recorded_peaks

RATE, SPEED, MINIMUM_HEADWAY = 1500 / 86400, 22.0, 1.5
HEAVY_SHARE = 0.6
AXLES = np.array([[0.3, 0.35, 0.35, 0, 0], [0.16, 0.27, 0.19, 0.19, 0.19]])
SPACINGS = np.array([[4.2, 1.3, 0, 0], [3.5, 5.5, 1.3, 1.3]])
WEIGHTS = ((160, 35), (400, 60))
"""The mean and sd of each class in kN."""
GROUPS = {1: 100_000, 2: 400_000, 3: 100_000, 4: 20_000}
"""How many groups of each size stand for all of that size."""

Weigh = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
"""Gross weights from each truck's lane, class and standard normal score."""


def of_family(family: str) -> Weigh:
    scores = np.linspace(-7, 12, 4000)
    laws = [ll.Distribution(family, mean, sd).scipy for mean, sd in WEIGHTS]
    light, heavy = (law.isf(stats.norm.sf(scores)).clip(10, 1e5) for law in laws)
    return lambda lane, kind, z: np.where(kind, np.interp(z, scores, heavy), np.interp(z, scores, light))


def from_priors(rng: np.random.Generator) -> Weigh:
    """The heaviest tenth of each lane and class follows the default tail, with parameters from the default priors."""
    scales = TRAFFIC_PRIORS["tail_scale"].draw(rng, (2, 2))
    shapes = TRAFFIC_PRIORS["tail_shape_mean"].draw(rng, ()) + TRAFFIC_PRIORS["tail_shape_offset"].draw(
        rng, (2, 2)
    )

    def weigh(lane: np.ndarray, kind: np.ndarray, z: np.ndarray) -> np.ndarray:
        scale, shape, beyond = scales[lane, kind], shapes[lane, kind], z - stats.norm.isf(0.1)
        bent = abs(shape) * beyond.clip(min=0)
        rise = np.where(shape > 0, ((1 + bent / 2) ** 3 - 1) / 1.5, np.log1p(bent)) / abs(shape)
        return np.array([210, 480])[kind] * np.where(beyond > 0, 1 + scale * rise, np.exp(scale * beyond))

    return weigh


def _trucks(seconds: np.ndarray, z: np.ndarray, weigh: Weigh, rng: np.random.Generator) -> ll.Survey:
    lane, kind = rng.integers(2, size=len(z)), (rng.random(len(z)) < HEAVY_SHARE).astype(int)
    keep = np.ones(len(z), dtype=bool)
    for own in (np.flatnonzero(lane == 0), np.flatnonzero(lane == 1)):
        keep[own[1:]] = np.diff(seconds[own]) > MINIMUM_HEADWAY
    lane, kind, gross = lane[keep], kind[keep], weigh(lane, kind, z)[keep]
    time = np.datetime64("2024-01-01", "us") + (seconds[keep] * 1000).astype("timedelta64[ms]")
    speed = np.full(len(lane), SPEED)
    return ll.Survey(
        time, lane, ("1", "2"), lane + 1, speed, gross, gross[:, None] * AXLES[kind], SPACINGS[kind]
    )


def survey(weigh: Weigh, days: int, rng: np.random.Generator) -> ll.Survey:
    seconds = np.sort(rng.uniform(0, days * 86400, rng.poisson(RATE * days * 86400)))
    return _trucks(seconds, rng.normal(size=len(seconds)), weigh, rng)


def true_levels(
    weigh: Weigh, span: float, periods: Sequence[float], rng: np.random.Generator, effort: int = 1
) -> np.ndarray:
    """Of the mid-span moment. Each group of trucks that share the bridge is swept on a day of its own, with heavy
    weights made common and then counted by their true chance."""
    joined = 1 - np.exp(-RATE * (span + SPACINGS.sum(axis=1).max()) / SPEED)
    centres, spreads, peaks, rates = np.array([0, 2.5, 5]), np.array([1, 1.2, 1.2]), [], []
    for size, count in [*GROUPS.items()] * effort:
        part = rng.integers(3, size=(count, size))
        z = rng.normal(centres[part], spreads[part])
        ratio = np.exp(-(z**2) / 2) / (
            np.exp(-(((z[..., None] - centres) / spreads) ** 2) / 2) / spreads
        ).mean(axis=2)
        gaps = -np.log1p(-joined * rng.random(z.shape)) / RATE
        seconds = 86400.0 * np.arange(count)[:, None] + gaps.cumsum(axis=1)
        peaks.append(recorded_peaks(_trucks(seconds.ravel(), z.ravel(), weigh, rng), ll.beam(span))[1])
        a_year = RATE * 86400 * 365.25 * (1 - joined) ** 2 * joined ** (size - 1)
        rates.append(a_year * ratio.prod(axis=1) / (count * effort))
    order = np.argsort(-np.concatenate(peaks))
    return np.interp(
        1 / np.array(periods), np.concatenate(rates)[order].cumsum(), np.concatenate(peaks)[order]
    )
