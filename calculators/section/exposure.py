"""A section's possible reserves as cells, and how often the traffic exceeds each in any years.

Year 1 is the first from now, and the years survived end with year 0. Without a loss of resistance, the reserve is one
number for life. With one it falls along a straight line, so a cell is a loss rate together with the reserve at one age.
"""

from __future__ import annotations

from copy import copy
from functools import lru_cache

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.calculators.loads.design_results import Design
from liveload.calculators.probability.ageing import Ageing
from liveload.calculators.probability.arithmetic import SCORES, cell_probabilities, quantiles
from liveload.calculators.probability.falling_reserve import ExceedanceRates
from liveload.calculators.section.limit_state import Capacities, LimitState, representative
from liveload.scipy_families import Distribution

_STEP = 0.002
"""Between levels of a traffic effect, in the logarithm."""
_SURE, _NEVER = 50.0, 2e-30
"""Yearly rates at which exceeding a level counts as certain, and as out of the question."""
_MOST_LOST = 0.7
"""The cells of a loss rate are cut at the end of the life, or sooner if this share of the resistance is gone by
then."""
_CELLS_TIMES_DRAWS, _MOST_CELLS, _FEWEST_CELLS = 1_000_000, 30_000, 300


def _middles(edges: Floats) -> Floats:
    return np.concatenate([edges[:1], (edges[:-1] + edges[1:]) / 2, edges[-1:]])


def _at_score(variable: Floats, score: float) -> float:
    return float(np.interp(score, SCORES, variable))


class Traffic:
    """The yearly rates of exceedance of fitted traffic, or of a given law of a year's largest effect."""

    def __init__(self, load: Design | Distribution, years: int) -> None:
        self._load, self.grows = load, isinstance(load, Design) and load.growth is not None
        if isinstance(load, Distribution):
            self.draws, self.levels, self._highest = 1, quantiles(load), np.inf
            self.usual: float = load.mean + load.sd or 1.0
            return
        ends = load.curve_of_year(1), load.curve_of_year(years)
        lowest = min(curve.level(1 / _SURE).min() for curve in ends)
        self._highest = max(float(curve.level(1 / _NEVER).max()) for curve in ends)
        self.levels = np.exp(np.arange(np.log(lowest), np.log(self._highest) + _STEP, _STEP))
        self.draws, self.usual = len(ends[0].rates), float(np.median(ends[0].level(1)))
        self._curve = lru_cache(2)(load._load.mean_curve)

    def rates(self, first: int, last: int, at: Floats) -> Floats:
        """[draw, level]: the mean over these years."""
        if isinstance(load := self._load, Design):
            return np.where(at > 0, self._curve(first, last).rate(at) * (at < self._highest), np.inf)
        with np.errstate(all="ignore"):
            return (np.where(at < load.mean, np.inf, 0.0) if load.fixed else -load.scipy.logcdf(at))[None]

    def table(self, first: int, last: int, draws: np.ndarray) -> ExceedanceRates:
        """The same for some `draws`, at the load's own levels."""
        if isinstance(load := self._load, Design):
            curve = self._curve(first, last)
            return ExceedanceRates(curve.levels, curve.rates[draws])
        if load.fixed:
            return ExceedanceRates(load.mean - np.array([1e-9 * self.usual, 0]), np.array([[1e6, 0.0]]))
        levels, kept = np.unique(self.levels, return_index=True)
        return ExceedanceRates(levels, -special.log_ndtr(SCORES[None, kept]))


class SteadyExposure:
    """Cells that are fine both where the traffic's rates change and where a typical reserve lies."""

    def __init__(self, traffic: Traffic, state: LimitState, capacities: Capacities) -> None:
        self._traffic, self._factor, self._reserves = traffic, 1.0, state.reserves(capacities.laws)
        own = state.reserve()
        self._own = np.append(own, [0.0, own[0] - 1e-9 * abs(own[0]) - 1e-300])
        self._edges = np.union1d(self._own, traffic.levels)
        self.sample, self.weights = traffic.draws, np.full(traffic.draws, 1 / traffic.draws)
        """How many of the traffic's draws lead as an even sample, and the weights for a mean over all."""

    @property
    def cells(self) -> Floats:
        """[resistance draw, cell]: the chance that the reserve lies in each cell."""
        return np.array([cell_probabilities(reserve, self._edges) for reserve in self._reserves])

    def cells_under(self, state: LimitState) -> Floats:
        return cell_probabilities(state.reserve(), self._edges)

    def reserve(self, years: Floats) -> Floats:
        """Each cell's reserve so many years from now."""
        return _middles(self._edges)

    def exceedances(self, first: int, last: int) -> Floats:
        """[traffic draw, cell]: the mean number in these years."""
        return (last + 1 - first) * self._traffic.rates(
            first, last, _middles(self._edges) / (self._factor if first > 0 else 1)
        )

    @property
    def is_constant(self) -> bool:
        """Whether every year to come has the same exceedances."""
        return not self._traffic.grows

    def rated(self, factor: float) -> SteadyExposure:
        """With a factor on the traffic's effect in the years to come."""
        rated, levels = copy(self), self._traffic.levels[:: 3 if self._traffic.draws > 1 else 1]
        rated._factor, rated._edges = factor, np.unique(np.concatenate([self._own, levels, factor * levels]))
        return rated


