"""The flexible tail: a law of gross weight whose shape may change anywhere along it.

Weight x is a rising function of the normal score z = Φ⁻¹(F). With u the threshold, r = -log(1 - F) and h = dr/dz,

    log (dx/dz / u) = log scale + 4 shape · log(h / h₀) + index · (r - r₀) + roughness · B(r),

where B is a Brownian motion, and h₀ and r₀ are the values at the threshold. A shape of 0 is a normal tail and one of
0.25 an exponential tail. With the latter, the index is the shape of a generalised Pareto tail: a positive one is a
power law, and a negative one ends the tail. The slope is constant between knots, at each of which half of the heavier
records are left, so the law can follow a legal limit and the overloads behind it. The manual's page is
docs/explanation/traffic-model.md, under "The weight tail".
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from liveload.arrays import Floats, Ints
from liveload.models.grids import WEIGHT_EDGES

GREATEST_GROWTH = 0.15
"""Past the heaviest record, log x rises by at most this for each unit of r: 41 % for a tenfold return period."""
_SHAPE_FACTOR = 4.0
_TREND_SCORE = 1.0
_MEMORY = 1.5
"""In r. Past the heaviest record, B goes on from its mean over about so long, and not from its last value."""
_STEPS_BEYOND, _LAST_SCORE, _FIRST_SCORE = 32, 9.5, -6.0
_COARSE_SLOPE = 0.04
"""Below about this slope the grid's cells are too coarse to show where the weights end."""
_ROUNDING_BY_ERROR = 50.0
"""Behind a scale's error, a sharp end is known only to about a third of that error."""


@dataclass(frozen=True, eq=False)
class Values:
    """One tail's parameters, each with the draw as its first axis."""

    scale: Floats
    shape: Floats
    index: Floats
    steps: Floats
    """[draw, knot]: the standard normal increments of B."""
    bend: Floats
    """Past the heaviest record, B is this times the root of the distance in r."""
    rounding: Floats
    """The share by which the weights lie off their cells, where the records cannot show it."""
    limit: Floats
    """In kN. A vehicle that the law would make heavier has this weight."""


def _minus_log_p(score: Floats) -> Floats:
    return -special.log_ndtr(-score)


