"""Warnings of a logger's clock that was reset or put back."""

from collections.abc import Iterator

import numpy as np

from liveload.arrays import Ints
from liveload.datasets.formats.raw_rows import Records

_YEAR, _STEP_BACK = np.timedelta64(366, "D"), np.timedelta64(2, "h")
_FEW_STEPS, _FEWEST_ROWS = 3, 20


def clock_resets(records: Records, order: Ints) -> Iterator[str]:
    """`order` sorts the rows that are kept by time."""
    yield from _years_apart(records, order)
    yield from _put_back(records, np.sort(order))


def _years_apart(records: Records, order: Ints) -> Iterator[str]:
    """Two campaigns may lie years apart too. But they come in their order, and do not begin on New Year's Day."""
    parts = np.split(order, np.flatnonzero(np.diff(records.time[order]) > _YEAR) + 1)
    main = max(parts, key=len)

    def was_reset(part: Ints, other: Ints) -> bool:
        start = records.time[part[0]]
        early = start < records.time[other[0]]
        new_year = start.astype("datetime64[D]") == start.astype("datetime64[Y]")
        later_in_file = part.min() > other.min() and records.file[part.min()] in records.file[other]
        return bool(early and (new_year or later_in_file))

    odd = [
        part
        for part in parts
        if (part is not main and 100 * len(part) <= len(order)) or was_reset(part, parts[-1])
    ]
    if odd and sum(map(len, odd)) == len(order):
        odd = [part for part in odd if part is not main]
    if odd:
        first = min(part.min() for part in odd)
        yield (
            f"Kept {sum(map(len, odd)):,} vehicle(s) dated over a year from the rest, such as "
            f"{records.time[first].astype('datetime64[D]')} in {records.place(first)}. Was the clock reset? Their "
            "hours and weekdays are then wrong too: correct their times, or remove them."
        )


def _put_back(records: Records, rows: Ints) -> Iterator[str]:
    """In a lane whose rows are otherwise in order, a step back into time that it has already filled."""
    route = (3 * records.lane[rows] + records.direction[rows]).astype(np.int64) + 10**6 * records.file[
        rows
    ].astype(np.int64)
    by_route = np.argsort(route, kind="stable")
    for own in np.split(rows[by_route], np.flatnonzero(np.diff(route[by_route])) + 1):
        times = records.time[own]
        steps = np.flatnonzero(np.diff(times) < -_STEP_BACK) + 1
        for at in steps if len(steps) <= _FEW_STEPS else ():
            before, after = times[:at], times[at:]
            twice = min(
                ((one >= other.min()) & (one <= other.max())).sum()
                for one, other in ((before, after), (after, before))
            )
            shared = np.intersect1d(before.astype("datetime64[h]"), after.astype("datetime64[h]"))
            if twice >= _FEWEST_ROWS and len(shared) >= 2:
                yield (
                    f"The clock goes back to {times[at].astype('datetime64[m]')} in {records.place(own[at])}, so "
                    f"{len(shared):,} hours have records twice over. If it was reset, their traffic is overstated."
                )
                return