class FallingExposure:
    """As `SteadyExposure`, for a section that loses resistance.

    A cell fixes the reserve at one age, but not how it divides into capacity and dead load, and so not quite how fast
    it falls. The cells take in turn the capacity's conditional mean plus and minus its standard deviation.
    """

    is_constant = False

    def __init__(
        self, traffic: Traffic, state: LimitState, capacities: Capacities, age: Ageing, years: int
    ) -> None:
        self._traffic, self._factor, self._tables = traffic, 1.0, dict[tuple[int, int], ExceedanceRates]()
        new, (capacity,) = state.reserve(), state.capacities([state.resistance])
        self._losses, _ = age.loss_nodes(
            years, (_at_score(new, 0) - _at_score(new, -1)) / _at_score(capacity, 0)
        )
        losses = self._losses.clip(min=1e-12)
        ages = np.minimum(age.survived + years, _MOST_LOST / losses)
        self._kept, self._edges, masses, now, falls = 1 - losses * ages, [], [], [], []
        count = max(
            min(_CELLS_TIMES_DRAWS // min(traffic.draws, 125), _MOST_CELLS) // len(losses), _FEWEST_CELLS
        )
        for loss, kept, ahead in zip(losses, self._kept, ages - age.survived, strict=True):
            reserves = state.reserves(capacities.laws, kept)
            typical = reserves[capacities.sample // 2]
            # Below this the section has no reserve even now.
            none = -1.5 * loss * max(ahead, 0) * _at_score(capacity, 0) / _at_score(state.traffic_model, -2)
            high = max(_at_score(each, 6) for each in reserves)
            low = (
                min(max(min(_at_score(each, -11.5) for each in reserves), none), high) - 1e-9 * traffic.usual
            )
            ends = np.arcsinh(np.array([low, high + 1e-9 * traffic.usual]) / traffic.usual)
            self._edges.append(edges := traffic.usual * np.sinh(np.linspace(ends[0], ends[1], count)))
            masses.append(np.array([cell_probabilities(reserve, edges) for reserve in reserves]))
            falls.append(loss * _capacity_given(_middles(edges), typical, kept, state, capacities))
            now.append(_middles(edges) + ahead * falls[-1])
        self.cells = self._joined(masses, state)
        self._now, self._falls = np.concatenate(now), np.concatenate(falls)

        # The draws of the traffic are ranked by the risk at the end of the life.
        last = self.reserve(np.array(years))
        edges = np.unique(np.append(traffic.levels[::5], 0.0))
        chances = np.bincount(np.searchsorted(edges, last), capacities.weights @ self.cells, len(edges) + 1)
        risks: Floats = -np.expm1(-years * traffic.rates(years, years, _middles(edges))) @ chances.astype(
            float
        )
        self._draws, self.sample, self.weights = representative(-risks)

    def _joined(self, masses: list[Floats], state: LimitState) -> Floats:
        chances = special.softmax(-(np.interp(self._losses, state.loss_rate, SCORES) ** 2) / 2)
        return np.concatenate([chance * each for chance, each in zip(chances, masses, strict=True)], axis=-1)

    def cells_under(self, state: LimitState) -> Floats:
        capacity = state.capacities([state.resistance])
        reserves = (state.reserves(capacity, kept)[0] for kept in self._kept)
        return self._joined(list(map(cell_probabilities, reserves, self._edges)), state)

    def reserve(self, years: Floats) -> Floats:
        return self._now - years * self._falls

    def exceedances(self, first: int, last: int) -> Floats:
        # Growing traffic is taken year by year in the future, and five years at a time in the past.
        step = last + 1 - first if not self._traffic.grows else 1 if first > 0 else 5
        total = np.zeros((len(self._draws), len(self._now)))
        for end in range(last, first - 1, -step):
            start = max(end + 1 - step, first)
            key = (start, end) if self._traffic.grows else (1, 1)
            if key not in self._tables:
                self._tables[key] = self._traffic.table(*key, self._draws)
            reserves = self.reserve(np.array([[start - 1], [end]])) / (self._factor if first > 0 else 1)
            for draw, row in enumerate(total):
                row += (end + 1 - start) * self._tables[key].mean_between(draw, reserves)[0]
            total[:, reserves[1] < 0] = np.inf
        return total

    def rated(self, factor: float) -> FallingExposure:
        rated = copy(self)
        rated._factor = factor
        return rated


Exposure = SteadyExposure | FallingExposure


def _capacity_given(
    at: Floats, typical: Floats, kept: float, state: LimitState, capacities: Capacities
) -> Floats:
    """The first capacity over θQ for each reserve `at`: its predictive mean, plus and minus its deviation in turn."""
    low, high = np.array([[_at_score(law, score) for score in (-9, 6)] for law in capacities.laws]).T
    edges = np.linspace(low.min(), high.max(), 160)
    chances = capacities.weights @ np.array([cell_probabilities(law, edges) for law in capacities.laws])
    nodes = []
    for variable, step in ((state.dead_load, 0.4), (state.traffic_model, 0.8)):
        scores = np.arange(-8, 8.1, step) if variable[0] < variable[-1] else np.zeros(1)
        nodes.append((np.interp(scores, SCORES, variable), np.exp(-(scores**2) / 2)))
    (dead, of_dead), (model, of_model) = nodes
    weights = np.einsum("c,d,m->cdm", chances.clip(min=0), of_dead, of_model).ravel()
    first = np.broadcast_to(_middles(edges)[:, None, None] / model, (len(chances), len(dead), len(model)))
    reserve, first = (kept * first - dead[:, None] / model).ravel(), first.ravel()
    bins = np.searchsorted(typical[::10], reserve)
    totals = np.bincount(bins, weights)

    def means(values: Floats) -> Floats:
        return np.bincount(bins, weights * values)[totals > 0] / totals[totals > 0]

    centres, mean = means(reserve), means(first)
    deviation = np.sqrt(means((first - np.interp(reserve, centres, mean)) ** 2))
    return (
        np.interp(at, centres, mean) + (-1) ** np.arange(len(at)) * np.interp(at, centres, deviation)
    ).clip(min=0)
