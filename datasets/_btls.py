"""Reading the four fixed-width traffic formats of BTLS."""

import re
from dataclasses import dataclass

import numpy as np

from liveload._arrays import Floats
from liveload._errors import InputError
from liveload._units import SECONDS_PER_DAY, TO_KN
from liveload.datasets._limits import MAX_AXLES
from liveload.datasets._records import Records
from liveload.datasets._rows import lines
from liveload.datasets._times import UNDATED, Times, after, calendar_dates, seconds_of_day


@dataclass(frozen=True)
class _Format:
    fields: str
    """Names and widths of the fields before the first axle."""
    weight: int
    track: int
    spacing: int
    """Widths of the fields of each axle."""
    first_direction: int
    units: tuple[float, float, float] = (100 * TO_KN["kg"], 0.1, 0.1)
    """Of weight, spacing and speed, in kN, m and m/s."""


_SHARED = "id:4 day:2 month:2 year:{} hour:2 minute:2 second:2 hundredths:2 speed:3 gross:4 length:3 axles:{}"
_SHARED += " direction:1 lane:1 across:3"
_MON = "id:9 day:2 month:2 year:4 hour:2 minute:2 milliseconds:5 axles:2 groups:2 gross:6 speed:3 length:5"
BTLS_FORMATS = {
    "castor": _Format(_SHARED.format(2, 1), 3, 0, 2, 1),
    "bedit": _Format(_SHARED.format(2, 2), 3, 0, 3, 0),
    "ditis": _Format(_SHARED.format(4, 2), 3, 3, 3, 1),
    "mon": _Format(f"{_MON} lane:1 direction:1 across:4", 5, 0, 5, 0, (TO_KN["kg"], 0.001, 1 / 3.6)),
}
_WIDEST = 50 + 10 * MAX_AXLES


def recognise_btls(head: bytes) -> str | None:
    """The one format in which most of the first lines are vehicles whose axles add up."""
    sample = head.decode("utf-8-sig", "replace").splitlines()[:20]
    sample = [line for line in sample if re.fullmatch(r"[\d ]{40,}", line) and line.strip()]
    if not sample:
        return None
    fitting = []
    for format in BTLS_FORMATS:
        records = _read(sample, format, "250-day")
        assert records.axles is not None and records.gross is not None
        adds_up = np.abs(records.axles.sum(axis=1) - records.gross) < 0.1 * records.gross + 3
        if (adds_up & ~records.garbled & (records.gross > 0) & ~np.isnan(records.direction)).mean() > 0.5:
            fitting.append(format)
    return fitting[0] if len(fitting) == 1 else None


def read_btls(text: str, name: str, format: str, calendar: str | None) -> Records:
    numbered = [(number, line[:-1]) for number, line in enumerate(lines(text, name), 1) if line.strip()]
    if not numbered:
        raise InputError(f"{name} is empty.")
    records = _read([line for _, line in numbered], format, calendar)
    records.rows = np.array([number for number, _ in numbered])
    return records


def _read(rows: list[str], format: str, calendar: str | None) -> Records:
    layout = BTLS_FORMATS[format]
    lengths = np.array([len(row) for row in rows])
    width = int(np.clip(lengths.max(), 60, _WIDEST))
    padded = "".join(row[:width].ljust(width) for row in rows).encode("ascii", "replace")
    characters = np.frombuffer(padded, np.uint8).reshape(len(rows), width)

    def number(start: int, size: int) -> Floats:
        cells = characters[:, start : start + size]
        digit = (cells >= ord("0")) & (cells <= ord("9"))
        aligned = (digit | (cells == ord(" "))).all(axis=1) & (digit[:, 1:] >= digit[:, :-1]).all(axis=1)
        values = np.where(digit, cells - ord("0"), 0) @ 10.0 ** np.arange(cells.shape[1])[::-1]
        return np.where(aligned, values, np.nan)

    field, at = {}, 0
    for name, size in (item.split(":") for item in layout.fields.split()):
        field[name], at = number(at, int(size)), at + int(size)
    stride, count = layout.weight + layout.track + layout.spacing, field["axles"]
    slots = np.arange(int(np.clip(np.nan_to_num(count).max(), 2, MAX_AXLES)))
    axles = np.column_stack([number(at + stride * slot, layout.weight) for slot in slots.tolist()])
    spacings = np.column_stack(
        [number(at + stride * (slot + 1) - layout.spacing, layout.spacing) for slot in slots.tolist()]
    )
    complete = (count <= MAX_AXLES) & (lengths >= at + stride * (count - 1) + layout.weight)
    if format == "castor":
        # A spacing of 10 m or more overflows its field and shifts the rest of the line.
        complete &= np.array([len(row.rstrip()) <= 77 for row in rows])
    second = field["milliseconds"] / 1000 if format == "mon" else field["second"] + field["hundredths"] / 100
    dates, real = _dates(field["year"], field["month"], field["day"], calendar)
    direction = field["direction"] + 1 - layout.first_direction
    weight, length, speed = layout.units
    note = "The dates are read in the 250-day calendar of BTLS, as consecutive days from 1 January 2001."
    return Records(
        rows=np.arange(len(rows)),
        garbled=~complete,
        time=after(dates, seconds_of_day(field["hour"], field["minute"], second)),
        lane=np.array([f"{lane:.0f}" if lane >= 0 else "" for lane in field["lane"]], object),
        direction=np.where(np.isin(direction, (1, 2)), direction, np.nan),
        speed=speed * field["speed"],
        gross=weight * field["gross"],
        axles=weight * np.where(slots < count[:, None], axles, 0),
        spacings=length * np.where(slots + 1 < count[:, None], spacings, 0),
        warnings=[] if real else [note],
        real_dates=real,
    )


def _dates(year: Floats, month: Floats, day: Floats, calendar: str | None) -> tuple[Times, bool]:
    """Each midnight, and whether the dates are real. BTLS simulates 10 months of 25 days."""
    real = calendar_dates(np.where(year < 100, year + np.where(year < 70, 2000, 1900), year), month, day)
    fits = (day >= 1) & (day <= 25) & (month >= 1) & (month <= 10)
    elapsed = np.where(fits, 250 * year + 25 * (month - 1) + day - 1, np.nan)
    if calendar is None and fits.all():
        # Year 0, or running on from the 25th to the 1st, suits only the short calendar.
        jumps = np.diff(np.unique(elapsed)) == 1
        leaps = not np.isnat(real).any() and (np.diff(np.unique(real)) > np.timedelta64(1, "D"))[jumps].any()
        calendar = "250-day" if year.min() == 0 or np.isnat(real).any() or leaps else "real"
    if calendar != "250-day":
        return real, True
    return after(UNDATED, SECONDS_PER_DAY * (elapsed - elapsed[fits].min(initial=np.inf))), False
