"""Whatever is given as the headways of the reduction rate, as one record."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeAlias

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.calculators.reduction.vehicle_counts import (
    Counts,
    ExponentialHeadways,
    PoissonHeadways,
    RenewalHeadways,
)
from liveload.errors import InputError, require_positive
from liveload.inference.posterior_law import LawDraws, Predictive, is_predictive, law_draws

if TYPE_CHECKING:
    from liveload.inference.jam_gaps import JamGaps
    from liveload.inference.predictive.lane import LaneTraffic

Headways: TypeAlias = "ExponentialHeadways | PoissonHeadways | LaneTraffic | JamGaps | Predictive"
_SCORES = np.linspace(-6, 6, 241)
_DRAWS = 400


@dataclass(frozen=True, eq=False)
class HeadwaySource:
    law: ExponentialHeadways | PoissonHeadways | RenewalHeadways
    """Of the distances, in m."""
    covers: str
    speeds: Floats | None
    origin: object
    """What has the checks and warnings."""
    weights: tuple[Floats, Floats] | None = None
    """The edges and the probabilities [draw, cell] of the gross weights."""

    def sample_warnings(self, counts: Counts, probability: float) -> list[str]:
        laws = self.origin
        if not isinstance(laws, LawDraws) or laws.samples is None:
            return []
        # A pattern of n headways has its probability if each of them has about the n-th root of it.
        size, fewest = laws.samples.shape[1], np.minimum(counts.largest, counts.smallest + 1).clip(min=1)
        means, sds = laws.moments
        return [
            *laws.beyond_samples(
                "fullest or the emptiest pattern", size * probability ** (1 / fewest.min(axis=1))
            ),
            *laws.noise("reduction rate", float(means.var()), float((sds**2).mean() / size)),
        ]


def headway_source(headways: Headways, speed: float | None) -> HeadwaySource:
    speeds = None if speed is None else np.array([require_positive("speed", speed)])
    if isinstance(headways, ExponentialHeadways | PoissonHeadways):
        return HeadwaySource(
            headways,
            "Poisson headways" if isinstance(headways, PoissonHeadways) else "exponential headways",
            speeds,
            headways,
        )
    if is_predictive(headways):
        laws = law_draws(headways, "headways")
        return HeadwaySource(_renewal(laws), f"the {laws.description}, as distances in m", speeds, laws)
    from liveload.inference.jam_gaps import JamGaps
    from liveload.inference.predictive.lane import LaneTraffic

    if isinstance(headways, JamGaps):
        ends, chances = headways._distance_law()
        law = RenewalHeadways(np.tile(ends, (len(chances), 1)), chances, chances @ (ends[1:] + ends[:-1]) / 2)
        return HeadwaySource(
            law, f"a jammed lane with the vehicles and gaps of {headways.source}", speeds, headways
        )
    if not isinstance(headways, LaneTraffic):
        raise InputError(
            "`headways` takes lane_traffic(fit), ExponentialHeadways, PoissonHeadways, JamGaps, a PosteriorLaw, or "
            "samples with `chain` and `draw` dimensions."
        )
    if (speeds := headways.speed if speeds is None else speeds) is None:
        raise InputError(
            "The survey has no speeds to turn its headways into distances. Give `speed`, in m/s."
        )
    each = np.broadcast_to(speeds, headways.flow.shape)
    law = RenewalHeadways(
        each[:, None] * headways.headway_edges, headways.headway_probabilities, each / headways.flow
    )
    edges, cells = headways.weight_edges, headways.weight_probabilities
    return HeadwaySource(
        law,
        headways.description,
        speeds,
        headways,
        None if edges is None or cells is None else (edges, cells),
    )


def _renewal(laws: LawDraws) -> RenewalHeadways:
    """Each draw's law as a histogram whose edges are its quantiles."""
    if laws.share_below(0) > 0.01:
        raise InputError(
            f"Over 1 % of the {laws.description} is below zero. Give a law of positive distances, in m."
        )
    chosen = np.linspace(0, len(laws) - 1, min(len(laws), _DRAWS)).astype(int)
    # The small rise keeps the cells apart where samples are equal.
    edges = np.exp(laws.log_quantiles(_SCORES)[chosen] + 1e-9 * _SCORES)
    cells = np.diff(special.ndtr(_SCORES))
    cells = np.broadcast_to(cells / cells.sum(), (len(edges), len(cells)))
    return RenewalHeadways(edges, cells, (cells * (edges[:, 1:] + edges[:, :-1]) / 2).sum(axis=1))
