"""A survey's vehicles sorted into the traffic model's states."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from liveload.arrays import Bools, Floats, Ints
from liveload.datasets.coverage import Coverage
from liveload.datasets.survey import COARSEST_STAMP, Survey
from liveload.models.counts.survey_counts import SurveyCounts
from liveload.models.grids import (
    COMPANION,
    HEAVY,
    LAG_EDGES,
    LEADER,
    LIGHT,
    TRUCK,
    TRUCK_CELL,
    WEIGHT_EDGES,
    cell_of,
)
from liveload.units import SECONDS_PER_DAY

_CHANCE_LAGS = (20.0, 60.0)
"""Seconds apart at which two trucks have nothing to do with each other, but share the hour's flow."""
_EXCESS_SCORE = 4.5
_WEIGHT_BANDS = (6, 4)
"""Equally common bands of the leader's weight, and of the companion's."""
_MOST_FOR_CHANCE = 200_000
"""Trucks enough to tell how many pairs chance gives."""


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
    watched: Coverage
    weekend: Ints
    lags: Ints
    """[leader's lane, companion's lane, lag]: pairs counted."""
    abreast: Ints
    """Rows of (leader, companion, lag)."""

    @property
    def exposure(self) -> Floats:
        return self.watched.exposure

    @cached_property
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


def weight_bands(survey_counts: SurveyCounts) -> Ints:
    """The `bands` of the lanes, as the first survey of each set them; -1 for heavy where it had no vehicle."""
    bands = np.tile([0, 0, -1, len(WEIGHT_EDGES) - 1], (len(survey_counts.lanes), 1))
    rows = survey_counts.tables["lanes"].drop_duplicates("lane")
    bands[rows["lane"], 1:3] = rows[["truck", "heavy"]]
    return bands


def state_alone(bands: Ints, lane: Ints, cell: Ints) -> Ints:
    """Light, truck or heavy."""
    return (cell >= bands[lane, 1]).astype(np.int8) + (cell >= bands[lane, 2])


def lag_counts(survey_counts: SurveyCounts) -> Ints:
    """The `lags` of all its surveys."""
    lanes = len(survey_counts.lanes)
    return survey_counts.total("lags", "count", lane=lanes, other=lanes, lag=len(LAG_EDGES) - 1).astype(int)