@dataclass(frozen=True, eq=False)
class FlexibleLaw:
    knots: Ints
    """Edges of weight: the threshold first, and the one just above the heaviest record last."""
    scores: Floats
    """The normal score that the ranks of the records give to each knot. The first is taken as exact."""
    roughness: float
    scale_error: float

    @cached_property
    def excesses(self) -> Floats:
        return WEIGHT_EDGES[self.knots] / WEIGHT_EDGES[self.knots[0]] - 1

    @cached_property
    def _middles(self) -> Floats:
        """The score of each stretch between knots. A law with no stretch has its threshold's."""
        return (self.scores[1:] + self.scores[:-1]) / 2 if len(self.scores) > 1 else self.scores

    def _trend(self, scores: Floats) -> Floats:
        """[score, 3]: the factors of the log scale, the shape and the index in the log slope.

        A small class's tail begins lower than a large one's. Its trend begins where theirs does, since it is theirs
        that it borrows.
        """
        first = max(self.scores[0], _TREND_SCORE)
        scores = scores.clip(min=first)
        rise = _minus_log_p(scores) - _minus_log_p(np.array(first))
        return np.column_stack(
            [np.ones(len(scores)), _SHAPE_FACTOR * (rise - (scores**2 - first**2) / 2), rise]
        )

    @cached_property
    def design(self) -> Floats:
        """[stretch, (log scale, shape, index, each step)]: it turns the parameters into the log slopes."""
        trend = self._trend(self._middles)[: len(self.knots) - 1]
        steps = np.sqrt(
            np.diff(_minus_log_p(self._middles[: len(trend)]), prepend=_minus_log_p(self.scores[0]))
        )
        return np.hstack([trend, self.roughness * np.tri(len(trend)) * steps])

    def overlap(self, edges: Ints) -> Floats:
        """[edge, stretch]: over the slopes, it gives the rise in z to each edge. The last stretch has no end."""
        widths = np.append(np.diff(self.excesses)[:-1], np.inf)[: len(self.knots) - 1]
        excess = WEIGHT_EDGES[edges] / WEIGHT_EDGES[self.knots[0]] - 1
        return (excess[:, None] - self.excesses[:-1]).clip(0, widths)

    def curve(self, values: Values) -> tuple[Floats, Floats]:
        """The normal scores and their weights in kN, as [draw, point]. Between points, both are straight."""
        trend = np.column_stack([np.log(values.scale), values.shape, values.index])
        wander, count = values.steps @ self.design[:, 3:].T, len(trend)
        rises = np.diff(self.excesses) * np.exp(-(trend @ self.design[:, :3].T + wander).clip(-12, 12))
        scores = self.scores[0] + np.pad(rises, ((0, 0), (1, 0))).cumsum(axis=1)

        beyond = np.linspace(self.scores[-1], _LAST_SCORE, _STEPS_BEYOND + 1)
        between, known = (beyond[1:] + beyond[:-1]) / 2, _minus_log_p(self._middles)
        recent = special.softmax(known / _MEMORY)[: len(self.design)]
        log_slope = (
            trend @ self._trend(between).T
            + (wander @ recent)[:, None]
            + np.outer(values.bend, np.sqrt(_minus_log_p(between) - known[-1]))
        )
        further = 1 + self.excesses[-1] + (np.exp(log_slope.clip(-12, 12)) * np.diff(beyond)).cumsum(axis=1)
        growth = np.exp(GREATEST_GROWTH * (_minus_log_p(beyond[1:]) - _minus_log_p(beyond[0])))
        further = np.minimum(further, (1 + self.excesses[-1]) * growth)

        # A class of a few records has no histogram below its threshold. There the law goes on as a lognormal one.
        before = np.linspace(_FIRST_SCORE - self.scores[0], 0, 7)[:-1]
        weights = np.hstack(
            [
                np.exp(values.scale[:, None].clip(max=0.4) * before),
                np.tile(1 + self.excesses, (count, 1)),
                further,
            ]
        )
        scores = np.hstack(
            [np.tile(self.scores[0] + before, (count, 1)), scores, scores[:, -1:] + beyond[1:] - beyond[0]]
        )
        return scores, WEIGHT_EDGES[self.knots[0]] * weights * np.exp(self._coarseness * values.rounding)[
            :, None
        ]

    @property
    def _coarseness(self) -> float:
        """The factor on `rounding`. It nears 0 unless the heaviest records crowd closer than they are known."""
        first = max(len(self.knots) - 5, 0)
        if first == len(self.knots) - 1:
            return 0.0
        slope = (self.excesses[-1] - self.excesses[first]) / (self.scores[-1] - self.scores[first])
        return float(
            (1 + _ROUNDING_BY_ERROR * self.scale_error)
            / (1 + (slope / max(_COARSE_SLOPE, self.scale_error)) ** 2)
        )

    def survival(self, values: Values, weights: Floats) -> Floats:
        """[draw, weight]: the chance that a vehicle of the class is heavier."""
        scores, known = self.curve(values)
        # Each draw's points are moved past those of the one before, so that one interpolation serves all.
        apart = 2 * known.max() * np.arange(len(known))[:, None]
        reached, found = (
            weights < np.minimum(values.limit, known[:, -1])[:, None],
            np.zeros((len(known), len(weights))),
        )
        at = (weights.clip(min=known[:, :1]) + apart)[reached]
        found[reached] = special.ndtr(-np.interp(at, (known + apart).ravel(), scores.ravel()))
        return found


def knots_of(counts: Ints, threshold: int, scale_error: float) -> FlexibleLaw:
    """The law, with no roughness yet, whose knots suit one class's `counts` in each cell."""
    above = np.append(counts[::-1].cumsum()[::-1], 0)
    knots = [threshold]
    while above[knots[-1]]:
        knots.append(int(np.argmax(above <= above[knots[-1]] // 2)))
    shares = np.minimum(above[knots] + 1, above[0] + 0.5) / (above[0] + 1)
    return FlexibleLaw(np.array(knots), -special.ndtri(shares), 0.0, scale_error)
