"""A batch of a survey's rows as numbers, and how to get one from a table."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from liveload.arrays import Bools, Floats, Ints
from liveload.datasets.columns.headers import Terms, resolve
from liveload.datasets.columns.mapping import PER_AXLE, UNITS, Clock, Count, Layout
from liveload.datasets.tables.number_parsing import matches
from liveload.datasets.tables.table import Table
from liveload.datasets.times.calendar_rules import Stamps, durations, full_year, packed_date, time_of_day
from liveload.datasets.times.date_and_time_parsing import parse_stamps
from liveload.errors import InputError

TOTALS = "row of totals"
GARBLED = "wrong number of cells"

_LARGEST = 1e12
"""Nothing measured is larger, and sums of such numbers stay finite."""
_STARTS = {"s": (2001, 1, 1), "unix": (1970, 1, 1), "excel": (1970, 1, 1)}
_EXCEL_1970 = 25569
_NO_DAY = r"^((1899|1900|1904|1970)-\d\d-\d\d[ T]|0 days )"
"""What spreadsheets and pandas put before a time of day that has no date."""


@dataclass(frozen=True, eq=False)
class Batch:
    rows: Ints
    faults: dict[str, Bools]
    """Rows that are no vehicles, by reason."""
    stamps: Stamps
    labels: dict[str, pa.Array]
    """The text of "lane" and "direction", where given."""
    values: dict[str, Floats] = field(default_factory=dict)
    """Those of `UNITS` that are given, in kN, m and m/s: 0 where empty, and NaN where unreadable."""
    units: dict[str, str] = field(default_factory=dict)
    """The units that were stated for them."""
    kind: str = "table"
    """Or "undated", "btls" or "tmg"."""
    notes: tuple[str, ...] = ()
    stations: frozenset[str] = frozenset()
    unused: tuple[str, ...] = ()
    """The columns that hold something and were not read."""
    spacings_run: str | None = None
    """As in a mapping."""


def table_batch(table: Table, layout: Layout, *, first: bool) -> Batch:
    """In a file's `first` batch, a column of which no cell can be read is an error."""
    layout, terms, unused = resolve(layout, table)
    stamps = _stamps(table, layout)
    if first and len(table) and (np.isnat(stamps.since_midnight) | (stamps.date == 0)).all():
        column = layout.time_columns[-1]
        advice = "Write them as 2024-03-04T06:00:12.35."
        if np.isfinite(table.parse(column)[0]):
            advice = (
                f'For a count, map it as time = {{ column = "{column}", unit = "s" }}, or "unix" or "excel".'
            )
        raise table.error(0, column, f"is not a date and time. {advice}")
    values = {key: _values(table, key, terms[key], first) for key in terms}
    if layout.axle_count:
        _drop_past_the_axles(values, table.parse(layout.axle_count), layout.spacings_run)
    if "axles" in values and "spacings" not in values and values["axles"][:, 1:].any():
        raise InputError(f"{table.name} has axle weights but no spacings. Add columns such as spacing_1_m.")
    if "axles" in values:
        values = {
            "gross": values["axles"].clip(min=0).sum(axis=1),
            "spacings": np.zeros((len(table), 1)),
            **values,
        }
    undated = isinstance(layout.time, Count) and layout.time.unit == "s"
    return Batch(
        rows=table.rows,
        faults={TOTALS: table.summaries & (stamps.date == 0), GARBLED: table.cells.ragged},
        stamps=stamps,
        labels={key: table.text(name) for key in ("lane", "direction") if (name := getattr(layout, key))},
        values=values,
        units={key: terms[key][0][0][1] for key in terms},
        kind="undated" if undated else "table",
        notes=(
            ("The times have no dates: they are counted from a midnight, put on 1 January 2001.",)
            if undated
            else ()
        ),
        unused=tuple(unused),
        spacings_run=layout.spacings_run,
    )


def headway_batch(table: Table, column: str) -> Batch:
    """One more vehicle than there are headways, the first at an assumed midnight."""
    headways = table.parse(column) if len(table) else np.zeros(0)
    usable = (headways >= 0) & (headways < 1e9) & ~table.cells.ragged
    if not usable.any():
        raise InputError(
            f"{table.name} has no headways in the column {column!r}. Give seconds between vehicles."
        )
    elapsed = np.append(np.timedelta64(0, "us"), durations(np.where(usable, headways, 0)).cumsum())
    return Batch(
        np.append(table.rows[0] - 1, table.rows),
        {"unreadable headway": np.append(False, ~usable)},
        Stamps(np.full(len(elapsed), packed_date(*_STARTS["s"])), elapsed),
        {"lane": pa.repeat("1", len(elapsed))},
        kind="undated",
        notes=("The file holds only headways: the clock is assumed, with the first vehicle at midnight.",),
    )


