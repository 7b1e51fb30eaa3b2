"""A distribution of any family as a table of its quantiles, which needs neither its function nor PyMC.

The quantiles stand at evenly spaced standard normal scores z = Φ⁻¹(F). Straight lines between them are exact for a
normal law, or for a lognormal one if the table holds logarithms, and they keep the digits of both tails.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from liveload.arrays import Floats
from liveload.scipy_families import Distribution

FARTHEST_SCORE = 40.0
"""The normal score that stands for a probability of 0 or 1."""


def interpolate_rows(at: Floats, x: Floats, y: Floats, **ends: float) -> Floats:
    """`numpy.interp` along the last axis, for arguments whose other axes broadcast."""
    rows = np.broadcast_shapes(at.shape[:-1], x.shape[:-1], y.shape[:-1])
    flat = (np.broadcast_to(each, (*rows, each.shape[-1])).reshape(-1, each.shape[-1]) for each in (at, x, y))
    found = [
        np.interp(a, b, c, left=ends.get("left"), right=ends.get("right"))
        for a, b, c in zip(*flat, strict=True)
    ]
    return np.reshape(found, (*rows, at.shape[-1]))


def normal_scores(log_below: Floats, log_above: Floats) -> Floats:
    """Φ⁻¹(F) along a rising grid, from log F and log(1 - F). Each is used in the tail where it keeps its digits."""
    scores = special.ndtri_exp(np.minimum(log_below, log_above).clip(max=np.log(0.5)))
    scores = np.where(log_below < log_above, scores, -scores).clip(-FARTHEST_SCORE, FARTHEST_SCORE)
    return np.maximum.accumulate(scores, axis=-1)


def sample_quantiles(ordered: Floats, scores: Floats) -> Floats:
    """[draw, score] from sorted samples [draw, sample]. Beyond the samples, the slope of their outer tenth goes on."""
    size = ordered.shape[1]
    own, inner = special.ndtri((np.arange(size) + 0.5) / size), max(size // 10, 1)
    reach = (FARTHEST_SCORE - own[-1]) / (own[inner] - own[0])
    low, high = (
        ordered[:, [end]] + reach * (ordered[:, [end]] - ordered[:, [at]])
        for end, at in ((0, inner), (-1, -1 - inner))
    )
    return interpolate_rows(
        scores, np.array([-FARTHEST_SCORE, *own, FARTHEST_SCORE]), np.hstack([low, ordered, high])
    )


@dataclass(frozen=True, eq=False)
class TabulatedDistribution(Distribution):
    """One draw's law, from its quantiles. It is its own `scipy`, with the methods that the calculators call."""

    scores: Floats = field(repr=False)
    quantiles: Floats = field(repr=False)
    """Their logarithms, if `logarithmic`."""
    logarithmic: bool
    samples: Floats | None = field(repr=False)
    """The sorted samples that the table was made from, if any. An average over the law is taken over these."""

    def __post_init__(self) -> None:
        """The family is only a description, and needs no check."""

    @property
    def scipy(self) -> Any:
        return self

    def ppf(self, probability: ArrayLike) -> Floats:
        return self._at(special.ndtri(probability))

    def isf(self, probability: ArrayLike) -> Floats:
        return self._at(-special.ndtri(probability))

    def cdf(self, x: ArrayLike) -> Floats:
        return special.ndtr(self._score(x))

    def sf(self, x: ArrayLike) -> Floats:
        return special.ndtr(-self._score(x))

    def logcdf(self, x: ArrayLike) -> Floats:
        return special.log_ndtr(self._score(x))

    def logsf(self, x: ArrayLike) -> Floats:
        return special.log_ndtr(-self._score(x))

    def _at(self, scores: Floats) -> Floats:
        values = np.interp(scores, self.scores, self.quantiles)
        return np.exp(values) if self.logarithmic else values

    def _score(self, x: ArrayLike) -> Floats:
        values = np.asarray(x, dtype=float)
        return np.interp(
            np.log(values.clip(min=1e-300)) if self.logarithmic else values, self.quantiles, self.scores
        )


def scaled(law: Distribution, factor: float) -> Distribution:
    """The law of a variable times a positive `factor`."""
    if not isinstance(law, TabulatedDistribution):
        return Distribution(law.family, factor * law.mean, factor * law.sd)
    return replace(
        law,
        mean=factor * law.mean,
        sd=factor * law.sd,
        quantiles=law.quantiles + np.log(factor) if law.logarithmic else factor * law.quantiles,
        samples=None if law.samples is None else factor * law.samples,
    )


def samples_of(law: Distribution) -> Floats | None:
    return law.samples if isinstance(law, TabulatedDistribution) else None
