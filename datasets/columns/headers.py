"""Finding a survey's columns, by a mapping or by their standard names."""

import re
from typing import Any, NamedTuple

from liveload.datasets.columns.draft import guess, with_draft
from liveload.datasets.columns.mapping import PER_AXLE, UNITS, Layout
from liveload.datasets.size_limits import MAX_AXLES, MAX_COLUMNS
from liveload.datasets.tables.column_names import squeeze, unit_named
from liveload.datasets.tables.number_parsing import matches
from liveload.datasets.tables.table import Table, as_text
from liveload.errors import InputError

Terms = list[tuple[str, str]]
"""Columns to add, each with its unit."""

_SAMPLE = 1000
_PLACEHOLDER = "987654321"


USUAL_NAMES = (
    *("time", "date", "lane", "direction", "speed_kmh", "gross_kN", "axle_1_kN", "spacing_1_m"),
    *("通過日時", "日時", "日付", "時刻", "車線", "方向"),
)
"""They help to find the header and the encoding."""
_LABELS = {
    "time": "time|(date|time)?(time|stamp)|通過(日時|時刻)|日時|時刻|时间",
    "date": "date|通過(年月)?日|日付|年月日|日期",
    "lane": "lane|lane(id|no|number)|車線(番号)?|车道",
    "direction": "direction|dir|heading|(進行)?方向|上下(線|区分)?",
}
_WEIGHT = "(?:weight|load|mass)"
_STANDARD = {
    "speed": "(?:speed|速度|車速|走行速度)()",
    "gross": f"(?:gross(?:vehicle)?{_WEIGHT}?|gvw|(?:車両)?総重量|总重)()",
    "axles": rf"(?:axle{_WEIGHT}?|軸重|轴重)(\d{{1,6}}){_WEIGHT}?",
    "spacings": r"(?:(?:axle)?spacing|軸間距離|軸距|轴距)(\d{1,6})",
    "positions": r"(?:axle)?position(\d{1,6})",
}
"""The names that need no mapping, as `squeeze` leaves them. Each is followed by its unit."""


class Resolved(NamedTuple):
    layout: Layout
    """The one in force."""
    terms: dict[str, list[Terms]]
    """For each quantity, the columns of each axle or of its one value."""
    unused: list[str]


def resolve(layout: Layout, table: Table) -> Resolved:
    layout, found = _mapped(layout, table) if layout.time else _standard(layout, table)
    used = [
        *layout.names,
        *layout.ignore,
        *(name for axles in found.values() for terms in axles for name, _ in terms),
    ]
    taken = set(map(squeeze, used))
    unused = [
        name
        for name, cells in zip(table.columns, table.cells.columns, strict=True)
        if squeeze(name) not in taken
        and not re.fullmatch(r"|Unnamed: \d+", name)
        and matches(as_text(cells[:_SAMPLE]), ".").any()
    ]
    return Resolved(layout, found, unused)


def _mapped(layout: Layout, table: Table) -> tuple[Layout, dict[str, list[Terms]]]:
    found: dict[str, list[Terms]] = {}
    for key in UNITS:
        if (quantity := getattr(layout, key)) is None:
            continue
        if quantity.first is not None:
            places = range(
                quantity.first, min(quantity.last or MAX_COLUMNS, len(table.columns)) + 1, quantity.step
            )
            series = [[f"#{place}" for place in places[: MAX_AXLES + 1]] or [f"#{quantity.first}"]]
        else:
            series = [_numbered(table, name, key) if key in PER_AXLE else [name] for name in quantity.names]
        if len(set(map(len, series))) > 1:
            raise InputError(f"{table.name}: the columns {quantity.names} do not go up to the same axle.")
        unit = unit_named(quantity.unit) or ""
        found[key] = [[(name, unit) for name in names] for names in zip(*series, strict=True)]
    return layout, found