def _drop_past_the_axles(values: dict[str, Floats], counts: Floats, run: str | None) -> None:
    """Where each axle's spacing comes before it, the first is 0, and there is one for every axle."""
    for key in set(PER_AXLE) & set(values):
        before = key == "spacings" and (
            run == "from previous" or (run != "to next" and (values[key][:, 0] <= 0).mean() > 0.9)
        )
        used = counts - (key == "spacings" and not before)
        values[key] = np.where(np.arange(values[key].shape[1]) >= used[:, None], 0, values[key])


def _values(table: Table, key: str, terms: list[Terms], first: bool) -> Floats:
    values = np.zeros((len(terms), len(table)))
    for axle, (total, term) in enumerate(zip(values, terms, strict=True)):
        for name, unit in term:
            numbers = table.parse(name, 0.0, unit=unit)
            # Without a header, other fields may stand where a longer vehicle has its axles.
            if first and len(table) and np.isnan(numbers).all() and not (axle and name.startswith("#")):
                raise table.error(0, name, "is not a number, nor is any other in the column.")
            # A negative wheel load must not hide in its axle's sum.
            negative = (total < 0) | (numbers < 0)
            total += np.where(np.abs(numbers) < _LARGEST, numbers, np.nan) * UNITS[key][unit]
            total[negative] = -np.maximum(np.abs(total[negative]), 1e-9)
    return values.T if key in PER_AXLE else values[0]


def _stamps(table: Table, layout: Layout) -> Stamps:
    if isinstance(layout.time, Clock):
        return _spread_stamps(table, layout.time, layout.date_order)
    if isinstance(count := layout.time, Count):
        number = table.parse(count.column).clip(-_LARGEST, _LARGEST)
        seconds = ((number - _EXCEL_1970) * 86400).round(3) if count.unit == "excel" else number
        offset = np.zeros(len(table), np.float32) if count.unit == "unix" else None
        return Stamps(np.full(len(table), packed_date(*_STARTS[count.unit])), durations(seconds), offset)
    *dates, clock = map(table.text, layout.time_columns)
    if dates:
        clock = pc.replace_substring_regex(clock, _NO_DAY, "")
        whole = matches(clock, r"^\d+[-/. ]\w+[-/. ]\d+[ T,]+\d+:")
        clock = pc.if_else(
            whole | matches(clock, "^$"), clock, pc.binary_join_element_wise(*dates, clock, " ")
        )
    stamps, dates_alone = parse_stamps(clock, layout.date_order)
    # Spreadsheets may write midnight as the date alone, but not most of the day.
    if dates_alone > 0.5:
        raise table.error(
            0, layout.time_columns[-1], "has no time of day. Name its column too, in a mapping."
        )
    _refuse_half_converted(table, stamps.date, layout.time_columns[0])
    return stamps


def _spread_stamps(table: Table, clock: Clock, order: str | None) -> Stamps:
    year, month, day, hour, minute, second, hundredths, milliseconds = (
        table.parse(name).clip(-1, _LARGEST) if name else np.zeros(len(table))
        for key, name in clock.model_dump().items()
        if key != "date"
    )
    if clock.date:
        dates = pc.replace_substring_regex(table.text(clock.date), r"^(\d{5,8})\.0+$", r"\1")
        date = parse_stamps(pc.binary_join_element_wise(dates, "0:00", " "), order)[0].date
    else:
        date = packed_date(np.where(year >= 0, full_year(year), np.nan), month, day)
    for name, parts, most in ((clock.hundredths, hundredths, 100), (clock.milliseconds, milliseconds, 1000)):
        if name and (parts > most).sum() > len(table) / 2:
            raise table.error(
                int((parts > most).argmax()), name, f"is above {most}. Check the mapping's key."
            )
    if (
        clock.milliseconds
        and len(table) >= 100
        and 0 < np.nanquantile(np.append(milliseconds, 0), 0.99) < 100
    ):
        raise InputError(f"{table.name}: {clock.milliseconds!r} stays below 100. Map it as hundredths.")
    valid = (hundredths >= 0) & (hundredths <= 100) & (milliseconds >= 0) & (milliseconds <= 1000)
    second = np.where(valid, second + hundredths / 100 + milliseconds / 1000, np.nan)
    return Stamps(date, time_of_day(hour, minute, second))


def _refuse_half_converted(table: Table, dates: Ints, column: str) -> None:
    """A spreadsheet set to the other order turns the days up to the 12th into dates, and leaves the rest as text."""
    a, b, c = dates // 10**6, dates // 10**4 % 100, dates % 10**4
    converted, left = a > 99, (a <= 99) & (c > 99)
    mixed = min(converted.sum(), left.sum()) > len(dates) / 100
    if mixed and (c[converted] <= 12).all() and (np.maximum(a, b)[left] > 12).all():
        cause = "may have had its day and month swapped by a spreadsheet, which left later dates as text."
        raise table.error(int(converted.argmax()), column, f"{cause} Export the file again.")
