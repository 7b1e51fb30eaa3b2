"""A draft mapping for a survey whose columns are not known, from the look of its headers."""

import json
import re

import numpy as np
import pyarrow as pa

from liveload.datasets.columns.mapping import PER_AXLE, UNITS
from liveload.datasets.tables.column_names import fold
from liveload.datasets.tables.number_parsing import NUMBER
from liveload.datasets.tables.table import Table
from liveload.datasets.times.date_and_time_parsing import parse_stamps

_HINTS = {
    "time": r"time|date|stamp|(^|_)dt$|日時|時刻|日付|时间",
    "lane": "lane|channel|車線|车道",
    "direction": r"(^|[ _])dir|方向",
    "speed": "speed|veloc|速度|車速",
    "gross": "gross|gvw|gtw|total|^weight|^mass|重量|总重",
    "spacings": r"(spac|dis|gap|^s_?\d|軸間|軸距|轴距)",
    "axles": r"(ax|wheel|weight|load|^w_?\d|軸重|輪重|轴重)",
}


def guess(name: str) -> str | None:
    """The key of a mapping that a column's name hints at."""
    numbered = bool(re.search(r"\d", re.sub(r"[(\[].*", "", fold(name))))
    keys = (key for key in _HINTS if numbered == (key in PER_AXLE))
    return next((key for key in keys if re.search(_HINTS[key], fold(name))), None)


def with_draft(table: Table, cause: str) -> str:
    """The message that refuses a table for this `cause`. A unit that the file does not state is left to the user."""
    numbers = sum(bool(re.match(NUMBER, cell)) for cell in table.columns)
    headerless = 2 * numbers >= len(table.columns) > 1
    advice = "Save this draft mapping as a TOML file, correct it and pass it as `mapping`:"
    opening = f"{table.name}: {'it has no header' if headerless else cause}. {advice}"
    return "\n".join([opening, "", *(_by_number(table.columns) if headerless else _by_name(table))])


def _toml(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)


def _by_number(cells: list[str]) -> list[str]:
    stamps = parse_stamps(pa.array(cells, pa.string()), None)[0]
    dated = np.flatnonzero((stamps.date > 0) & ~np.isnat(stamps.since_midnight))
    return [
        "# Give each column by its number, counted from 1. Remove the keys that the file does not have.",
        f"time = {dated[0] + 1 if len(dated) else _toml('?')}",
        *(f'{key} = "?"' for key in ("lane", "direction")),
        'speed = { column = "?", unit = "?" }',
        "# The first axle's column, and how many columns further each next axle stands.",
        *(f'{key} = {{ first = "?", step = 2, unit = "?" }}' for key in PER_AXLE),
        '# If other columns follow the axles, give the column with their number: axle_count = "?"',
        f"# The first row is: {', '.join(f'{place}: {_toml(cell[:40])}' for place, cell in enumerate(cells[:60], 1))}",
    ]


def _template(name: str) -> str:
    """With {n} for the axle's number, and {n+1} for that of the next axle."""
    found = re.search(r"(\d+)(\D{1,4}(\d+))?", name)
    if found is None:
        return name
    both = found[3] and len(found[0]) < 12 and int(found[3]) == int(found[1]) + 1
    middle = "{n}" + (name[found.end(1) : found.start(3)] + "{n+1}" if both else "")
    return name[: found.start()] + middle + name[found.end(3 if both else 1) :]


def _by_name(table: Table) -> list[str]:
    draft, stated = [], {name: table.unit(name) for name in table.columns if table.columns.count(name) == 1}
    for key in ("time", "lane", "direction", *UNITS):
        names = [name for name in table.columns if guess(name) == key]
        if key == "time":
            dates = [
                name for name in names if re.search("date|日付", fold(name)) and "time" not in fold(name)
            ]
            others = [name for name in names if name not in dates]
            draft.append(f"time = {_toml([dates[0], others[0]] if dates and others else [*names, '?'][0])}")
        elif names and key not in UNITS:
            draft.append(f"{key} = {_toml(names[0])}")
        elif names:
            templates = list(dict.fromkeys(map(_template, names)))
            columns = f"columns = {_toml(templates)}" if key in PER_AXLE else f"column = {_toml(names[0])}"
            unit = stated.get(names[0])
            draft.append(f"{key} = {{ {columns}, unit = {_toml(unit if unit in UNITS[key] else '?')} }}")
    if len(table.columns) == 1:
        draft.append(f"# For seconds between vehicles, give only: headway = {_toml(table.columns[0])}")
    elif missing := [
        key for key in ("lane", "direction", *UNITS) if not any(line.startswith(f"{key} =") for line in draft)
    ]:
        draft.append(f"# No column was found for: {', '.join(missing)}. Add those that the file has, as in:")
        draft.append(
            '# lane = "Lane", speed = { column = "V", unit = "km/h" }, axles = { columns = ["W{n}"], unit = "kg" }'
        )
    return [*draft, f"# The columns are: {', '.join(_toml(name[:40]) for name in table.columns[:60])}"]
