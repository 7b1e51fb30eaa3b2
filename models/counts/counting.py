"""Counting a survey's vehicles into the tables of its `SurveyCounts`."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from liveload.arrays import Floats, Ints
from liveload.datasets.survey import COARSEST_STAMP, Survey
from liveload.models.counts.hourly_profiles import expected_flow
from liveload.models.counts.load_statistics import meetings, reference_peaks
from liveload.models.counts.survey_counts import SurveyCounts
from liveload.models.counts.vehicle_states import Vehicles, sort_vehicles
from liveload.models.grids import (
    ARRIVING,
    CLOSE_HEADWAY,
    HEADWAY_EDGES,
    HEAVY,
    SHARE_BANDS,
    STATES,
    WEIGHT_EDGES,
    cell_of,
    class_codes,
    pair_of,
)
from liveload.units import SECONDS_PER_HOUR

_CHUNK = 500_000
"""Rows grouped at a time, which bounds the memory."""
_FLOW_STEP = 0.1
"""The width of a level, in log flow."""
_EXTREMES = {"least": "min", "most": "max"}

_Columns = Mapping[str, Any]


def count_survey(
    survey: Survey, earlier: SurveyCounts | None = None, shuffle: np.random.Generator | None = None
) -> SurveyCounts:
    """`earlier` has the same lanes, and sets their weight bands and the lags at which trucks travel abreast.

    `shuffle` deals the vehicles out anew to the stamps and lanes; the tables for the checks stay as recorded.
    """
    vehicles = sort_vehicles(survey if shuffle is None else _shuffled(survey, shuffle), earlier)
    shape = (len(survey.lanes), len(STATES), len(vehicles.weekend), 24)
    slots = np.ravel_multi_index((survey.lane, vehicles.state, vehicles.day, vehicles.hour), shape)
    counts = np.bincount(slots, minlength=np.prod(shape)).reshape(shape)[:, :ARRIVING]
    tables = {"lanes": _lanes(vehicles), "days": _days(survey, vehicles), "hours": _hours(vehicles, counts)}
    if survey.resolution <= COARSEST_STAMP:
        tables |= _pairs(vehicles, expected_flow(counts, vehicles.exposure, vehicles.weekend))
    if survey.speed is not None:
        tables |= _speeds(vehicles, survey.speed)
    if survey.gross_weight is not None:
        tables |= _weights(vehicles)
        tables["recorded"] = _sums({"lane": survey.lane, "cell": cell_of(WEIGHT_EDGES, survey.gross_weight)})
        tables["meetings"] = _sums({"cell": meetings(survey)[1]})
    return SurveyCounts(survey.lanes, {name: rows for name, rows in tables.items() if len(rows)})


def _shuffled(survey: Survey, rng: np.random.Generator) -> Survey:
    order = rng.permutation(len(survey))
    columns = {name: getattr(survey, name) for name in ("gross_weight", "axle_weights", "spacings")}
    return replace(survey, **{name: column[order] for name, column in columns.items() if column is not None})


def _sums(keys: _Columns, values: _Columns | None = None) -> pd.DataFrame:
    """A row for each combination of keys that occurs, with its `count` and the sum of each value."""
    columns = {**keys, **(values or {})}
    parts = (
        pd.DataFrame({name: column[start : start + _CHUNK] for name, column in columns.items()}).assign(
            count=1
        )
        for start in range(0, max(len(next(iter(keys.values()))), 1), _CHUNK)
    )
    return _joined(parts, list(keys))


def _joined(parts: Iterator[pd.DataFrame], keys: list[str]) -> pd.DataFrame:
    def grouped(rows: pd.DataFrame) -> pd.DataFrame:
        how = {name: _EXTREMES.get(name, "sum") for name in rows if name not in keys}
        return rows.groupby(keys, as_index=False).agg(how).astype(dict.fromkeys(keys, np.int64))

    return grouped(pd.concat(map(grouped, parts)))


def _moments(x: Floats, y: Floats) -> dict[str, Floats]:
    return {"x": x, "xx": x * x, "y": y, "yy": y * y, "xy": x * y}


def _lanes(vehicles: Vehicles) -> pd.DataFrame:
    survey = vehicles.survey
    rows = _sums({"lane": survey.lane}, {"backward": survey.direction == 2})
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
    convoys = _sums(
        {"lane": lane[heavy], "band": (share * SHARE_BANDS).astype(int)},
        {"share": share, "repeats": state[behind[heavy]] == HEAVY},
    )
    abreast = np.nonzero(vehicles.lags)
    lags = dict(zip(("lane", "other", "lag"), abreast, strict=True), count=vehicles.lags[abreast])
    return {
        "headways": _sums(keys, {"log_flow": log_flow}).assign(resolution=microseconds),
        "convoys": convoys.rename(columns={"count": "led"}),
        "lags": pd.DataFrame(lags),
    }


def _speeds(vehicles: Vehicles, speed: Floats) -> dict[str, pd.DataFrame]:
    lane, state, speed = vehicles.survey.lane, vehicles.state, np.asarray(speed, dtype=float)
    speeds = _sums({"lane": lane, "state": state}, {"y": speed, "yy": speed * speed}).assign(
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
    return {"speeds": speeds, "couplings": _sums({"lane": lane[ahead[close]]}, _moments(x, y))}


def _weights(vehicles: Vehicles) -> dict[str, pd.DataFrame]:
    survey = vehicles.survey
    assert survey.gross_weight is not None
    axles, spacings = survey.axle_weights, survey.spacings
    if axles is None or spacings is None:
        axles, spacings = survey.gross_weight[:, None], np.zeros((len(survey), 0))
    keys = {"lane": survey.lane, "state": vehicles.state, "code": class_codes(spacings)}

    def parts() -> Iterator[pd.DataFrame]:
        for start in range(0, len(survey), _CHUNK):
            own = slice(start, start + _CHUNK)
            size = np.frexp(keys["code"][own])[1]
            loads = np.where(np.arange(axles.shape[1]) < size[:, None], axles[own].clip(min=0.1), 0.0).astype(
                float
            )
            log_gross = np.log(loads.sum(axis=1))
            for axle in range(size.max()):
                rows = np.flatnonzero(size > axle)
                # The last axle has neither a share of its own nor a spacing: its row gives the gross weight alone.
                y = np.log(loads[rows, axle] / loads[rows, axle + 1 :].sum(axis=1).clip(min=0.1))
                s = spacings[own][rows, axle] if axle < spacings.shape[1] else np.ones(len(rows))
                x, s = log_gross[rows], np.log(s.astype(float).clip(min=0.1))
                values = {**_moments(x, y), "least": x, "most": x, "s": s, "ss": s * s, "count": 1}
                yield pd.DataFrame(
                    {**{name: key[own][rows] for name, key in keys.items()}, "axle": axle, **values}
                )

    return {"weights": _sums({**keys, "cell": vehicles.cell}), "axles": _joined(parts(), [*keys, "axle"])}
