"""Telling a lane that was closed, whose traffic took another lane, from one whose sensor was out."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from liveload.arrays import Bools
from liveload.datasets.survey import LIGHTEST_TRUCK, Survey

_LEAST_SHARE = 0.25
"""Of the vehicles that the silent lane missed: so many must turn up in the other."""
_EXCESS_SCORE = 4.5
_MOST_DAYS = 10
_DAY = np.timedelta64(1, "D")


class Closure(NamedTuple):
    lane: int
    into: int
    """The lane that took its traffic."""
    start: np.datetime64
    end: np.datetime64


Silence = tuple[int, np.datetime64, np.datetime64]
"""A lane, and when it recorded nothing though traffic was due."""


def lane_closures(survey: Survey, silences: Sequence[Silence]) -> list[Closure]:
    """The silences of one lane during which another carried far more than at that time of like days."""
    if not silences:
        return []
    groups: list[Bools] = [np.ones(len(survey), bool)]
    if survey.gross_weight is not None:
        groups.append(survey.gross_weight > LIGHTEST_TRUCK)
    times = [
        [survey.time[group & (survey.lane == lane)] for lane in range(len(survey.lanes))] for group in groups
    ]
    return [closure for silence in silences for closure in _closures(survey, times, silence)]


def _closures(survey: Survey, times: list[list[np.ndarray]], silence: Silence) -> Iterator[Closure]:
    """`times` holds each lane's stamps, of all vehicles and then of trucks."""
    lane, ends = silence[0], np.array(silence[1:], "datetime64[us]")
    days = int((ends[1] - ends[0]) // _DAY) + 1
    shifts = np.outer(np.arange(days, days + 30), [-1, 1]).ravel() * _DAY
    others = ends + shifts[:, None]
    others = others[(others[:, 0] >= survey.time[0]) & (others[:, 1] <= survey.time[-1])]
    alike = np.is_busday(others[:, 0].astype("datetime64[D]")) == np.is_busday(
        ends[0].astype("datetime64[D]")
    )
    # Without a like day, nothing tells diverted traffic from a busy hour.
    if not len(others := others[alike][:_MOST_DAYS]):
        return

    def usual(stamps: np.ndarray) -> float:
        return float(np.median(np.diff(np.searchsorted(stamps, others))))

    def took_it(own: np.ndarray, silent: np.ndarray) -> bool:
        seen, due = int(np.diff(np.searchsorted(own, ends))[0]), usual(own)
        beyond_chance = 2 * (np.sqrt(seen) - np.sqrt(due + 1)) > _EXCESS_SCORE
        return bool(beyond_chance and seen - due > _LEAST_SHARE * max(usual(silent), due))

    for other in range(len(survey.lanes)):
        if other != lane and any(took_it(group[other], group[lane]) for group in times):
            yield Closure(lane, other, *silence[1:])


def closure_warnings(survey: Survey, found: Sequence[Closure]) -> list[str]:
    """One sentence, about the longest closure."""
    if not found:
        return []
    longest, count = max(found, key=lambda each: each.end - each.start), len({each[2:] for each in found})
    start, end = (str(time.astype("datetime64[m]")).replace("T", " ") for time in longest[2:])
    more = f", the longest of {count} closures" if count > 1 else ""
    return [
        f"Lane {survey.lanes[longest.lane]} seems to have been closed from {start} to {end}{more}: its traffic took "
        f"lane {survey.lanes[longest.into]}. A fit keeps those vehicles' weights, but not their flow and headways, "
        "and predicts no closures."
    ]
