"""How the weights of a lane's trucks differ at weekends, and those of companions with their lag.

A state has one law of weight for all occasions. On one of them, the chance of each cell of weight is multiplied by a
factor: the occasion's share of the trucks of about that weight, over its share of all. The factors are counted in bands
that halve towards the heaviest trucks, and each band leans on the one below it. They are the same in every draw, and
are used only where the survey shows a difference beyond chance.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from liveload.arrays import Floats, Ints
from liveload.inference.traffic_posterior import TrafficPosterior
from liveload.models.grids import ARRIVING, COMPANION, LAG_EDGES, STATES, TRUCK, WEIGHT_EDGES

_SIGNIFICANCE = 0.002
_FEWEST_IN_BAND = 20
_LEANING = 4.0
"""The band below counts as much as so many trucks on the occasion."""
_CELLS = len(WEIGHT_EDGES) - 1


class WeightFactors(NamedTuple):
    factors: Floats
    """[occasion, cell], with a mean of 1 under the state's law. Occasion 0 has no factor."""
    of_day: Ints
    """[weekend, lane, state]: the occasion."""
    of_lag: Ints
    """[leader's lane, companion's lane, lag]: the occasion."""


def weight_factors(fit: TrafficPosterior, laws: Floats) -> WeightFactors:
    """`laws` is the chance [lane, state, cell] of each weight. A user's own law holds on every occasion alike."""
    lanes, lags = len(fit.lanes), len(LAG_EDGES) - 1
    rows, of_day, of_lag = (
        [np.ones(_CELLS)],
        np.zeros((2, lanes, len(STATES)), int),
        np.zeros((lanes, lanes, lags), int),
    )
    if not fit._sites or fit._weight_tables:
        return WeightFactors(np.array(rows), of_day, of_lag)

    def add(counts: Floats, law: Floats) -> Iterator[tuple[int, int]]:
        for index, factors in _factors(counts) if law.any() else ():
            rows.append(factors * law.sum() / (factors @ law))
            yield index, len(rows) - 1

    site = fit._sites[0]
    by_day = site.total("weekends", "count", lane=lanes, state=len(STATES), weekend=2, cell=_CELLS)
    by_lag = site.total("companions", "count", other=lanes, lane=lanes, lag=lags, cell=_CELLS)
    for lane in range(lanes):
        for state in range(TRUCK, ARRIVING) if fit._layout["day_kind"][1] else ():
            for weekend, occasion in add(by_day[lane, state], laws[lane, state]):
                of_day[weekend, lane, state] = occasion
        for index, occasion in add(by_lag[lane].reshape(-1, _CELLS), laws[lane, COMPANION]):
            of_lag[index // lags, lane, index % lags] = occasion
    return WeightFactors(np.array(rows), of_day, of_lag)


def _factors(counts: Floats) -> Iterator[tuple[int, Floats]]:
    """From `counts` [occasion, cell]: each occasion that occurs, and its factors. None if chance explains them."""
    occurring = np.flatnonzero(counts.any(axis=1))
    above, starts = counts.sum(axis=0)[::-1].cumsum()[::-1], [0]
    while (
        above[following := int(np.argmax(above <= above[starts[-1]] / 2))] >= _FEWEST_IN_BAND
        and following > starts[-1]
    ):
        starts.append(following)
    if len(occurring) < 2 or len(starts) < 2:
        return
    banded = np.add.reduceat(counts[occurring], starts, axis=1)
    usual = banded.sum(axis=1) / banded.sum()
    deviance = 2 * special.rel_entr(banded, np.outer(usual, banded.sum(axis=0))).sum()
    if special.chdtrc((len(occurring) - 1) * (len(starts) - 1), max(deviance, 0)) > _SIGNIFICANCE:
        return
    shares, leaning = [usual], _LEANING / usual
    for band in banded.T:
        own = (band + leaning * shares[-1]) / (band.sum() + leaning)
        shares.append(own / own.sum())
    factors = np.repeat(np.array(shares[1:]) / usual, np.diff(starts, append=_CELLS), axis=0)
    yield from zip(occurring.tolist(), factors.T, strict=True)
