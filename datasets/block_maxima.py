"""Dated values as the maxima of calendar blocks, and how long they were watched for."""

import numpy as np

from liveload.arrays import Bools, Floats
from liveload.datasets.times.date_and_time_parsing import Times
from liveload.errors import InputError, require_choice
from liveload.units import DAYS_PER_YEAR

BLOCK_DAYS = {"day": 1.0, "week": 7.0, "month": DAYS_PER_YEAR / 12, "year": DAYS_PER_YEAR}
_UNITS = {"day": "D", "week": "W", "month": "M", "year": "Y"}
_OUTAGE = 15
"""A gap of over a day and this many median gaps is an outage: random arrivals leave one in 30,000."""
_OVER_USUAL = 6
_MANY, _BRIEF = 10, 0.25
"""Many spells that mostly last under a quarter of a day are clusters of peaks, and no spells of watching."""
_WHOLE = 0.75


def _days(times: Times) -> Floats:
    return (times - np.datetime64(0, "D")) / np.timedelta64(1, "D")


def _shortest_outage(gaps: Floats) -> float:
    """Where peaks come in clusters, the median gap lies within one. So a gap must also dwarf the one in which half of
    the time of the shorter gaps is spent."""
    rising = np.sort(gaps)
    spent = rising.cumsum()
    usual = rising[np.searchsorted(spent, np.append(0, spent[:-1]) / 2)]
    long = rising > np.maximum(max(_OUTAGE * float(np.median(gaps)), 1.0), _OVER_USUAL * usual)
    return float(rising[long.argmax()]) if long.any() else np.inf


def declustered(values: Floats, times: Times, hours: float, threshold: float | None) -> Bools:
    """Which values stay. Of those above `threshold` that follow each other within `hours`, only the largest does."""
    above = np.flatnonzero(values > (-np.inf if threshold is None else threshold))
    cluster = np.cumsum(np.diff(_days(times[above]), prepend=-np.inf) * 24 > hours)
    order = np.lexsort((-values[above], cluster))
    kept = np.ones(len(values), bool)
    kept[above[order]] = np.diff(cluster[order], prepend=0) > 0
    return kept


def watched_spells(times: Times) -> tuple[Floats, Floats]:
    """The start and end, in days, of each run of the sorted `times` between outages."""
    days = np.unique(_days(times))
    if len(days) < 2:
        raise InputError("Every row has the same date. Choose another column of dates.")
    gaps = np.diff(days)
    outage = gaps >= _shortest_outage(gaps)
    lengths = days[np.append(outage, True)] - days[np.append(True, outage)]
    if outage.sum() >= _MANY and np.median(lengths) < _BRIEF:
        outage[:] = False
    margin = gaps[~outage].mean() / 2
    return days[np.append(True, outage)] - margin, days[np.append(outage, True)] + margin


def natural_block(times: Times) -> str:
    """The longest block of which the rows are about one to each; a day, if they are more frequent."""
    gaps = np.diff(np.unique(_days(times)))
    typical = float(np.median(gaps)) if len(gaps) else 0.0
    return next((name for name in ("year", "month", "week") if typical > 0.8 * BLOCK_DAYS[name]), "day")


def block_maxima(values: Floats, times: Times, block: str) -> tuple[Floats, Floats, int]:
    """The maximum of each calendar block with rows, the part of it that was watched, and the number of blocks
    without rows. `times` are sorted. A block counts as whole unless a quarter of it is known to be missing."""
    unit = f"datetime64[{_UNITS[require_choice('block', block, _UNITS)]}]"
    shift = 3 if block == "week" else 0  # NumPy's weeks begin on a Thursday.
    blocks, first = np.unique((times + np.timedelta64(shift, "D")).astype(unit), return_index=True)
    watched = np.ones(len(blocks))
    if len(np.unique(times)) >= 4 * len(blocks):
        starts, ends = watched_spells(times)
        edges = np.column_stack([starts, ends]).ravel()
        so_far = np.append(0, np.cumsum(ends - starts)).repeat(2)[1:-1]
        bounds = np.add.outer([0, 1], blocks.astype(int)).astype(unit).astype("datetime64[D]")
        opening, closing = _days(bounds) - shift
        part = (np.interp(closing, edges, so_far) - np.interp(opening, edges, so_far)) / (closing - opening)
        watched = np.where(part < _WHOLE, part, 1.0)
    return np.maximum.reduceat(values, first), watched, int(np.ptp(blocks.astype(int))) + 1 - len(blocks)
