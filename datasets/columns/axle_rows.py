"""A table with a row for each axle, turned into one with a row for each vehicle."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from liveload.arrays import Ints
from liveload.datasets.columns.headers import standard_columns, standard_label
from liveload.datasets.columns.mapping import PER_AXLE, Layout
from liveload.datasets.size_limits import MAX_AXLES
from liveload.datasets.tables.column_names import squeeze, unit_named
from liveload.datasets.tables.table import Table, as_text
from liveload.errors import InputError

_NAMES = {
    "axle_number": "axle(no\\.?|number|index|id)?|軸番号|軸",
    "vehicle": "(vehicle|veh|record|event|truck)(no\\.?|number|id)?|id|車両(番号|id)",
}
_QUANTITIES = {
    "axle": "(?:axle(?:weight|load|mass)?|weight|load|軸重)(.*)",
    "spacing": "(?:(?:axle)?spacing|軸間距離|軸距)(.*)",
    "position": "(?:axle)?position(.*)",
}


def _named(table: Table, key: str) -> str | None:
    return next((name for name in table.columns if re.fullmatch(_NAMES[key], squeeze(name))), None)


def _quantities(table: Table) -> dict[str, str]:
    """For each standard column of one axle's value, the name that it has in a row for each vehicle."""
    found = {}
    for stem, pattern in _QUANTITIES.items():
        for name in table.columns:
            hit = re.fullmatch(pattern, squeeze(name))
            unit = hit and (unit_named(hit[1]) if hit[1] else table.unit(name))
            # A number is the unit's scale in weight_100kg, but the axle's in spacing_1_m.
            if hit and unit and (not hit[1][:1].isdigit() or unit == table.unit(name)):
                found[name] = f"{stem} {{n}} ({unit})"
    return found


def has_axle_rows(table: Table, layout: Layout) -> bool:
    """Whether the mapping says so, or the first rows show it: one column of axle weights, and vehicles that repeat."""
    if layout.by_axle or layout.time:
        return layout.by_axle
    time = standard_label(table, "time")
    if not time or standard_columns(table, "axles"):
        return False
    is_weight = [new.startswith("axle") for new in _quantities(table).values()]
    if not any(is_weight):
        return False
    if number := _named(table, "axle_number"):
        numbers = table.parse(number)
        return bool(
            len(numbers) > 1 and np.nanmin([*numbers, 9]) <= 1 and (np.diff(numbers) == 1).mean() > 0.3
        )
    keys = table.text(_named(table, "vehicle") or time)
    spaced = not all(is_weight)
    return spaced and len(pc.unique(keys)) < 0.7 * len(keys)


def by_vehicle(table: Table, layout: Layout) -> tuple[Table, Layout]:
    """Each vehicle takes its row number and all but its axles from its first axle's row."""
    number, vehicle = (
        getattr(layout, key) or (None if layout.time else _named(table, key)) for key in _NAMES
    )
    templates = {} if layout.time else _quantities(table)
    changes: dict[str, object] = {"axle_number": None, "vehicle": None}
    for key in PER_AXLE if layout.time else ():
        if quantity := getattr(layout, key):
            own = {name: f"{name} axle {{n}}" for name in quantity.names}
            templates |= own
            changes[key] = quantity.model_copy(update={"column": None, "columns": tuple(own.values())})
    places = table.parse(number) if number else None
    owner = _owners(table, layout, vehicle, places)
    order = np.lexsort((np.arange(len(table)) if places is None else places, owner))
    starts = np.flatnonzero(np.diff(owner[order], prepend=-1))
    sizes = np.diff(starts, append=len(order))
    if sizes.max(initial=0) > MAX_AXLES:
        first = table.rows[order[starts[sizes.argmax()]]]
        raise InputError(
            f"{table.name}, row {first}: this vehicle has more than the limit of {MAX_AXLES} axles."
        )
    faulty = table.cells.ragged[order].copy()
    if places is not None:
        lowest = 0 if (places == 0).sum() > len(starts) / 2 else 1
        faulty |= places[order] != lowest + np.arange(len(order)) - np.repeat(starts, sizes)
    gone = {squeeze(name) for name in (number, vehicle, *templates) if name}
    kept = [index for index, name in enumerate(table.columns) if squeeze(name) not in gone]
    header, columns = (
        [table.columns[i] for i in kept],
        [table.cells.columns[i].take(order[starts]) for i in kept],
    )
    for name, template in templates.items():
        cells = pa.concat_arrays([as_text(table.text(name)).take(order), pa.array([""])])
        for axle in range(sizes.max(initial=1)):
            header.append(template.replace("{n}", str(axle + 1)))
            columns.append(cells.take(np.where(axle < sizes, starts + axle, len(order))))
    units = tuple(table.cells.units[i] for i in kept if i < len(table.cells.units))
    rows, ragged = np.minimum.reduceat(table.rows[order], starts), np.logical_or.reduceat(faulty, starts)
    wide = replace(table.cells, header=header, columns=columns, rows=rows, ragged=ragged, units=units)
    return replace(table, cells=wide), layout.model_copy(update=changes)


def _owners(table: Table, layout: Layout, vehicle: str | None, places: np.ndarray | None) -> Ints:
    """A number for each row's vehicle, in the order in which they first come. A counter may use its numbers again."""
    lane = layout.lane or (None if layout.time else standard_label(table, "lane"))
    names = [name for name in (vehicle, lane) if name]
    if places is None and not vehicle:
        names.append(standard_label(table, "time") or "time")
    # A cell that is left empty repeats the one above.
    keys = pd.DataFrame(
        {str(i): table.labels(name) for i, name in enumerate(names)} | {"all": ["-"] * len(table)}
    )
    key = keys.groupby(
        [keys[name].where(keys[name] != "").ffill().fillna("") for name in keys], sort=False
    ).ngroup()
    if places is None:
        again = (pd.Series(np.arange(len(key))).groupby(key).diff() > 4 * MAX_AXLES).groupby(key).cumsum()
    elif vehicle:
        again = (
            pd.DataFrame({"key": key, "place": np.nan_to_num(places, nan=-1)})
            .groupby(["key", "place"])
            .cumcount()
        )
    else:
        again = (pd.Series(places).groupby(key).diff() <= 0).groupby(key).cumsum()
    return (
        pd.DataFrame({"key": key, "again": again}).groupby(["key", "again"], sort=False).ngroup().to_numpy()
    )