def _numbered(table: Table, template: str, key: str) -> list[str]:
    pattern = re.escape(squeeze(template.replace("{n}", _PLACEHOLDER).replace("{n+1}", _PLACEHOLDER[::-1])))
    pattern = pattern.replace(_PLACEHOLDER, r"(\d{1,6})", 1).replace(_PLACEHOLDER[::-1], r"\d+")
    hits = [(int(hit[1]), name) for name in table.columns if (hit := re.fullmatch(pattern, squeeze(name)))]
    if not hits:
        table.text(template.replace("{n}", "1"))
    return _in_order(table, hits, template, key)


def _in_order(table: Table, hits: list[tuple[int, Any]], what: str, key: str) -> list[Any]:
    numbers = sorted(number for number, _ in hits)
    # Spacings that begin with the second are each the one before that axle, which is the same series.
    first = 2 if key == "spacings" and numbers[:1] == [2] else 1
    if numbers != list(range(first, len(hits) + first)):
        raise InputError(
            f"{table.name}: the columns of {what} must be numbered 1, 2, 3 and so on, not {numbers}."
        )
    if len(hits) > MAX_AXLES:
        raise InputError(f"{table.name} has columns for more than the limit of {MAX_AXLES} axles.")
    return [item for _, item in sorted(hits)]


def standard_label(table: Table, key: str) -> str | None:
    """The column that holds the time, the date, the lane or the direction. Its plain name comes before any other."""
    if key in table:
        return key
    names = [name for name in table.columns if re.fullmatch(_LABELS[key], squeeze(name))]
    if key == "direction":  # A heading may be in degrees.
        names = [name for name in names if len(set(table.labels(name)[:_SAMPLE]) - {""}) <= 3]
    return names[0] if len(names) == 1 else None


def standard_columns(table: Table, key: str) -> list[tuple[int, Terms]]:
    """The columns with a standard name and a known unit for one quantity, each with its axle's number."""
    hits, units = [], UNITS.get(key, UNITS["spacings"])
    for name in table.columns:
        if hit := re.fullmatch(f"{_STANDARD[key]}(.*)", squeeze(name)):
            # A spacing may be named for both its axles, as in "spacing 1-2".
            rest = re.sub(rf"^_{int(hit[1] or 0) + 1}(?!\d)", "", hit[2]) if key == "spacings" else hit[2]
            if (unit := unit_named(rest) if rest else table.unit(name)) and unit in units:
                hits.append((int(hit[1] or 1), [(name, unit)]))
    # Beside a column of the plain name, one of another name is not used.
    plain = [hit for hit in hits if unit_named(squeeze(hit[1][0][0]).removeprefix(key) or "m")]
    return plain or hits


def _standard(layout: Layout, table: Table) -> tuple[Layout, dict[str, list[Terms]]]:
    labels = {key: name for key in _LABELS if (name := standard_label(table, key))}
    found: dict[str, list[Terms]] = {}
    for key in _STANDARD:
        hits = standard_columns(table, key)
        if key in ("speed", "gross") and len(hits) > 1:
            raise InputError(
                f"{table.name} has {len(hits)} columns for {key}. Keep one, or name it in a mapping."
            )
        if hits and key == "positions" and "spacings" not in found:
            found["spacings"] = _in_order(table, hits, key, "spacings")
            layout = layout.model_copy(update={"spacings_run": layout.spacings_run or "from front"})
        elif hits and key != "positions":
            found[key] = _in_order(table, hits, key, key)
    used = {*labels.values(), *layout.ignore, *(terms[0][0] for each in found.values() for terms in each)}
    # A column that seems to hold what is otherwise missing must not be passed over.
    present = {*found, *labels, *(["gross"] if "axles" in found else [])}
    unclear = [
        name
        for name in table.columns
        if squeeze(name) not in set(map(squeeze, used))
        and (guess(name) not in (None, *present) or re.match(r"(axle|spacing)\d", squeeze(name)))
    ]
    if "time" not in labels or unclear:
        cause = (
            f"the column {unclear[0]!r} has no known name and unit"
            if unclear
            else "there is no column 'time'"
        )
        raise InputError(with_draft(table, cause))
    date, time = labels.pop("date", None), labels.pop("time")
    return layout.model_copy(update={"time": (date, time) if date else time, **labels}), found
