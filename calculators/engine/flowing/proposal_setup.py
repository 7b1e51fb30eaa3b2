"""What the importance sampler needs besides the traffic: the weight proposal, the scoring line and the roulette.

The scoring line and the roulette decide only where the samples are spent. They change the variance of the result,
and never its mean.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from liveload.arrays import Floats
from liveload.calculators.engine.flowing.importance_sampler import Roulette, WeightedCounts
from liveload.calculators.engine.flowing.weight_proposal import WeightProposal
from liveload.inference.predictive.generator_tables import Traffic
from liveload.models.grids import HEAVY, TRUCK
from liveload.models.traffic.flow import heavy_after_heavy
from liveload.structures.influence_lines import Bridge, InfluenceLine

_SCORING_VERTICES = 13
_BANDS_IN_DOUBLING, _LONGEST_SHARED = 12, 64.0
"""Lengths up to so many m are rounded up in steps of 6 %. On a longer bridge that would change how the vehicles are
kept apart by enough to matter."""
_RAREST = 1e-8
"""Vehicle groups a day. Scores rarer than this get fewer and fewer samples."""


_known: WeakKeyDictionary[Traffic, WeightProposal] = WeakKeyDictionary()


def weight_proposal(traffic: Traffic) -> WeightProposal:
    """The tables of the weight proposal for this traffic. They are kept for as long as the traffic is."""
    if traffic not in _known:
        _known[traffic] = _weight_proposal(traffic)
    return _known[traffic]


def _weight_proposal(traffic: Traffic) -> WeightProposal:
    tables = traffic.tables
    first = np.searchsorted(tables.entry_segment, np.arange(len(tables.segment_rows) + 1))
    mass = np.add.reduceat(traffic.entry_probability, first[:-1], axis=1).astype(float)
    # Within a segment, the law of the vehicles that the predictive stream sends there.
    pooled = traffic.entry_probability.mean(axis=0, dtype=float).clip(min=1e-300)
    pooled /= np.add.reduceat(pooled, first[:-1])[tables.entry_segment]
    ratio = np.empty(traffic.entry_probability.shape[::-1], np.float32)
    for segment, own in enumerate(map(slice, first[:-1], first[1:])):
        ratio[own] = (traffic.entry_probability[:, own] / mass[:, [segment]].clip(min=1e-300) / pooled[own]).T
    minus_log_p, quantiles = [], []
    for law, cells in zip(
        *(np.split(array, first[1:-1]) for array in (pooled, tables.entry_cell)), strict=True
    ):
        with np.errstate(divide="ignore"):
            minus_log_p.append(-np.log(np.append(law[::-1].cumsum()[::-1][1:], 0.0)))
        quantiles.append(tables.weight_edges[cells[np.searchsorted(minus_log_p[-1], [0.7, 3.0, 9.0])]])
    median, typical, high = np.array(quantiles).T

    def by_draw(values: Floats) -> Floats:
        return np.ascontiguousarray(np.moveaxis(values, 0, -1), dtype=np.float32)

    def log(values: Floats) -> Floats:
        logs = by_draw(values.clip(min=1e-30))
        return np.log(logs, out=logs)

    heavy = (tables.flow[..., HEAVY] / tables.flow.sum(axis=4).clip(min=1e-30)).clip(1e-9, 1)
    # A declared road may have no scatter in its axles. They are then alike in all draws, and tell none apart.
    scatters = tables.axles[..., [2, 4]]
    stated = np.where(scatters > 0, scatters, 1)
    axles = np.concatenate([tables.axles, np.log(stated.prod(axis=2, keepdims=True))], axis=2)
    axles[..., [2, 4]] = (scatters > 0) * stated**-1
    return WeightProposal(
        segment_first=first,
        minus_log_p=np.concatenate(minus_log_p),
        typical=np.ascontiguousarray(typical),
        gain=high - 0.99 * median,
        entry_ratio=ratio,
        segment_log=log(mass),
        flow_log=log(np.concatenate([tables.flow, np.ones_like(tables.flow[..., :1])], axis=4)),
        truck_flow=by_draw(tables.flow[..., TRUCK:].sum(axis=(3, 4))),
        convoy_log=log(heavy_after_heavy(heavy, tables.convoy[:, None, None]) / heavy),
        headway_log=log(traffic.headway_probability.reshape(traffic.draws, -1)),
        headways=traffic.headway_probability,
        axles=by_draw(axles),
    )


class Scoring(NamedTuple):
    """All that the sampling of vehicle groups takes from a bridge.

    Bridges of one shape and of nearly one length have the same, so they can share their samples, and each still gets
    the result that it would get alone.
    """

    reach: float
    """The length in m for which vehicles are followed."""
    length: float
    lines: tuple[tuple[tuple[float, ...], tuple[float, ...]], ...]
    """Each lane's coarse influence line, with positions as shares of `length` and ordinates as shares of the peak."""
    vertices: float
    """About how many a route of the true lines has, over all the bridges."""

    @property
    def bridge(self) -> Bridge:
        return Bridge(tuple(InfluenceLine(self.length * np.array(x), np.array(y)) for x, y in self.lines))


