"""A survey's vehicles sorted into the traffic model's states."""

from dataclasses import dataclass

import numpy as np

from liveload._arrays import Bools, Floats, Ints
from liveload._units import SECONDS_PER_DAY
from liveload.datasets._coverage import coverage
from liveload.datasets._survey import Survey
from liveload.models._states import (
    COMPANION,
    HEAVY,
    LAG_EDGES,
    LEADER,
    LIGHT,
    TRUCK_CELL,
    WEIGHT_EDGES,
    cell_of,
)

COARSEST_STAMP = 2.0
"""Stamps coarser than this (s) say nothing of who follows or meets whom."""
_CHANCE_LAGS = (20.0, 60.0)
"""Seconds apart at which two trucks have nothing to do with each other, but share the hour's flow."""
_EXCESS_DEVIATES = 4.5
_WEIGHT_BANDS = 8


@dataclass(frozen=True, eq=False)
class Vehicles:
    survey: Survey
    seconds: Floats
    """Since the first midnight."""
    day: Ints
    """Index into the first axis of `weekend`."""
    hour: Ints
    state: Ints
    cell: Ints
    """Index into WEIGHT_EDGES."""
    bands: Ints
    """[lane, 4]: the cells at which light, truck and heavy begin, and the end."""
    exposure: Floats
    """[lane, day, hour]: the share of the hour that was watched."""
    weekend: Ints
    lags: Ints
    """[leader's lane, companion's lane, lag]: pairs counted."""

    def successive(self) -> tuple[Ints, Ints]:
        """Each vehicle and the next in its lane, companions aside, where no outage lies between."""
        own = np.flatnonzero(self.state != COMPANION)
        own = own[np.argsort(self.survey.lane[own], kind="stable")]
        ahead, behind = own[:-1], own[1:]
        lane, slot = self.survey.lane, 24 * self.day + self.hour
        lost = np.cumsum(self.exposure.reshape(len(self.exposure), -1) < 0.999, axis=1)
        lost_between = lost[lane[ahead], slot[behind]] - lost[lane[ahead], slot[ahead]]
        gap = self.seconds[behind] - self.seconds[ahead]
        unbroken = (lost_between == 0) & (gap < 3600 * (slot[behind] - slot[ahead] + 1))
        keep = (lane[ahead] == lane[behind]) & (unbroken | (gap < 60))
        return ahead[keep], behind[keep]


def sort_vehicles(survey: Survey) -> Vehicles:
    watched = coverage(survey)
    dates = survey.time.astype("datetime64[D]")
    seconds = (survey.time - dates[0]) / np.timedelta64(1, "s")
    lanes = len(survey.lanes)
    bands = np.tile([0, 0, 0, len(WEIGHT_EDGES) - 1], (lanes, 1))
    state, cell = np.full(len(survey), LIGHT), np.zeros(len(survey), dtype=int)
    lags = np.zeros((lanes, lanes, len(LAG_EDGES) - 1), dtype=int)
    if survey.gross_weight is not None:
        cell = cell_of(WEIGHT_EDGES, survey.gross_weight)
        for lane in np.unique(survey.lane):
            own = cell[survey.lane == lane]
            heavy = int(np.median(own[own >= TRUCK_CELL] if own.max() >= TRUCK_CELL else own))
            bands[lane, 1:3] = min(TRUCK_CELL, heavy), heavy
        state = (cell >= bands[survey.lane, 1]).astype(int) + (cell >= bands[survey.lane, 2])
        if survey.resolution <= COARSEST_STAMP:
            _mark_pairs(survey, seconds, cell, state, lags)
    weekend = ~np.is_busday(watched.dates) & survey.real_dates
    day, hour = np.searchsorted(watched.dates, dates), (seconds % SECONDS_PER_DAY // 3600).astype(int)
    return Vehicles(
        survey, seconds, day, hour, state, cell, bands, watched.exposure, weekend.astype(int), lags
    )


def _mark_pairs(survey: Survey, seconds: Floats, cell: Ints, state: Ints, lags: Ints) -> None:
    """Turn the pairs that chance does not explain into leaders and companions, in `state` and `lags`."""
    lanes = len(survey.lanes)
    for lane, other in ((a, b) for a in range(lanes) for b in (a - 1, a + 1) if 0 <= b < lanes):
        first, second = (
            np.flatnonzero((survey.lane == which) & (state > LIGHT) & (state <= HEAVY))
            for which in (lane, other)
        )
        if not len(first) or not len(second):
            continue
        leader, companion = _within(seconds, cell, first, second, LAG_EDGES[0], LAG_EDGES[-1])
        lag = cell_of(LAG_EDGES, seconds[companion] - seconds[leader])
        near, far = _CHANCE_LAGS
        by_chance = np.concatenate(
            [_within(seconds, cell, first, second, *ends)[0] for ends in ((near, far), (-far, -near))]
        )
        width = max(survey.resolution, LAG_EDGES[1] - LAG_EDGES[0]) / (2 * (far - near))
        edges = np.quantile(cell[first], np.linspace(0, 1, _WEIGHT_BANDS + 1))
        chance = width * np.bincount(cell_of(edges, cell[by_chance]), minlength=_WEIGHT_BANDS)
        excess = _excess(lag, cell_of(edges, cell[leader]), chance)
        for i, j, step in zip(leader[excess], companion[excess], lag[excess], strict=True):
            if state[i] <= HEAVY and state[j] <= HEAVY:
                state[i], state[j] = LEADER, COMPANION
                lags[lane, other, step] += 1


def _within(
    seconds: Floats, cell: Ints, first: Ints, second: Ints, low: float, high: float
) -> tuple[Ints, Ints]:
    """All pairs from `first` and `second` with a lag from `low` to `high`, where the first is no lighter."""
    start, stop = (np.searchsorted(seconds[second], seconds[first] + lag) for lag in (low, high))
    counts = stop - start
    leader = np.repeat(first, counts)
    companion = second[np.arange(counts.sum()) + np.repeat(stop - counts.cumsum(), counts)]
    heavier = cell[leader] >= cell[companion]
    return leader[heavier], companion[heavier]


def _excess(lag: Ints, band: Ints, chance: Floats) -> Bools:
    """Of the pairs at each lag that stands out, choose evenly as many as exceed `chance` in each weight band."""
    chosen = np.zeros(len(lag), dtype=bool)
    counts = np.bincount(lag)
    for step in np.flatnonzero(2 * (np.sqrt(counts) - np.sqrt(chance.sum() + 1)) > _EXCESS_DEVIATES):
        for index, expected in enumerate(chance):
            found = np.flatnonzero((lag == step) & (band == index))
            chosen[
                found[np.linspace(0, len(found) - 1, max(round(len(found) - expected), 0)).astype(int)]
            ] = True
    return chosen
