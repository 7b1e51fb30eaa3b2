"""The loadings that cause the largest effects: which vehicles were on the bridge, and where."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from liveload.calculators.loads.daily_maxima import simulate
from liveload.calculators.loads.recorded_maxima import replay
from liveload.checks import Check
from liveload.datasets.survey import Survey
from liveload.errors import InputError
from liveload.inference.predictive.vehicles import predictive_traffic
from liveload.inference.traffic_fit import TrafficFit
from liveload.progress import progress_bar
from liveload.results import Axes, Result, ResultTable, carrying
from liveload.structures.influence_lines import Bridge

_MOST_EVENTS = 100


@dataclass(frozen=True)
class PlacedVehicle:
    """A vehicle on the bridge at the instant of a peak. Get one from the `vehicles` of a `LoadingEvent`.

    Attributes:
        lane: The name of its lane.
        direction: 1 if it drives towards higher positions on the influence line, and 2 if it drives the other way.
        axle_weights: Each axle's weight in kN, front first.
        axle_positions: Each axle's place in m along the influence line, front first. Some may be off the bridge.
        effect: Its part of the event's effect, in the bridge's unit.
    """

    lane: str
    direction: int
    axle_weights: tuple[float, ...]
    axle_positions: tuple[float, ...]
    effect: float


@dataclass(frozen=True)
class LoadingEvent(Result):
    """The vehicles on the bridge at the instant of one day's largest effect. Get one from `governing_events`.

    Attributes:
        effect: The static effect, in the bridge's unit.
        time: When it occurred. None in simulated traffic.
        rank: Its place among the daily maxima, where 1 is the highest.
        days: How many daily maxima were searched. An effect as large comes about once in `days` / `rank` days.
        vehicles: The vehicles that are on the bridge, wholly or in part.
        checks: The failed checks of the fit.
        warnings: Those of the survey or the fit.
    """

    effect: float
    time: datetime | None
    rank: int
    days: int
    vehicles: tuple[PlacedVehicle, ...]
    checks: tuple[Check, ...] = ()
    warnings: tuple[str, ...] = ()

    _table_first = True

    def _tables(self) -> list[ResultTable]:
        columns = {
            "lane": [each.lane for each in self.vehicles],
            "gross_weight": [sum(each.axle_weights) for each in self.vehicles],
            "front_axle_position": [each.axle_positions[0] for each in self.vehicles],
            "vehicle_effect": [each.effect for each in self.vehicles],
        }
        return [ResultTable("vehicle", np.arange(len(self.vehicles)), columns)]

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import legend, line_style

        for index, each in enumerate(self.vehicles):
            label = f"{sum(each.axle_weights):.0f} kN in lane {each.lane}"
            axes.vlines(
                each.axle_positions, 0, each.axle_weights, label=label, linewidth=2, **line_style(index)
            )
        axes.set(xlabel="Position (m)", ylabel="Axle weight (kN)")
        legend(axes)


@progress_bar("Finding the governing events")
def governing_events(
    traffic: Survey | TrafficFit,
    bridge: Bridge,
    *,
    count: int = 3,
    days: int = 3650,
    seed: int = 0,
    jobs: int | None = None,
) -> list[LoadingEvent]:
    """Find which vehicles cause the highest daily maxima, and where they stand.

    Args:
        traffic: A survey to replay, or a fit. From a fit, the flowing traffic of `simulate` is searched.
        bridge: The load effect.
        count: How many events to give, from 1 to 100.
        days: How many days to simulate from a fit. Of a survey, all the days are searched.
        seed: The seed of the random numbers.
        jobs: How many cores to use; all by default.

    Returns:
        Up to `count` static loadings, each from a different day, with the highest first.
    """
    if not 1 <= count <= _MOST_EVENTS:
        raise InputError(f"The number of events must lie between 1 and {_MOST_EVENTS}, not {count}.")
    if isinstance(traffic, Survey):
        peaks = list(_daily_peaks(traffic, bridge))
        days = len(peaks)
    else:
        maxima = simulate(traffic, bridge, days=days, seed=seed, jobs=jobs).daily_maxima
        highest = np.argsort(-maxima, kind="stable")[:count].tolist()
        blocks = predictive_traffic(traffic, days, seed=seed, reach=bridge.length, only_days=highest)
        peaks = [peak for _, block in blocks for peak in _daily_peaks(block, bridge)]
    peaks.sort(key=lambda peak: -peak[0])
    events = [
        LoadingEvent(
            effect,
            instant.astype("datetime64[us]").item() if survey is traffic else None,
            rank,
            days,
            _loading(survey, bridge, instant),
        )
        for rank, (effect, instant, survey) in enumerate(peaks[:count], 1)
        if effect > 0
    ]
    return [carrying(event, traffic) for event in events]


def _daily_peaks(survey: Survey, bridge: Bridge) -> Iterator[tuple[float, np.datetime64, Survey]]:
    replayed = replay(survey, bridge)
    for effect, instant in zip(replayed.daily_maxima, replayed.peak_times, strict=True):
        yield float(effect), instant, survey


def _loading(survey: Survey, bridge: Bridge, instant: np.datetime64) -> tuple[PlacedVehicle, ...]:
    """The instant is known to a microsecond, which may leave an axle on the wrong side of a jump."""
    near = (tuple(_aboard(survey, bridge, instant + np.timedelta64(step, "us"))) for step in (0, -1, 1))
    return max(near, key=lambda vehicles: sum(vehicle.effect for vehicle in vehicles))


def _aboard(survey: Survey, bridge: Bridge, instant: np.datetime64) -> Iterator[PlacedVehicle]:
    assert survey.speed is not None and survey.axle_weights is not None and survey.spacings is not None
    travelled = (instant - survey.time) / np.timedelta64(1, "s") * survey.speed
    lines = bridge.lane_lines(len(survey.lanes))
    for i in np.flatnonzero((travelled >= 0) & (travelled - survey.spacings.sum(axis=1) <= bridge.length)):
        real = survey.axle_weights[i] != 0
        along = (travelled[i] - np.append(0.0, survey.spacings[i].cumsum()))[real]
        positions = bridge.start + (along if survey.direction[i] == 1 else bridge.length - along)
        weights = survey.axle_weights[i, real]
        yield PlacedVehicle(
            survey.lanes[survey.lane[i]],
            int(survey.direction[i]),
            tuple(weights.tolist()),
            tuple(positions.tolist()),
            float(weights @ lines[survey.lane[i]].at(positions)),
        )
