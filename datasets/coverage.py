"""When a survey was watching: its outages, lane closures and part days."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from liveload.arrays import Bools, Floats
from liveload.datasets.lane_closures import Closure, lane_closures
from liveload.datasets.survey import Survey
from liveload.units import SECONDS_PER_HOUR

_MISSED_IN_OUTAGE = 30.0
"""A silence is an outage if this many vehicles were due in it."""
_MISSED_AT_END = 10.0
"""The same before the first record and after the last, where not watching is the usual thing."""
_SHORTEST_OUTAGE = 0.25
_LOST_IN_PART_DAY = 0.5
"""Both in hours."""
_DAY = np.timedelta64(1, "D")
_NEIGHBOURS = 20
_DWARFS = 20.0
"""A gap this many times as long as the shorter ones around it together is not part of their flow."""
_DAYS_FOR_PROFILE = 3


@dataclass(frozen=True)
class Outage:
    """A time in which a lane, or the whole site if `lane` is None, recorded nothing though traffic was due."""

    lane: str | None
    start: np.datetime64
    end: np.datetime64


@dataclass(frozen=True, eq=False)
class Coverage:
    """The time that a survey watched."""

    dates: NDArray[np.datetime64]
    """Each calendar day that has records, or an hour that is marked as watched."""
    exposure: Floats
    """The fraction of each hour that was watched, as [lane, day, hour]."""
    outages: tuple[Outage, ...]
    part_days: NDArray[np.datetime64]
    """The dates on which some lane went unwatched for more than half an hour."""
    closures: tuple[Closure, ...] = ()
    """A closed lane is no outage, since its traffic was recorded in another. It has no `exposure` meanwhile."""


def coverage(survey: Survey) -> Coverage:
    """Find the time watched, by judging each silence against the flow that was due in it."""
    days = survey.time.astype("datetime64[D]")
    dates = np.union1d(
        days, np.array([hour for _, hour, watched in survey.marked_hours if watched], "datetime64[D]")
    )
    day = np.searchsorted(dates, days)
    exposure: Floats = np.ones((len(survey.lanes), len(dates) * 24))
    if not len(survey):
        return Coverage(dates, exposure.reshape(len(survey.lanes), 0, 24), (), dates)
    # Hours on a clock that skips the days without records.
    clock = 24 * day + (survey.time - dates[day]) / np.timedelta64(1, "h")
    weekday = (dates.astype(int) + 3) % 7
    kind = np.maximum(weekday - 4, 0) * survey.real_dates
    step = survey.resolution / SECONDS_PER_HOUR

    def moment(hours: float) -> np.datetime64:
        index = min(int(hours // 24), len(dates) - 1)
        return dates[index] + np.timedelta64(round((hours - 24 * index) * SECONDS_PER_HOUR), "s")

    empty, missing = _marked(survey, dates, clock)
    site = _as_marked(
        _silences(clock, kind, step, always_open=True), empty.sum(axis=0) > 0, missing.min(axis=0)
    )
    outages = [Outage(None, moment(a), moment(b)) for a, b in site if a > 0 and b < 24 * len(dates)]
    for index in np.flatnonzero(np.diff(dates).astype(int) > 1):
        if not any(outage.start <= dates[index] + _DAY < outage.end for outage in outages):
            outages.append(Outage(None, *np.array([dates[index] + _DAY, dates[index + 1]], "datetime64[s]")))
    shared = _watched(site, exposure.shape[1])
    silent = [
        _as_marked(
            _silences(clock[survey.lane == lane], kind, step, always_open=False), empty[lane], missing[lane]
        )
        for lane in range(len(exposure))
    ]
    long = {
        (lane, moment(a), moment(b)): (a, b)
        for lane, own in enumerate(silent)
        for a, b in own
        if (shared * (1 - _watched([(a, b)], len(shared)))).sum() > _LOST_IN_PART_DAY
    }
    closures = lane_closures(survey, list(long))
    closed = {(each.lane, each.start, each.end) for each in closures}
    outages += [
        Outage(survey.lanes[lane], start, end)
        for lane, start, end in long
        if (lane, start, end) not in closed
    ]
    part = np.zeros(len(dates), bool)
    for lane, own in enumerate(silent):
        exposure[lane] = _watched(site + own, len(shared))
        missed = [times for times in own if times not in [long[key] for key in closed if key[0] == lane]]
        part |= (1 - _watched(site + missed, len(shared))).reshape(-1, 24).sum(axis=1) > _LOST_IN_PART_DAY
    outages.sort(key=lambda outage: outage.start)
    return Coverage(dates, exposure.reshape(-1, len(dates), 24), tuple(outages), dates[part], tuple(closures))


def _marked(survey: Survey, dates: NDArray[np.datetime64], clock: Floats) -> tuple[Bools, Bools]:
    """[lane, hour]: those that the file marks as watched though empty, and as missing. Records overrule the latter."""
    marks = np.zeros((2, len(survey.lanes), 24 * len(dates)), bool)
    for lane, hour, watched in survey.marked_hours:
        day = min(int(np.searchsorted(dates, hour.astype("datetime64[D]"))), len(dates) - 1)
        if 0 <= (since := (hour - dates[day]) // np.timedelta64(1, "h")) < 24:
            marks[int(not watched), lane, 24 * day + since] = True
    if survey.marked_hours:
        marks[1, survey.lane, clock.astype(int)] = False
    return marks[0], marks[1] & ~marks[0]


def _as_marked(
    silences: list[tuple[float, float]], empty: Bools, missing: Bools
) -> list[tuple[float, float]]:
    if not (empty.any() or missing.any()):
        return silences
    silent = ((_watched(silences, len(empty)) < 0.5) | missing) & ~empty
    ends = np.flatnonzero(np.diff(silent, prepend=False, append=False)).astype(float).tolist()
    return list(zip(ends[::2], ends[1::2], strict=True))


def _silences(
    clock: Floats, kind: NDArray[np.int64], step: float, *, always_open: bool
) -> list[tuple[float, float]]:
    """The gaps in one stream of vehicles that are too long to be chance."""
    if len(clock) < 2:
        return []
    hours = 24 * len(kind)
    starts, ends = np.append(0.0, clock + step), np.append(clock, hours)
    profile = _usual_flow(clock, kind, always_open)
    due = np.append(0.0, np.cumsum(np.ones(hours) if profile is None else profile))
    due_start, due_end = (np.interp(times, np.arange(hours + 1), due) for times in (starts, ends))
    last = len(clock)
    silences = []
    for gap in np.union1d(np.flatnonzero(ends - starts > _SHORTEST_OUTAGE), [0, last]).tolist():
        # The traffic on either side, relative to the usual, allows for a holiday.
        sides = [(max(gap - 1 - _NEIGHBOURS, 0), gap - 1), (gap, min(gap + _NEIGHBOURS, last - 1))]
        levels = [_level(due_start[a + 1 : b + 2], due_end[a : b + 1]) for a, b in sides if b > a]
        level: float = min(levels, default=0.0)
        level = level / 4 if profile is None else min(level, 1.0)
        missed = level * (due_end[gap] - due_start[gap])
        if missed > (_MISSED_AT_END if gap in (0, last) else _MISSED_IN_OUTAGE):
            silences.append((float(starts[gap]), float(ends[gap])))
    return silences


def _level(ends: Floats, starts: Floats) -> float:
    """Vehicles seen for each one due, from when their stamps start and end. Other outages among them do not count."""
    gaps = np.sort(starts[1:] - ends[:-1]).clip(min=0)[::-1][: len(starts) // 4]
    rest = ends[-1] - starts[0] - np.append(0, gaps.cumsum())
    dwarfing = int(np.flatnonzero(gaps > _DWARFS * rest[1:]).max(initial=-1)) + 1
    return float((len(starts) - 1 - dwarfing) / max(rest[dwarfing], 1e-9))


def _usual_flow(clock: Floats, kind: NDArray[np.int64], always_open: bool) -> Floats | None:
    """The median count for each hour on weekdays, Saturdays and Sundays; None with too few days.

    A lane may close at the same hours each day. A whole road is taken not to, so its empty hours do not count.
    """
    counts = np.bincount(clock.astype(int), minlength=24 * len(kind)).reshape(-1, 24)
    active = counts.any(axis=1)
    if active.sum() < _DAYS_FOR_PROFILE:
        return None
    # Hours before the first record and after the last say nothing of the usual flow.
    hour = np.arange(counts.size).reshape(counts.shape)
    seen = np.ma.masked_array(
        counts, (hour < int(clock[0])) | (hour > clock[-1]) | (always_open & (counts == 0))
    )
    medians = np.ma.median(seen[active], axis=0)
    overall = medians.filled(always_open * medians.mean() / 4)
    usual = np.tile(overall, (len(kind), 1)).astype(float)
    for which in np.unique(kind):
        alike = active & (kind == which)
        if alike.sum() >= _DAYS_FOR_PROFILE:
            own = np.ma.median(seen[alike], axis=0)
            unseen = np.ma.getmaskarray(own)
            share = always_open * own.sum() / max(overall[~unseen].sum(), 1)
            usual[kind == which] = np.where(unseen, share * overall, own.filled(0))
    return usual.ravel()


def _watched(silences: list[tuple[float, float]], hours: int) -> Floats:
    watched, reached = np.ones(hours), 0.0
    for start, end in sorted(silences):
        start, reached = max(start, reached), max(end, reached)
        hour = np.arange(int(start), min(int(np.ceil(end)), hours))
        watched[hour] -= (np.minimum(end, hour + 1) - np.maximum(start, hour)).clip(min=0)
    return watched.clip(min=0)
