"""Finding a survey's columns, by a mapping or by their standard names."""

import json
import re
from typing import Any

from liveload.datasets.columns.mapping import PER_AXLE, UNITS, Layout
from liveload.datasets.size_limits import MAX_AXLES
from liveload.datasets.tables.column_names import fold, squeeze, unit_named
from liveload.datasets.tables.table import Table
from liveload.errors import InputError

USUAL_NAMES = ("time", "date", "lane", "direction", "speed_kmh", "gross_kN", "axle_1_kN", "spacing_1_m")

Terms = list[tuple[str, str]]
"""Columns to add, each with its unit."""

_STANDARD = {
    "speed": "speed()",
    "gross": "gross()",
    "axles": r"axle(\d{1,6})",
    "spacings": r"spacing(\d{1,6})",
}
_HINTS = {
    "time": r"time|date|stamp|(^|_)dt$",
    "lane": "lane|channel",
    "direction": r"(^|[ _])dir",
    "speed": "speed|veloc",
    "gross": "gross|gvw|gtw|total|^weight|^mass",
    "spacings": r"(spac|dis|gap|^s_?\d)",
    "axles": r"(ax|wheel|weight|load|^w_?\d)",
}
_PLACEHOLDER = "987654321"


def resolve(layout: Layout, table: Table) -> tuple[Layout, dict[str, list[Terms]]]:
    """The layout in force, and for each quantity in it the columns of each axle or of its one value."""
    if not layout.time:
        return _standard(layout, table)
    found: dict[str, list[Terms]] = {}
    for key in UNITS:
        if (quantity := getattr(layout, key)) is None:
            continue
        series = [_numbered(table, name) if key in PER_AXLE else [name] for name in quantity.names]
        if len(set(map(len, series))) > 1:
            raise InputError(f"{table.name}: the columns {quantity.names} do not go up to the same axle.")
        unit = unit_named(quantity.unit) or ""
        found[key] = [[(name, unit) for name in names] for names in zip(*series, strict=True)]
    return layout, found


def _numbered(table: Table, template: str) -> list[str]:
    pattern = re.escape(squeeze(template.replace("{n}", _PLACEHOLDER))).replace(_PLACEHOLDER, r"(\d{1,6})", 1)
    hits = [(int(hit[1]), name) for name in table.columns if (hit := re.fullmatch(pattern, squeeze(name)))]
    if not hits:
        table.text(template.replace("{n}", "1"))
    return _in_order(table, hits, template)


def _in_order(table: Table, hits: list[tuple[int, Any]], what: str) -> list[Any]:
    numbers = sorted(number for number, _ in hits)
    if numbers != list(range(1, len(hits) + 1)):
        raise InputError(
            f"{table.name}: the columns of {what} must be numbered 1, 2, 3 and so on, not {numbers}."
        )
    if len(hits) > MAX_AXLES:
        raise InputError(f"{table.name} has columns for more than the limit of {MAX_AXLES} axles.")
    return [item for _, item in sorted(hits)]


def _standard(layout: Layout, table: Table) -> tuple[Layout, dict[str, list[Terms]]]:
    found: dict[str, list[Terms]] = {}
    used = {"time", "date", "lane", "direction"}
    for key, stem in _STANDARD.items():
        hits = []
        for name in table.columns:
            hit = re.fullmatch(rf"{stem}(\D*)", squeeze(name))
            if hit and (unit := unit_named(hit[2]) if hit[2] else table.unit(name)) and unit in UNITS[key]:
                hits.append((int(hit[1] or 1), [(name, unit)]))
                used.add(squeeze(name))
        if key not in PER_AXLE and len(hits) > 1:
            raise InputError(
                f"{table.name} has {len(hits)} columns for {key}. Keep one, or name it in a mapping."
            )
        if hits:
            found[key] = _in_order(table, hits, key)
    # A column that seems to hold what is otherwise missing must not be passed over.
    present = {*found, *(key for key in ("time", "lane", "direction") if key in table)}
    present |= {"gross"} if "axles" in found else set()
    unclear = [
        name
        for name in table.columns
        if squeeze(name) not in used
        and (_guess(name) not in (None, *present) or re.match(r"(axle|spacing)\d", squeeze(name)))
    ]
    if "time" not in table or unclear:
        cause = (
            f"the column {unclear[0]!r} has no known name and unit"
            if unclear
            else "there is no column 'time'"
        )
        advice = "Save this draft mapping as a TOML file, correct it and pass it as `mapping`:"
        raise InputError("\n".join([f"{table.name}: {cause}. {advice}", "", *_draft(table)]))
    names = {key: key for key in ("lane", "direction") if key in table}
    return layout.model_copy(update={"time": ("date", "time") if "date" in table else "time", **names}), found


def _guess(name: str) -> str | None:
    numbered = bool(re.search(r"\d", name))
    keys = (key for key in _HINTS if numbered == (key in PER_AXLE))
    return next((key for key in keys if re.search(_HINTS[key], fold(name))), None)


def _draft(table: Table) -> list[str]:
    """A mapping's lines from the look of the headers. A unit that the file does not state is left to the user."""

    def toml(value: object) -> str:
        return json.dumps(value, ensure_ascii=False)

    draft, stated = [], {name: table.unit(name) for name in table.columns if table.columns.count(name) == 1}
    for key in ("time", "lane", "direction", *UNITS):
        names = [name for name in table.columns if _guess(name) == key]
        if key == "time":
            dates = [name for name in names if "date" in fold(name) and "time" not in fold(name)]
            others = [name for name in names if name not in dates]
            draft.append(f"time = {toml([dates[0], others[0]] if dates and others else [*names, '?'][0])}")
        elif names and key not in UNITS:
            draft.append(f"{key} = {toml(names[0])}")
        elif names:
            templates = list(dict.fromkeys(re.sub(r"\d+", "{n}", name, count=1) for name in names))
            columns = f"columns = {toml(templates)}" if key in PER_AXLE else f"column = {toml(names[0])}"
            unit = stated.get(names[0])
            draft.append(f"{key} = {{ {columns}, unit = {toml(unit if unit in UNITS[key] else '?')} }}")
    if len(table.columns) == 1:
        draft.append(f"# For seconds between vehicles, give only: headway = {toml(table.columns[0])}")
    return [*draft, f"# The columns are: {', '.join(toml(name[:40]) for name in table.columns[:60])}"]
