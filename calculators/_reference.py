"""What the scene sampler needs besides the traffic: its reference law, its guide line and its roulettes."""

from collections.abc import Sequence

import numpy as np

from liveload._arrays import Floats
from liveload.calculators._scenes import SCORE_BINS, Reference
from liveload.inference._tables import Traffic
from liveload.models._flow import heavy_after_heavy
from liveload.models._states import HEAVY, TRUCK, WEIGHT_EDGES
from liveload.structures._influence import Bridge, InfluenceLine

_GUIDE_VERTICES = 13


def reference_law(traffic: Traffic) -> Reference:
    tables = traffic.tables
    first = np.searchsorted(tables.entry_segment, np.arange(len(tables.segment_rows) + 1))
    mass = np.add.reduceat(traffic.entry_probability, first[:-1], axis=1, dtype=float)
    # Within a segment, the law of the vehicles that the predictive stream sends there.
    pooled = traffic.entry_probability.mean(axis=0, dtype=float).clip(min=1e-300)
    pooled /= np.add.reduceat(pooled, first[:-1])[tables.entry_segment]
    ratio = traffic.entry_probability / mass.clip(min=1e-300)[:, tables.entry_segment] / pooled
    rarity, quantiles = [], []
    for law, cells in zip(
        *(np.split(array, first[1:-1]) for array in (pooled, tables.entry_cell)), strict=True
    ):
        with np.errstate(divide="ignore"):
            rarity.append(-np.log(np.append(law[::-1].cumsum()[::-1][1:], 0.0)))
        quantiles.append(WEIGHT_EDGES[cells[np.searchsorted(rarity[-1], [0.7, 3.0, 9.0])]])
    median, typical, high = np.array(quantiles).T

    def by_draw(values: Floats) -> Floats:
        return np.ascontiguousarray(np.moveaxis(values, 0, -1), dtype=np.float32)

    def log(values: Floats) -> Floats:
        return by_draw(np.log(values.clip(min=1e-30)))

    heavy = (tables.flow[..., HEAVY] / tables.flow.sum(axis=4).clip(min=1e-30)).clip(1e-9, 1)
    axles = np.concatenate([tables.axles, np.log(tables.axles[..., [2]] * tables.axles[..., [4]])], axis=2)
    axles[..., [2, 4]] **= -1
    return Reference(
        first,
        np.concatenate(rarity),
        np.ascontiguousarray(typical),
        high - 0.99 * median,
        by_draw(ratio),
        log(mass),
        log(np.concatenate([tables.flow, np.ones_like(tables.flow[..., :1])], axis=4)),
        by_draw(tables.flow[..., TRUCK:].sum(axis=(3, 4))),
        log(heavy_after_heavy(heavy, tables.convoy[:, None, None]) / heavy),
        log(traffic.headway_probability.reshape(traffic.draws, -1)),
        by_draw(axles),
    )


def guide_bridge(bridges: Sequence[Bridge], lanes: int) -> Bridge:
    """A coarse envelope of the bridges' lines, each over its own peak. It sways the effort, never the mean."""
    length = max(bridge.length for bridge in bridges)
    grid = np.linspace(0, length, _GUIDE_VERTICES)
    envelope = np.zeros((lanes, len(grid)))
    for bridge in bridges:
        lines = bridge.lane_lines(lanes)
        top = max(float(line.ordinates.max()) for line in lines)
        if len(bridges) == 1 and all(len(line.positions) <= _GUIDE_VERTICES for line in lines):
            return Bridge(tuple(line.scaled(1 / top) for line in lines))
        for row, line in zip(envelope, lines, strict=True):
            along = line.positions - bridge.start
            np.maximum(row, np.interp(grid, along, line.ordinates / top, 0, 0), out=row)
            np.maximum.at(row, np.round(along / grid[1]).astype(int), line.ordinates / top)
    return Bridge(tuple(InfluenceLine(grid, row) for row in envelope))


def allocate(census: Floats, budget: float, cap: float) -> Floats:
    """Effort for each window in a stratum [score bin, segment], up to `cap`, to spend `budget` on this census.

    Rare strata get nearly as much in all as common ones, and high scores more than low.
    """
    share = ((np.arange(SCORE_BINS)[:, None] + 1.0) ** 4) / (census + 0.5) ** 0.8
    low, high = -40.0, 20.0
    for _ in range(30):
        middle = (low + high) / 2
        over = (census * np.minimum(np.exp(middle) * share, cap)).sum() > budget
        low, high = (low, middle) if over else (middle, high)
    return np.minimum(np.exp(low) * share, cap)
