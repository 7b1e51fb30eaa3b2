"""Reading the four fixed-width traffic formats of BTLS."""

from dataclasses import dataclass

import numpy as np

from liveload.arrays import Ints
from liveload.datasets.columns.batch import GARBLED, Batch
from liveload.datasets.formats.fixed_width import LINE, FixedLines, label_text, widths
from liveload.datasets.size_limits import MAX_AXLES
from liveload.datasets.tables.table import Table
from liveload.datasets.times.calendar_rules import (
    UNDATED,
    Stamps,
    Times,
    calendar_dates,
    full_year,
    packed_date,
    time_of_day,
)
from liveload.units import TO_KN

CALENDARS = ("real", "250-day")
DAYS_IN_MONTH, MONTHS_IN_YEAR = 25, 10


@dataclass(frozen=True)
class BtlsFormat:
    head: dict[str, int]
    """The widths of the fields before the first axle."""
    weight: int
    track: int
    spacing: int
    """The widths of the fields of each axle."""
    slots: int | None
    """How many axles each line has room for, if that is fixed."""
    first_direction: int
    units: tuple[float, float, float] = (100 * TO_KN["kg"], 0.1, 0.1)
    """Of weight, length and speed, in kN, m and m/s."""

    @property
    def stride(self) -> int:
        return self.weight + self.track + self.spacing

    @property
    def line_length(self) -> int | None:
        return self.slots and sum(self.head.values()) + self.slots * self.stride - self.spacing


_SHARED = "id:4 day:2 month:2 year:{} hour:2 minute:2 second:2 hundredths:2 speed:3 gross:4 length:3 axles:{}"
_SHARED += " direction:1 lane:1 across:3"
_MON = "id:9 day:2 month:2 year:4 hour:2 minute:2 milliseconds:5 axles:2 groups:2 gross:6 speed:3 length:5"
_MON += " lane:1 direction:1 across:4"
BTLS_FORMATS = {
    "castor": BtlsFormat(widths(_SHARED.format(2, 1)), 3, 0, 2, 9, 1),
    "bedit": BtlsFormat(widths(_SHARED.format(2, 2)), 3, 0, 3, 20, 0),
    "ditis": BtlsFormat(widths(_SHARED.format(4, 2)), 3, 3, 3, 20, 1),
    "mon": BtlsFormat(
        head=widths(_MON),
        weight=5,
        track=0,
        spacing=5,
        slots=None,
        first_direction=0,
        units=(TO_KN["kg"], 0.001, 1 / 3.6),
    ),
}


def btls_batch(table: Table, format: str) -> Batch:
    layout, lines = BTLS_FORMATS[format], FixedLines(table.text(LINE))
    field, at, stride = lines.fields(layout.head), sum(layout.head.values()), layout.stride
    count, most = field["axles"], layout.slots or MAX_AXLES
    complete = (count <= most) & (lines.lengths >= at + stride * (count - 1) + layout.weight)
    if layout.line_length:
        # A value too wide for its field, such as a CASTOR spacing of 10 m, shifts the rest of the line.
        complete &= lines.lengths <= layout.line_length
    direction = field["direction"] + 1 - layout.first_direction
    second = field["milliseconds"] / 1000 if format == "mon" else field["second"] + field["hundredths"] / 100
    date = packed_date(field["year"], field["month"], field["day"])
    weight, length, speed = layout.units
    return Batch(
        table.rows,
        {GARBLED: ~complete, "unreadable direction": ~np.isin(direction, (1, 2))},
        Stamps(date, time_of_day(field["hour"], field["minute"], second)),
        {"lane": label_text(field["lane"]), "direction": label_text(direction)},
        {
            "speed": speed * field["speed"],
            "gross": weight * field["gross"],
            "axles": weight * lines.series(at, layout.weight, stride, count, most),
            "spacings": length
            * lines.series(at + stride - layout.spacing, layout.spacing, stride, count - 1, most),
        },
        kind="btls",
    )


def btls_times(stamps: Stamps, calendar: str | None, warnings: list[str]) -> tuple[Times, bool]:
    """The times, and whether their dates are real. BTLS simulates years of 10 months of 25 days."""

    def read(year: Ints, month: Ints, day: Ints, counts: Ints) -> Times:
        nonlocal calendar
        real = calendar_dates(full_year(year), month, day)
        fits = (day >= 1) & (day <= DAYS_IN_MONTH) & (month >= 1) & (month <= MONTHS_IN_YEAR)
        elapsed = DAYS_IN_MONTH * (MONTHS_IN_YEAR * year + month - 1) + day - 1
        if calendar is None and fits.any() and counts[~fits & ~np.isnat(real)].sum() <= counts.sum() / 1000:
            # Year 0, or running on from the 25th to the 1st, suits only the short calendar.
            runs_on = np.isin(elapsed[fits & (day == 1)] - 1, elapsed[fits]).any()
            unreal = counts[fits & ((year == 0) | np.isnat(real))].sum() > counts.sum() / 1000
            calendar = "250-day" if runs_on or unreal else "real"
        if calendar != "250-day":
            return real
        days = (elapsed - elapsed[fits].min(initial=elapsed.max())).astype("timedelta64[D]")
        return np.where(fits, UNDATED + days, np.datetime64("NaT", "us"))

    times = stamps.times(read)
    if calendar == "250-day":
        warnings.append(
            "The dates are read in the 250-day calendar of BTLS, as consecutive days from 1 January 2001."
        )
    return times, calendar != "250-day"