def scoring_of(bridges: Sequence[Bridge], lanes: int) -> Scoring:
    """The one that the bridges have in common, or else that of an envelope of their lines, each over its own peak."""
    if len(own := {_scoring([bridge], lanes) for bridge in bridges}) == 1:
        return own.pop()
    return _scoring(bridges, lanes)


def _scoring(bridges: Sequence[Bridge], lanes: int) -> Scoring:
    reach = length = max(bridge.length for bridge in bridges)
    grid, vertices = np.linspace(0, 1, _SCORING_VERTICES), 0.0
    coarse: list[tuple[Any, Any]] = [(grid, np.zeros(len(grid))) for _ in range(lanes)]
    for bridge in bridges:
        lines = bridge.lane_lines(lanes)
        top = max(line.peak for line in lines) or 1.0
        shapes = [
            (((line.positions - bridge.start) / length).round(6), line.ordinates / top) for line in lines
        ]
        vertices += np.mean([len(x) for x, _ in shapes])
        for (_, row), (x, y) in zip(coarse, shapes, strict=True):
            np.maximum(row, np.interp(grid, x, y, 0, 0), out=row)
            np.maximum.at(row, np.round(x / grid[1]).astype(int), y)
        if len(bridges) == 1 and all(len(x) <= _SCORING_VERTICES and x[-1] > x[0] for x, _ in shapes):
            coarse = shapes
    if len(bridges) == 1 and length <= _LONGEST_SHARED:
        reach = 2 ** (math.ceil(_BANDS_IN_DOUBLING * math.log2(length) - 1e-9) / _BANDS_IN_DOUBLING) * (
            1 + 1e-8
        )
        length = reach / 2 ** (0.5 / _BANDS_IN_DOUBLING)
    rounded = tuple((tuple(x.tolist()), tuple((np.round(50 * y + 1e-3) / 50).tolist())) for x, y in coarse)
    return Scoring(reach, length, rounded, 2.0 ** round(math.log2(vertices)))


def roulette_from_pilot(
    pilot: WeightedCounts, proposal: WeightProposal, samples: float, days: int, bins_per_unit: float
) -> Roulette:
    """The roulette that would have spent about `samples` on the pilot's vehicle groups.

    A group of many trucks gets its samples by its score: rare scores get nearly as many in all as common ones. A group
    with one very heavy truck gets them by that truck's segment, according to how far the segment's tail reaches.
    """
    # The exponents and the split of 0.7 to 0.3 are tuning. Any positive values would give the same mean.
    as_high = pilot.by_score[::-1].cumsum()[::-1]
    by_score = (np.arange(len(as_high)) + 1.0) ** 0.5 / (as_high + _RAREST * days) ** 0.92
    unseen = 1e-6 * pilot.by_segment.sum() + _RAREST
    by_segment = (proposal.typical + proposal.gain) ** 4 / (pilot.by_segment + unseen) ** 0.8
    return Roulette(
        by_score * 0.7 * samples / (by_score @ pilot.by_score + 1e-30),
        by_segment * 0.3 * samples / (by_segment @ pilot.by_segment + 1e-30),
        bins_per_unit,
    )
