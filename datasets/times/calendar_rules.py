"""The calendar. An order of day and month that the data cannot settle is never guessed."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from liveload.arrays import Floats, Ints
from liveload.errors import InputError

Times = NDArray[np.datetime64]
Durations = NDArray[np.timedelta64]
Calendar = Callable[[Ints, Ints, Ints, Ints], Times]
"""Midnight for each distinct date, from its three numbers and how many rows have it."""
UNDATED = np.datetime64("2001-01-01", "us")
"""The first day of a record that only counts its days."""

_STEPS = (3600.0, 60.0, 1.0, 0.1, 0.01, 1e-3, 1e-6)


@dataclass(frozen=True, eq=False)
class Stamps:
    """Times whose dates are not yet read, since that takes the whole survey."""

    date: Ints
    """The date's three numbers in the order written, from `packed_date`; 0 if unreadable."""
    since_midnight: Durations
    offset: Floats | None = None
    """Minutes ahead of UTC; NaN where a stamp does not say."""

    def times(self, calendar: Calendar) -> Times:
        coded = pa.array(self.date).dictionary_encode()
        dates, which = coded.dictionary.to_numpy(), coded.indices.to_numpy()
        counts = np.bincount(which, minlength=len(dates)) * (dates > 0)
        return (
            calendar(dates // 10**6, dates // 10**4 % 100, dates % 10**4, counts)[which] + self.since_midnight
        )


def packed_date(a: Any, b: Any, c: Any) -> Ints:
    valid = (a >= 0) & (a < 10**4) & (b >= 0) & (b < 100) & (c >= 0) & (c < 10**4)
    return np.where(valid, (a * 100 + b) * 10**4 + c, 0).astype(np.int64)


def full_year(year: Any) -> Any:
    return np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)


def calendar_dates(year: Ints, month: Ints, day: Ints) -> Times:
    """Midnight of each date, or NaT where there is no such date."""
    valid = (year >= 1900) & (year <= 9998) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + np.where(valid, day - 1, 0).astype("timedelta64[D]")
    valid &= dates.astype("datetime64[M]") == months
    return np.where(valid, dates, np.datetime64("NaT", "D")).astype("datetime64[us]")


def durations(seconds: Floats) -> Durations:
    """To the microsecond; NaT for NaN or an absurd value."""
    valid = np.abs(seconds) < 1e10
    steps = np.round(np.where(valid, seconds, 0) * 1e6).astype(np.int64).astype("timedelta64[us]")
    return np.where(valid, steps, np.timedelta64("NaT", "us"))


def time_of_day(hour: Any, minute: Any, second: Any) -> Durations:
    valid = (hour >= 0) & (hour <= 24) & (minute >= 0) & (minute < 60) & (second >= 0) & (second < 61)
    seconds = 3600 * np.where(valid, hour, np.nan) + 60 * np.where(valid, minute, 0) + second
    return durations(np.where((hour < 24) | (seconds == 86400), seconds, np.nan))


def written_dates(order: str | None, where: str) -> Calendar:
    """The calendar of a table's dates, whose `order` is "dmy", "mdy", "ymd" or not given."""
    ask = (
        'Add date_order = "dmy", "mdy" or "ymd" to a mapping file (`mapping`), or write dates as 2024-03-04.'
    )

    def read(a: Ints, b: Ints, c: Ints, counts: Ints) -> Times:
        year_first = (a > 99) | (order == "ymd")
        year = np.where(year_first, a, c)
        # A few garbled rows in a long file must settle nothing.
        stray = min(int(counts.sum()) / 1000, 5)
        if order is None and counts[year < 100].sum() > max(int(counts.sum()) / 100, stray):
            raise InputError(
                f"{where}: the years have two digits, so the order in the dates is unclear. {ask}"
            )
        year = year if order is None else full_year(year)
        readings = {
            "dmy": calendar_dates(year, b, np.where(year_first, c, a)),
            "mdy": calendar_dates(year, np.where(year_first, b, a), np.where(year_first, c, b)),
        }
        if np.array_equal(readings["dmy"], readings["mdy"], equal_nan=True):
            return readings["dmy"]
        valid = {name: ~np.isnat(dates) for name, dates in readings.items()}
        alone = {name: int(counts[valid[name] & ~valid[other]].sum()) for name, other in permutations(valid)}
        shown = max(alone, key=alone.__getitem__)
        settled = alone[shown] > max(20 * min(alone.values()), stray)
        if settled and order not in (None, shown):
            raise InputError(
                f'{where}: the dates suit date_order = "{shown}", not "{order}". Correct the mapping.'
            )
        if order is None and not settled:
            raise InputError(f"{where}: the dates could have the day first or the month first. {ask}")
        return readings[order or shown]

    return read


def resolution(times: Times) -> float:
    """The step of the stamps in seconds. A step above one second is believed only from several vehicles."""
    ticks = times.view(np.int64)[:: len(times) // 100_000 + 1]
    share = 0.9 if len(ticks) >= 30 else 1.0
    steps = _STEPS if len(ticks) >= 10 else _STEPS[2:]
    return next(step for step in steps if (ticks % round(step * 1e6) == 0).sum() >= share * len(ticks))
