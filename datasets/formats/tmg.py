"""Reading the weight records of the FHWA Traffic Monitoring Guide, which give only the hour and no speed."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from liveload.arrays import Bools, Floats
from liveload.datasets.columns.batch import GARBLED, Batch
from liveload.datasets.formats.fixed_width import LINE, FixedLines, label_text, widths
from liveload.datasets.size_limits import MAX_AXLES
from liveload.datasets.tables.header_rows import columns_of
from liveload.datasets.tables.number_parsing import matches
from liveload.datasets.tables.table import Table
from liveload.datasets.times.calendar_rules import Stamps, full_year, packed_date, time_of_day
from liveload.units import TO_KN, TO_M

TMG_LAYOUTS = ("tmg 2016", "tmg 2001", "tmg delimited")
MARKERS = {"marker of an hour without data": False, "marker of an hour without trucks": True}
"""The rows that are no vehicles, and whether each says that its hour was watched."""

_HEAD = (
    "type:1 state:2 station:6 direction:1 lane:1 year:{} month:2 day:2 hour:2 class:2 free:3 gross:{} axles:2"
)
_FIXED = {"tmg 2016": (widths(_HEAD.format(4, 6)), 5, 4), "tmg 2001": (widths(_HEAD.format(2, 4)), 3, 3)}
"""The widths of the fields before the first axle, of a weight and of a spacing."""
_COMPASS = pa.array(["", "N", "NE", "E", "SE", "S", "SW", "W", "NW", ""])
_LIMITED = (
    "FHWA weight records give only the hour and no speeds, and usually leave out cars: "
    "they cannot show who follows or meets whom."
)
_UNCONFIRMED = (
    "The {} layout of FHWA weight records is unconfirmed. Compare a few vehicles with their source."
)

_Fields = tuple[dict[str, Floats], Floats, Floats, pa.Array, pa.Array, Bools]
"""The numbers before the first axle; axle weights; spacings; station; class; whether the line's length suits."""


def tmg_batch(table: Table, layout: str) -> Batch:
    lines = table.text(LINE)
    field, axles, spacings, station, kind, complete = (
        _fixed(lines, layout) if layout in _FIXED else _delimited(lines)
    )
    metric = layout == "tmg 2001"
    weight, length = (100 * TO_KN["kg"], 0.1) if metric else (TO_KN["lb"], 0.1 * TO_M["ft"])
    weighing = matches(lines, "^[Ww]")
    missing, empty = (
        matches(kind, f"^ *({code}) *$") for code in (("-1", "0?0") if metric else ("[mM]", "[dD]"))
    )
    sound = weighing & complete & ~missing & ~empty
    compass = np.where(field["direction"] <= 9, field["direction"], 0).astype(int)
    notes = [_LIMITED, *([_UNCONFIRMED.format(layout.split()[1])] if layout != "tmg 2016" else [])]
    notes += (
        ["Lane 0 stands for lanes combined, and is taken as one lane."]
        if (field["lane"][sound] == 0).any()
        else []
    )
    return Batch(
        table.rows,
        {
            **dict(zip(MARKERS, (weighing & missing, weighing & empty), strict=True)),
            GARBLED: ~sound,
        },
        Stamps(
            packed_date(full_year(field["year"]), field["month"], field["day"]),
            time_of_day(field["hour"], 0, 0),
        ),
        {"lane": label_text(field["lane"]), "direction": _COMPASS.take(compass)},
        {"gross": weight * field["gross"], "axles": weight * axles, "spacings": length * spacings},
        kind="tmg",
        notes=tuple(notes),
        stations=frozenset(pc.unique(pc.utf8_ltrim(station.filter(sound), "0 ")).to_pylist()),
    )


def _fixed(texts: pa.Array, layout: str) -> _Fields:
    (head, weight, spacing), lines = _FIXED[layout], FixedLines(texts)
    field, at, stride = lines.fields(head), sum(head.values()), weight + spacing
    count, class_at = field["axles"], at - head["gross"] - 7
    end = at + stride * count - spacing
    # Unused slots are blank, or filled with zeros.
    unused = FixedLines(pc.utf8_rtrim(texts, "0 ")).lengths <= end
    return (
        field,
        lines.series(at, weight, stride, count, MAX_AXLES),
        lines.series(at + weight, spacing, stride, count - 1, MAX_AXLES),
        pc.utf8_slice_codeunits(texts, 3, 9),
        pc.utf8_slice_codeunits(texts, class_at, class_at + 2),
        (count <= MAX_AXLES) & (lines.lengths >= end) & unused,
    )


def _delimited(texts: pa.Array) -> _Fields:
    names = list(_FIXED["tmg 2016"][0])
    cells = pc.split_pattern(pc.utf8_rtrim(texts, "| "), "|")
    sizes = np.diff(cells.offsets.to_numpy())
    slots = int(np.clip((sizes.max(initial=0) - len(names) + 1) // 2, 1, MAX_AXLES))
    columns = [pc.utf8_trim_whitespace(column) for column in columns_of(cells, len(names) + 2 * slots)]
    digits = (
        pc.if_else(matches(column, r"^\d{0,9}$"), pc.utf8_lpad(column, 1, "0"), "nan") for column in columns
    )
    numbers = [pc.cast(column, pa.float64()).to_numpy() for column in digits]
    field = dict(zip(names, numbers, strict=False))
    return (
        field,
        np.column_stack(numbers[len(names) :: 2]),
        np.column_stack(numbers[len(names) + 1 :: 2]),
        columns[names.index("station")],
        columns[names.index("class")],
        (field["axles"] <= MAX_AXLES) & (sizes == len(names) - 1 + 2 * field["axles"]),
    )
