"""Which vehicles share a layout of axles, and the sufficient statistics of each layout's regressions.

Each kind of vehicle has a layout of its own in each state, unless it has few vehicles there: then it shares that of its
class. Where the few heaviest vehicles of a lane's class differ from the rest, as permit vehicles do, they have a top
layout, which every vehicle of that weight or more takes.

The stored arrays keep the names of format 1. `body_of` [kind, state] is the index of the layout, `body_first` is each
layout's first regression, `body_gross` holds the mean, least and greatest log gross weight behind it, and `body_top`
is its top layout, or itself.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from liveload.arrays import Bools, Floats, Ints
from liveload.models.counts.survey_counts import MOMENTS, SurveyCounts
from liveload.models.grids import BAND_CELLS, HEAVY, LIGHT, STATES, WEIGHT_STEP
from liveload.models.traffic.gross_weights import Weights

_FEWEST_OF_ITS_OWN = 50
_EMPHASIS = 3.0
"""Among heavy vehicles, each counts by this power of its weight. Full ones decide the load, and their shares scatter
less than those of half-empty ones."""
_FEWEST_AT_TOP, _MOST_AT_TOP, _SIGNIFICANCE = 4, 0.05, 1e-5
"""A top layout has at least so many vehicles, and at most that share of the heavy ones."""


class Regression(NamedTuple):
    """One regression's sufficient statistics."""

    size: float
    mean: float
    freedom: float
    residual: float
    slope: float
    leverage: float


def regression(
    size: float, x: float, xx: float, y: float, yy: float, xy: float, *, usual_sd: float
) -> Regression:
    """The least-squares statistics of one regression of y on x, from its six sums in the order of MOMENTS."""
    size = max(size, 1e-6)
    leverage, product = max(xx - x * x / size, 0.0) + 1e-4, xy - x * y / size
    slope = product / leverage
    residual = max(yy - y * y / size - slope * product, 0.0)
    freedom = max(size - 1 - (leverage > 2e-4), 0)
    # One vehicle's worth of the usual scatter keeps identical or single records from giving none at all.
    return Regression(size, y / size, freedom + 1, residual + usual_sd**2, slope, leverage)


class _Table:
    """The survey counts' table of axles."""

    def __init__(self, survey_counts: SurveyCounts, weights: Weights, sd: Mapping[str, float]) -> None:
        rows = survey_counts.with_lengths().tables["axles"]
        self.columns: dict[str, Any] = {str(name): column.to_numpy() for name, column in rows.items()}
        self.columns["long"], self._sd = weights.classes.is_long(rows), sd
        self._sums = rows[[*MOMENTS, "s", "ss", "xs"]].to_numpy(float)

    def where(self, **keys: object) -> Bools:
        return np.all([self.columns[name] == value for name, value in keys.items()], axis=0)

    def vehicles(self, own: Bools) -> int:
        return int(self.columns["count"][own & (self.columns["axle"] == 0)].sum())

    def layout(self, own: Bools, emphasis: float) -> tuple[list[Regression], list[Regression], list[float]]:
        """The regressions of the shares and of the spacings of the rows `own`, and their row of `body_gross`."""
        counts, x, axles = (self.columns[name][own] for name in ("count", "x", "axle"))
        say = np.exp(emphasis * (x / counts - (x / counts).max()))
        # Together the vehicles count as their effective number.
        say *= (say @ counts) / (say**2 @ counts)
        shares, lengths = [], []
        for axle in range(axles.max()):
            size, sum_x, xx, y, yy, xy, s, ss, xs = (say * (axles == axle)) @ self._sums[own]
            shares.append(regression(size, sum_x, xx, y, yy, xy, usual_sd=self._sd["axle_share"]))
            lengths.append(regression(size, sum_x, xx, s, ss, xs, usual_sd=self._sd["spacing"]))
        return (
            shares,
            lengths,
            [say @ x / (say @ counts), self.columns["least"][own].min(), self.columns["most"][own].max()],
        )

    def top(self, heavy: Bools) -> Bools:
        """The rows of the heaviest bands, if their shares or spacings lie off the line of the others beyond chance."""
        best, least_p = heavy & False, _SIGNIFICANCE
        for band in np.unique(self.columns["band"][heavy])[:0:-1]:
            top = heavy & (self.columns["band"] >= band)
            if self.vehicles(top) > _MOST_AT_TOP * self.vehicles(heavy):
                break
            (*rest, (centre, _, _)), (*own, (at, _, _)) = (
                self.layout(heavy & ~top, _EMPHASIS),
                self.layout(top, 0.0),
            )
            scores = [
                (b.mean - a.mean - a.slope * (at - centre)) ** 2
                / (
                    max(a.residual / a.freedom, b.residual / b.freedom)
                    * (1 / b.size + (at - centre) ** 2 / a.leverage)
                )
                for a, b in zip(rest[0] + rest[1], own[0] + own[1], strict=True)
            ]
            p_value = special.chdtrc(len(scores), sum(scores)) if scores else 1.0
            if self.vehicles(top) >= _FEWEST_AT_TOP and p_value < least_p:
                best, least_p = top, p_value
        return best


def axle_layouts(
    survey_counts: SurveyCounts, weights: Weights, sd: Mapping[str, float]
) -> tuple[list[Regression], list[Regression], dict[str, Floats | Ints]]:
    """The regressions of each axle's share and of each spacing, and the arrays that say whose they are."""
    table, kinds = _Table(survey_counts, weights, sd), weights.layout
    body_of = np.full((len(kinds["kind_lane"]), len(STATES)), -1)
    found: list[tuple[list[Regression], list[Regression], list[float]]] = []
    shared: dict[tuple[int, ...], int] = {}
    tops: dict[tuple[int, ...], Bools] = {}
    top_of: dict[int, tuple[int, ...]] = {}
    for kind, state in np.unique([weights.kind, survey_counts.tables["weights"]["state"]], axis=1).T:
        lane, code, long = key = tuple(int(kinds[f"kind_{name}"][kind]) for name in ("lane", "class", "long"))
        of_class, light = table.where(code=code, long=long), state == LIGHT
        in_lane = of_class & table.where(lane=lane)
        if key not in tops:
            tops[key] = table.top(in_lane & (table.columns["state"] >= HEAVY))
        own = in_lane & table.where(state=state) & ~tops[key]
        emphasis = _EMPHASIS * (state >= HEAVY)
        if table.vehicles(own) < _FEWEST_OF_ITS_OWN:
            if (code, long, light) in shared:
                body_of[kind, state] = shared[code, long, light]
                continue
            shared[code, long, light] = len(found)
            alike = of_class & (table.where(state=LIGHT) == light)
            own, emphasis = alike if alike.any() else of_class, _EMPHASIS * (not light)
        elif state >= HEAVY and tops[key].any():
            top_of[len(found)] = key
        body_of[kind, state] = len(found)
        found.append(table.layout(own, emphasis))
    places = {key: len(found) + index for index, key in enumerate(dict.fromkeys(top_of.values()))}
    for key in places:
        found.append(table.layout(tops[key], 0.0))
        found[-1][2][1] = WEIGHT_STEP * BAND_CELLS * table.columns["band"][tops[key]].min()
    shares, lengths, gross = zip(*found, strict=True)
    layout = {
        "body_of": body_of,
        "body_first": np.cumsum([0, *map(len, shares)]),
        "body_gross": np.array(gross),
        "body_top": np.array(
            [places[top_of[index]] if index in top_of else index for index in range(len(found))]
        ),
    }
    return [row for own in shares for row in own], [row for own in lengths for row in own], layout
