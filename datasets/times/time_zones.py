"""Time zones and clock changes. Every time ends on the site's clock as it stood at the survey's start."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa

from liveload.arrays import Bools, Floats, Ints
from liveload.datasets.times.calendar_rules import Times, durations
from liveload.errors import InputError

_HOUR, _MINUTE = np.timedelta64(1, "h"), np.timedelta64(1, "m")
_STEP_BACK = 10 * _MINUTE
"""More than a logger's usual disorder."""
_FEW, _ENOUGH = 3, 20
_BACK = (("10-25", (1, 2, 3)), ("11-01", (1,)), ("04-01", (2,)))
_FORWARD = (("03-25", (1, 2, 3)), ("03-08", (2,)), ("10-01", (2,)), ("09-24", (2,)))
"""Clocks in Europe, North America, Australia and New Zealand change on the first Sunday from these days, when
they repeat or skip one of these hours."""
_ADVICE = 'Add its zone to a mapping file (`mapping`), as in time_zone = "Europe/Zurich".'


def steady_times(
    times: Times, offset: Floats | None, lane: Ints, zone: str | None, name: str, warnings: list[str]
) -> tuple[Times, Bools]:
    """The times without jumps, and the rows of a changing hour that could not be placed."""
    unplaced, read = np.zeros(len(times), bool), ~np.isnat(times)
    site = None if zone is None else ZoneInfo(zone)
    if offset is None or np.isnan(offset[read]).all():
        if site is None:
            return _without_zone(times, lane, warnings), unplaced
        offset, unplaced = _local_offsets(times, lane, site, name)
    stated = np.flatnonzero(read & ~np.isnan(offset))
    if not len(stated):
        return times, unplaced
    first = stated[times[stated].argmin()]
    kept = float(offset[first])
    if site is not None:
        moment = (times[first] - round(kept) * _MINUTE).item()
        kept = _minutes(moment.replace(tzinfo=UTC).astimezone(site))
    if missing := int((read & np.isnan(offset)).sum()):
        warnings.append(
            f"{missing:,} stamp(s) lack the offset that others have, and are taken as UTC{kept / 60:+g} h."
        )
    if (offset[stated] != offset[first]).any():
        warnings.append(
            f"The clock changes during the survey; all times are given at UTC{kept / 60:+g} h, as at its start."
        )
    return times + durations(60 * np.nan_to_num(kept - offset.astype(float))), unplaced


def _minutes(moment: datetime) -> float:
    return (moment.utcoffset() or timedelta()) / timedelta(minutes=1)


def _local_offsets(times: Times, lane: Ints, site: ZoneInfo, name: str) -> tuple[Floats, Bools]:
    coded = pa.array(times.astype("datetime64[30m]").view(np.int64)).dictionary_encode()
    starts = coded.dictionary.to_numpy().view("datetime64[30m]").astype("datetime64[s]").tolist()
    before, after = (
        np.array([_minutes(t.replace(tzinfo=site, fold=fold)) if t else 0 for t in starts], np.float32)[
            coded.indices.to_numpy()
        ]
        for fold in (0, 1)
    )
    unplaced = before < after
    if unplaced.sum() >= _ENOUGH:
        raise InputError(
            f"{name} has {unplaced.sum():,} stamps in an hour that the clocks of {site.key} skipped, such as "
            f"{times[unplaced.argmax()]}. If its clock keeps one time all year, leave time_zone out."
        )
    repeated = np.flatnonzero(before > after)
    days = times[repeated].astype("datetime64[D]")
    for day in np.unique(days):
        rows = repeated[days == day]
        second, placed = _second_pass(times[rows], lane[rows])
        before[rows[second]], unplaced[rows] = after[rows[second]], ~placed
    return before, unplaced


def _second_pass(times: Times, lane: Ints) -> tuple[Bools, Bools]:
    """Of a repeated hour's rows in the file's order, those of its second pass, and those for which it shows."""
    second, placed = np.zeros((2, len(times)), bool)
    for rows in (np.arange(len(times)), *(np.flatnonzero(lane == each) for each in np.unique(lane))):
        back = np.flatnonzero(np.diff(times[rows]) < -_STEP_BACK)
        if len(back) == 1:
            second[rows], placed[rows] = rows > rows[back[0]], True
    return second, placed


def _without_zone(times: Times, lane: Ints, warnings: list[str]) -> Times:
    """Undo a change on one of the usual nights, if the rows show it beyond doubt."""
    steady = times
    for starts, back in _usual_changes(times):
        night = np.flatnonzero((times >= starts[0] - _HOUR) & (times < starts[-1] + 2 * _HOUR))
        for start in starts:
            hour = (times[night] - start) // _HOUR
            rows, beside = night[hour == 0], [int((hour == side).sum()) for side in (-1, 1)]
            moved, when = times >= start + _HOUR, str(start.astype("datetime64[m]")).replace("T", " ")
            if not back and not len(rows) and min(beside) >= _ENOUGH:
                steady = steady - moved * _HOUR
                warnings.append(
                    f"The clock seems to skip the hour from {when}: later times are put an hour back."
                )
            elif back and (second := _clear_repeat(times[rows], lane[rows])) is not None:
                moved[rows[second]] = True
                steady = steady + moved * _HOUR
                warnings.append(
                    f"The clock repeats the hour from {when}: later times are put an hour forward."
                )
            elif back and _may_repeat(times[rows], lane[rows], sum(beside) / 2):
                warnings.append(
                    f"The clock may repeat the hour from {when}, which doubles its traffic. {_ADVICE}"
                )
    return steady


def _usual_changes(times: Times) -> Iterator[tuple[Times, bool]]:
    """For each usual night within the survey: the hours that may change, and whether the clock goes back."""
    coded = pa.array(times.view(np.int64) // 86_400_000_000).unique().to_numpy()
    days = coded[coded > -(10**6)].astype("datetime64[D]")
    for year in np.unique(days.astype("datetime64[Y]")):
        for day, hours in (*_BACK, *_FORWARD):
            sunday = np.busday_offset(f"{year}-{day}", 0, "forward", weekmask="Sun")
            if sunday in days:
                yield sunday + np.array(hours) * _HOUR, (day, hours) in _BACK


def _clear_repeat(times: Times, lane: Ints) -> Bools | None:
    """The second pass, if every row can be placed and the two passes overlap within a lane."""
    second, placed = _second_pass(times, lane)
    for own in (lane == each for each in np.unique(lane) if placed.all()):
        one, two = times[own & ~second], times[own & second]
        if len(one) and len(two) and min((one > two.min()).sum(), (two < one.max()).sum()) >= _FEW:
            return second
    return None


def _may_repeat(times: Times, lane: Ints, usual: float) -> bool:
    doubled = len(times) > max(1.5 * usual, usual + 4 * np.sqrt(usual), _ENOUGH) and usual > 0
    return doubled or any((np.diff(times[lane == each]) < -_STEP_BACK).sum() == 1 for each in np.unique(lane))
