"""Counting a survey's vehicles into the tables of its `SurveyCounts`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from liveload.arrays import Bools, Floats, Ints
from liveload.datasets.coverage import Coverage, coverage
from liveload.datasets.survey import COARSEST_STAMP, Survey, rows_and_files, subset
from liveload.models.counts.grouped_sums import moments, sums
from liveload.models.counts.hourly_profiles import expected_flow
from liveload.models.counts.load_statistics import meetings, reference_peaks
from liveload.models.counts.survey_counts import SurveyCounts
from liveload.models.counts.vehicle_states import Vehicles, sort_vehicles, state_alone
from liveload.models.counts.weight_tables import unrounded, weight_tables
from liveload.models.grids import (
    ARRIVING,
    CLOSE_HEADWAY,
    HEADWAY_EDGES,
    HEAVY,
    SHARE_BANDS,
    STATES,
    WEIGHT_EDGES,
    cell_of,
    pair_of,
)
from liveload.units import SECONDS_PER_HOUR

_FLOW_STEP = 0.1
"""The width of a level, in log flow."""


def count_survey(
    survey: Survey, earlier: SurveyCounts | None = None, shuffle: np.random.Generator | None = None
) -> SurveyCounts:
    """`earlier` has the same lanes, and sets their weight bands and the lags at which trucks travel abreast.

    `shuffle` deals the weights out anew to the stamps and lanes; the tables for the checks stay as recorded. The
    vehicles of a lane closure count towards the weights of the lane where most of them belong, and nothing else.
    """
    watched, diverted, lane = _without_closures(survey, coverage(survey))
    usual = subset(survey, ~diverted) if diverted.any() else survey
    origin = np.arange(len(survey)) if shuffle is None else shuffle.permutation(len(survey))
    gross = None if survey.gross_weight is None else unrounded(survey)
    dealt = usual if gross is None else replace(usual, gross_weight=gross[origin[~diverted]])
    vehicles = sort_vehicles(dealt, watched, earlier)
    shape = (len(survey.lanes), len(STATES), len(vehicles.weekend), 24)
    slots = np.ravel_multi_index((usual.lane, vehicles.state, vehicles.day, vehicles.hour), shape)
    counts = np.bincount(slots, minlength=np.prod(shape)).reshape(shape)[:, :ARRIVING]
    tables = {"lanes": _lanes(vehicles), "days": _days(survey, vehicles), "hours": _hours(vehicles, counts)}
    if survey.resolution <= COARSEST_STAMP:
        tables |= _pairs(vehicles, expected_flow(counts, vehicles.exposure, vehicles.weekend))
    if usual.speed is not None:
        tables |= _speeds(vehicles, usual.speed)
    if gross is not None:
        cell = cell_of(WEIGHT_EDGES, gross)
        state = state_alone(vehicles.bands, lane, cell[origin])
        state[~diverted] = vehicles.state
        tables |= weight_tables(survey, cell[origin], origin, lane, state)
        tables["recorded"] = sums({"lane": lane, "cell": cell})
        tables |= _weights_by_occasion(vehicles)
        tables["meetings"] = sums({"cell": meetings(usual)[1]})
    tables = {name: rows for name, rows in tables.items() if len(rows)}
    return SurveyCounts(survey.lanes, tables, rows_and_files(survey)[2])


def _without_closures(survey: Survey, watched: Coverage) -> tuple[Coverage, Bools, Ints]:
    """The time in which traffic was as usual, the vehicles outside it, and each vehicle's usual lane.

    Of the closed lane and the one that took its traffic, a diverted vehicle is taken to belong to the heavier.
    """
    diverted, lane, exposure = np.zeros(len(survey), bool), survey.lane.copy(), watched.exposure.copy()
    carried = np.bincount(survey.lane, survey.gross_weight, len(survey.lanes))
    hours = watched.dates[:, None] + np.arange(24).astype("timedelta64[h]")
    hour = np.timedelta64(3600, "s")
    for closed, into, start, end in watched.closures:
        own = (survey.lane == into) & (survey.time >= start) & (survey.time < end)
        if (diverted | own)[survey.lane == into].all():
            continue
        diverted |= own
        lane[own] = closed if carried[closed] > carried[into] else into
        lost = ((np.minimum(end, hours + hour) - np.maximum(start, hours)) / hour).clip(min=0)
        exposure[into] = np.minimum(exposure[into], 1 - lost)
    return replace(watched, exposure=exposure), diverted, lane


def _lanes(vehicles: Vehicles) -> pd.DataFrame:
    survey = vehicles.survey
    rows = sums({"lane": survey.lane}, {"backward": survey.direction == 2})
    truck, heavy = vehicles.bands[rows["lane"], 1:3].T
    return rows.assign(forward=rows.pop("count") - rows["backward"], truck=truck, heavy=heavy)


def _days(survey: Survey, vehicles: Vehicles) -> pd.DataFrame:
    dates = vehicles.watched.dates
    return pd.DataFrame(
        {
            "day": np.arange(len(dates)),
            "date": dates.astype(np.int64),
            "real": int(survey.real_dates),
            "weekend": vehicles.weekend,
            "whole": (~np.isin(dates, vehicles.watched.part_days)).astype(int),
            **reference_peaks(survey),
        }
    )


def _hours(vehicles: Vehicles, counts: Ints) -> pd.DataFrame:
    keys = np.indices(vehicles.exposure.shape).reshape(3, -1)
    return pd.DataFrame(
        {
            **dict(zip(("lane", "day", "hour"), keys, strict=True)),
            "exposure": vehicles.exposure.ravel(),
            **{STATES[state]: counts[:, state].ravel() for state in range(ARRIVING)},
        }
    )


def _pairs(vehicles: Vehicles, expected: Floats) -> dict[str, pd.DataFrame]:
    """`expected` is the flow [lane, state, day, hour] in vehicles an hour."""
    ahead, behind = vehicles.successive
    lane, state, flow = vehicles.survey.lane[ahead], vehicles.state, expected.sum(axis=1)
    slot = np.ravel_multi_index((lane, vehicles.day[ahead], vehicles.hour[ahead]), flow.shape)
    log_flow = np.log(flow.clip(min=0.01) / SECONDS_PER_HOUR).ravel()[slot]
    gaps = np.round(vehicles.seconds[behind] - vehicles.seconds[ahead], 6)
    keys = {
        "lane": lane,
        "pair": pair_of(state[ahead], state[behind]),
        "level": np.floor(log_flow / _FLOW_STEP).astype(np.int16),
        "cell": cell_of(HEADWAY_EDGES, gaps + 1e-7),
    }
    microseconds = max(round(vehicles.survey.resolution * 1e6), 1)
    heavy = state[ahead] == HEAVY
    share = (expected[:, HEAVY] / flow.clip(min=1e-12)).ravel()[slot[heavy]].clip(1e-6, 1 - 1e-6)
    convoys = sums(
        {"lane": lane[heavy], "band": (share * SHARE_BANDS).astype(int)},
        {"share": share, "repeats": state[behind[heavy]] == HEAVY},
    )
    abreast = np.nonzero(vehicles.lags)
    lags = dict(zip(("lane", "other", "lag"), abreast, strict=True), count=vehicles.lags[abreast])
    return {
        "headways": sums(keys, {"log_flow": log_flow}).assign(resolution=microseconds),
        "convoys": convoys.rename(columns={"count": "led"}),
        "lags": pd.DataFrame(lags),
    }


def _weights_by_occasion(vehicles: Vehicles) -> dict[str, pd.DataFrame]:
    lane, cell = vehicles.survey.lane, vehicles.cell
    keys = {
        "lane": lane,
        "state": vehicles.state,
        "weekend": vehicles.weekend.astype(np.int8)[vehicles.day],
        "cell": cell,
    }
    leader, companion, lag = vehicles.abreast.T
    abreast = {"lane": lane[leader], "other": lane[companion], "lag": lag, "cell": cell[companion]}
    return {"weekends": sums(keys), "companions": sums(abreast)}


def _speeds(vehicles: Vehicles, speed: Floats) -> dict[str, pd.DataFrame]:
    lane, state, speed = vehicles.survey.lane, vehicles.state, np.asarray(speed, dtype=float)
    speeds = sums({"lane": lane, "state": state}, {"y": speed, "yy": speed * speed}).assign(
        x=0.0, xx=0.0, xy=0.0
    )
    mean, sd = np.ones((2, len(vehicles.bands), len(STATES)))
    group, centre = (speeds["lane"], speeds["state"]), speeds["y"] / speeds["count"]
    mean[group], sd[group] = centre, np.sqrt((speeds["yy"] / speeds["count"] - centre**2).clip(lower=0.01))
    ahead, behind = vehicles.successive
    close = vehicles.seconds[behind] - vehicles.seconds[ahead] < CLOSE_HEADWAY
    x, y = (
        (speed[own] - mean[lane[own], state[own]]) / sd[lane[own], state[own]]
        for own in (ahead[close], behind[close])
    )
    return {"speeds": speeds, "couplings": sums({"lane": lane[ahead[close]]}, moments(x, y))}