def sort_vehicles(survey: Survey, watched: Coverage, earlier: SurveyCounts | None = None) -> Vehicles:
    seconds = (survey.time - watched.dates[0]) / np.timedelta64(1, "s")
    lanes = len(survey.lanes)
    bands = (
        np.tile([0, 0, -1, len(WEIGHT_EDGES) - 1], (lanes, 1)) if earlier is None else weight_bands(earlier)
    )
    state, cell = np.full(len(survey), LIGHT, np.int8), np.zeros(len(survey), np.int16)
    lags = np.zeros((lanes, lanes, len(LAG_EDGES) - 1), dtype=int)
    abreast: list[tuple[int, int, int]] = []
    if survey.gross_weight is not None:
        cell[:] = cell_of(WEIGHT_EDGES, survey.gross_weight)
        for lane in np.flatnonzero(bands[:, 2] < 0):
            if len(own := cell[survey.lane == lane]):
                heavy = int(np.median(own[own >= TRUCK_CELL] if own.max() >= TRUCK_CELL else own))
                bands[lane, 1:3] = min(TRUCK_CELL, heavy), heavy
        state[:] = state_alone(bands, survey.lane, cell)
        if survey.resolution <= COARSEST_STAMP:
            abreast = _mark_pairs(
                survey,
                seconds,
                cell,
                bands,
                state,
                lags,
                (lags if earlier is None else lag_counts(earlier)) > 0,
            )
    weekend = (~np.is_busday(watched.dates) & survey.real_dates).astype(int)
    day = np.searchsorted(watched.dates, survey.time.astype("datetime64[D]")).astype(np.int32)
    hour = (seconds % SECONDS_PER_DAY // 3600).astype(np.int32)
    return Vehicles(
        survey=survey,
        seconds=seconds,
        day=day,
        hour=hour,
        state=state,
        cell=cell,
        bands=bands,
        watched=watched,
        weekend=weekend,
        lags=lags,
        abreast=np.array(abreast, dtype=int).reshape(-1, 3),
    )


def _mark_pairs(
    survey: Survey, seconds: Floats, cell: Ints, bands: Ints, state: Ints, lags: Ints, known: Bools
) -> list[tuple[int, int, int]]:
    """Turn the pairs that chance does not explain into leaders and companions, in `state` and `lags`, and list them.

    The lags that are `known` from an earlier survey need not stand out again.
    """
    found = []
    lanes, alone = np.argsort(-bands[:, 2], kind="stable").tolist(), state.copy()
    for lane, other in ((a, b) for a in lanes for b in (a - 1, a + 1) if b in lanes):
        # Two heavy trucks are led by the one in the heavier lane. Led by the heavier truck, their weights would be
        # tied to each other, which the model would miss.
        heaviest = HEAVY if lanes.index(lane) < lanes.index(other) else TRUCK
        first = np.flatnonzero((survey.lane == lane) & (alone == HEAVY))
        second = np.flatnonzero((survey.lane == other) & (alone > LIGHT) & (alone <= heaviest))
        if not len(first) or not len(second):
            continue
        leader, companion = pairs = _within(seconds, first, second, LAG_EDGES[0], LAG_EDGES[-1])
        lag = cell_of(LAG_EDGES, seconds[companion] - seconds[leader])
        near, far = _CHANCE_LAGS
        some = first[:: 1 + len(first) // _MOST_FOR_CHANCE]
        by_chance = np.hstack(
            [_within(seconds, some, second, *ends) for ends in ((near, far), (-far, -near))]
        )
        width = (
            max(survey.resolution, LAG_EDGES[1] - LAG_EDGES[0]) / (2 * (far - near)) * len(first) / len(some)
        )
        # By the weights of both, or the trucks that chance puts there would lend theirs to the companions.
        edges = [
            np.quantile(cell[own], np.linspace(0, 1, size + 1))
            for own, size in zip((first, second), _WEIGHT_BANDS, strict=True)
        ]
        band, chance_band = (
            np.ravel_multi_index((cell_of(edges[0], cell[a]), cell_of(edges[1], cell[b])), _WEIGHT_BANDS)
            for a, b in (pairs, by_chance)
        )
        chance = width * np.bincount(chance_band, minlength=np.prod(_WEIGHT_BANDS))
        excess = _excess(lag, band, chance, known[lane, other])
        for i, j, step in zip(leader[excess], companion[excess], lag[excess], strict=True):
            if state[i] <= HEAVY and state[j] <= HEAVY:
                state[i], state[j] = LEADER, COMPANION
                lags[lane, other, step] += 1
                found.append((i, j, step))
    return found


def _within(seconds: Floats, first: Ints, second: Ints, low: float, high: float) -> tuple[Ints, Ints]:
    """All pairs from `first` and `second` with a lag from `low` to `high`."""
    start, stop = (np.searchsorted(seconds[second], seconds[first] + lag) for lag in (low, high))
    counts = stop - start
    leader = np.repeat(first, counts)
    companion = second[np.arange(counts.sum()) + np.repeat(stop - counts.cumsum(), counts)]
    return leader, companion


def _excess(lag: Ints, band: Ints, chance: Floats, known: Bools) -> Bools:
    """Of the pairs at each lag that stands out, choose evenly as many as exceed `chance` in each weight band."""
    chosen = np.zeros(len(lag), dtype=bool)
    counts = np.bincount(lag, minlength=len(known))
    for step in np.flatnonzero(known | (2 * (np.sqrt(counts) - np.sqrt(chance.sum() + 1)) > _EXCESS_SCORE)):
        for index, expected in enumerate(chance):
            found = np.flatnonzero((lag == step) & (band == index))
            chosen[
                found[np.linspace(0, len(found) - 1, max(round(len(found) - expected), 0)).astype(int)]
            ] = True
    return chosen
