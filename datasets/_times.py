"""Dates and times from text. An order of day and month that the data cannot settle is never guessed."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from liveload._arrays import Floats, Ints
from liveload._errors import InputError

Times = NDArray[np.datetime64]
UNDATED = np.datetime64("2001-01-01", "us")
"""The first day of a record that only counts its days."""

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_STAMP = (
    r"^(?P<a>\d{1,4})[-/. 年] ?(?P<b>\d{1,2}|[a-z]{3})[-/. 月] ?(?P<c>\d{1,4})日?(?:t|,? +)"
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))? *(?P<half>[ap])?(?:\.?m\.?)?"
    r" *(?:z|utc|(?P<sign>[+-])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?$"
)


def calendar_dates(year: Floats | Ints, month: Floats | Ints, day: Floats | Ints) -> Times:
    """Midnight of each date, or NaT where there is no such date."""
    valid = (year >= 1900) & (year <= 9999) & (month >= 1) & (month <= 12) & (day >= 1)
    months = np.where(valid, (year - 1970) * 12 + month - 1, 0).astype(int).astype("datetime64[M]")
    dates = months.astype("datetime64[D]") + np.where(valid, day - 1, 0).astype(int)
    valid &= dates.astype("datetime64[M]") == months
    return np.where(valid, dates, np.datetime64("NaT", "D")).astype("datetime64[us]")


def after(start: Times | np.datetime64, seconds: Floats) -> Times:
    """`seconds` after `start`, to the microsecond; NaT for NaN or an absurd value."""
    valid = np.abs(seconds) < 1e11
    steps = np.round(np.where(valid, seconds, 0) * 1e6).astype(np.int64).astype("timedelta64[us]")
    return np.where(valid, start + steps, np.datetime64("NaT", "us"))


def seconds_of_day(hour: Floats, minute: Floats, second: Floats) -> Floats:
    valid = (hour >= 0) & (hour < 24) & (minute >= 0) & (minute < 60) & (second >= 0) & (second < 61)
    return np.where(valid, 3600 * hour + 60 * minute + second, np.nan)


def parse_times(cells: pa.Array, order: str | None, where: str) -> tuple[Times, list[str]]:
    """The times, with NaT for what cannot be read, and any warnings."""
    text = pc.utf8_lower(cells)
    # A spreadsheet's date cell carries a midnight of its own before the time that is joined to it.
    text = pc.replace_substring_regex(text, r" 00:00:00 (\d+:)", r" \1")
    text = pc.replace_substring_regex(text, r"^(\d{4})(\d\d)(\d\d)([t ])", r"\1-\2-\3\4")
    if order in ("dmy", "mdy"):
        text = pc.replace_substring_regex(text, r"^(\d\d?)(\d\d)(\d\d) ", r"\1-\2-\3 ")
    parts = pc.extract_regex(text, _STAMP)

    def part(name: str) -> pa.Array:
        return pc.fill_null(pc.struct_field(parts, name), "")

    def number(name: str, absent: float = np.nan) -> Floats:
        digits = pc.replace_substring(part(name), ",", ".")
        return pc.cast(
            pc.if_else(pc.match_substring_regex(digits, r"^\d"), digits, str(absent)), "float64"
        ).to_numpy()

    def equals(name: str, value: str) -> NDArray[np.bool_]:
        return pc.equal(part(name), value).to_numpy(zero_copy_only=False)

    named = pc.index_in(part("b"), pa.array(_MONTHS)).to_numpy(zero_copy_only=False) + 1.0
    if order is None and np.isfinite(named).any():
        order = "dmy"
    dates = _dates(number("a"), np.where(np.isnan(named), number("b"), named), number("c"), order, where)
    hour, afternoon = number("hour"), equals("half", "p")
    hour = np.where((afternoon | equals("half", "a")) & (hour <= 12), hour % 12 + 12 * afternoon, hour)
    times = after(dates, seconds_of_day(hour, number("minute"), number("second", 0)))
    offset = np.where(equals("sign", "-"), -60, 60) * (60 * number("zone_hour", 0) + number("zone_minute", 0))
    read = ~np.isnat(times)
    if len(np.unique(offset[read])) < 2:
        return times, []
    first = offset[read][times[read].argmin()]
    warning = f"The clock changes during the survey; all times are given at UTC{first / 3600:+g} h, as at its start."
    return after(times, first - offset), [warning]


def _dates(a: Floats, b: Floats, c: Floats, order: str | None, where: str) -> Times:
    ask = 'Add date_order = "dmy", "mdy" or "ymd" to a mapping (--map), or write dates as 2024-03-04.'
    year_first = (a > 99) | (order == "ymd")
    year = np.where(year_first, a, c)
    if order is None and (year < 100).sum() > (year >= 100).sum():
        raise InputError(f"{where}: the years have two digits, so the order in the dates is unclear. {ask}")
    if order is not None:
        year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    day_first = calendar_dates(year, b, np.where(year_first, c, a))
    month_first = calendar_dates(year, np.where(year_first, b, a), np.where(year_first, c, b))
    if order is not None:
        return month_first if order == "mdy" else day_first
    if np.array_equal(day_first, month_first, equal_nan=True):
        return day_first
    for one, other in ((day_first, month_first), (month_first, day_first)):
        only_one, only_other = ~np.isnat(one) & np.isnat(other), np.isnat(one) & ~np.isnat(other)
        # One garbled row in a long file must not settle it.
        if only_one.sum() > max(20 * int(only_other.sum()), min(len(one) / 1000, 5)):
            return one
    raise InputError(f"{where}: the dates could have the day first or the month first. {ask}")


def resolution(times: Times) -> float:
    """The step of the stamps in seconds. A step above one second is believed only from several vehicles."""
    ticks = times.astype(np.int64)
    steps = [3600.0, 60.0] if len(ticks) >= 10 else []
    return next(s for s in (*steps, 1.0, 0.1, 0.01, 1e-3, 1e-6) if not (ticks % round(s * 1e6)).any())
