"""The distances between vehicles in crawling queues, from a traffic counter's records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Any

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.datasets.cleaning.rules import duplicates
from liveload.datasets.cleaning.unit_checks import require_plausible_units
from liveload.datasets.columns.mapping import Layout
from liveload.datasets.formats.detection import SurveyFile
from liveload.datasets.formats.raw_rows import Records
from liveload.datasets.read import read_layout, read_records
from liveload.datasets.survey import COARSEST_STAMP
from liveload.datasets.tables.column_names import squeeze, unit_named
from liveload.datasets.tables.table import Source, Table
from liveload.datasets.times.calendar_rules import resolution
from liveload.errors import InputError
from liveload.files import PathLike
from liveload.units import TO_M
from liveload.wording import counted

CRAWL_KMH = 10.0
"""Two vehicles are in a queue if both pass at this speed or less."""
_FARTHEST = 60.0
"""A longer distance (m) from front to front means that the queue had stood still, or had ended."""
_FEWEST_PAIRS = 30
_HOW_TO_MAP = """Save a mapping like this as a TOML file, with your columns and units, and pass it as `mapping`:

time = "stamp"  # or in parts: { date = "day", hour = "h", minute = "m", second = "s", hundredths = "cs" }
lane = "lane"
speed = { column = "speed", unit = "km/h" }
length = { column = "length", unit = "cm" }"""
_LENGTHS, _MEDIAN_LENGTH = (1.0, 30.0), (3.0, 20.0)


@dataclass(frozen=True, eq=False)
class Queues:
    """Pairs of vehicles that followed each other at a crawl."""

    name: str
    distance: Floats
    """In m from front to front: the time between the two, times their mean speed."""
    length: Floats | None
    """Of the one ahead, in m."""
    day: Ints
    hour: Ints
    """Numbers each lane's hours."""
    warnings: tuple[str, ...]


def read_queues(
    source: Source | Sequence[PathLike], mapping: PathLike | Mapping[str, Any] | None = None
) -> Queues:
    """A vehicle with an unreadable speed still parts those before and behind it, so the usual cleaning is not used."""
    layout = read_layout(mapping)
    known = (*layout.ignore, *(layout.length.names if layout.length else (f"length {unit}" for unit in TO_M)))
    try:
        files, records = read_records(source, layout.model_copy(update={"ignore": known}))
    except InputError as error:
        # A survey's draft mapping asks for weights, and has no lengths.
        cause, draft, _ = str(error).partition("Save this draft mapping")
        raise InputError(cause + _HOW_TO_MAP) if draft else error from None
    name = PurePath(records.name).name or records.name
    if records.speed is None:
        raise InputError(f"{name} has no speeds, by which queues are found. Name their column in a mapping.")
    placed = ~(
        np.isnat(records.time)
        | (records.lane < 0)
        | (records.direction == 0)
        | np.any(list(records.faults.values()), axis=0)
    )
    rows = np.flatnonzero(placed)
    if len(rows):
        require_plausible_units(replace(records, gross=None, axles=None, spacings=None), rows)
        if (step := resolution(records.time[rows])) > COARSEST_STAMP:
            raise InputError(
                f"The stamps of {name} have a step of {step:g} s. Gaps need {COARSEST_STAMP:g} s or better."
            )
        placed &= ~duplicates(records, rows[np.argsort(records.time[rows], kind="stable")], step)
    rows = np.flatnonzero(placed)
    route = 3 * records.lane.astype(int) + records.direction
    rows = rows[np.lexsort((records.time[rows], route[rows]))]
    ahead, behind = rows[:-1], rows[1:]
    speeds = records.speed[[ahead, behind]]
    slow = (route[ahead] == route[behind]) & (speeds <= CRAWL_KMH / 3.6 * (1 + 1e-9)).all(axis=0)
    distance = (records.time[behind] - records.time[ahead]) / np.timedelta64(1, "s") * speeds.mean(axis=0)
    lengths = _lengths(files, records, layout)
    faults = {
        "with a speed of zero": (speeds <= 0).any(axis=0),
        f"over {_FARTHEST:g} m apart, as after standing still": distance > _FARTHEST,
        "with one time stamp": distance == 0,
        "without a credible length": np.zeros(len(ahead), bool)
        if lengths is None
        else np.isnan(lengths[ahead]),
    }
    used, lost = slow.copy(), []
    for reason, broken in faults.items():
        lost += [f"{count:,} {reason}"] if (count := int((used & broken).sum())) else []
        used &= ~broken
    if used.sum() < _FEWEST_PAIRS:
        raise InputError(
            f"{name} holds no queue: {counted(int(used.sum()), 'usable pair')} of vehicles passed at "
            f"{CRAWL_KMH:g} km/h or less, and {_FEWEST_PAIRS} are needed. Give the records of a jam, and check "
            "the unit of speed."
        )
    warnings = [f"{name}: {text}" for text in records.warnings]
    if unplaced := int((~placed).sum()):
        first = records.place(placed.argmin())
        warnings.append(
            f"{name}: left out {counted(unplaced, 'row')} without a time or lane, or repeated, first in {first}."
        )
    if lost:
        warnings.append(
            f"{name}: of {slow.sum():,} pairs of vehicles in queues, these were left out: {'; '.join(lost)}."
        )
    times = records.time[ahead[used]]
    hours = np.unique(
        [route[ahead[used]], times.astype("datetime64[h]").astype(int)], axis=1, return_inverse=True
    )[1]
    days = np.unique(times.astype("datetime64[D]"), return_inverse=True)[1]
    return Queues(
        name,
        distance[used],
        None if lengths is None else lengths[ahead[used]],
        days,
        hours.ravel(),
        tuple(warnings),
    )


def _length_column(table: Table, layout: Layout) -> tuple[str, str] | None:
    """Its name and its unit: as mapped, or else the one that is called length and has a unit."""
    if layout.length:
        return layout.length.names[0], unit_named(layout.length.unit) or ""
    for name in table.columns:
        if squeeze(name).startswith("length"):
            rest = squeeze(name).removeprefix("length")
            if (unit := unit_named(rest) if rest else table.unit(name)) and unit in TO_M:
                return name, unit
    return None


def _lengths(files: Sequence[SurveyFile], records: Records, layout: Layout) -> Floats | None:
    """In m for each record, and NaN where it is not credible. None if the files give none."""
    lengths, found = np.full(len(records.rows), np.nan), False
    for index, file in enumerate(files if records.kind in ("table", "undated") else ()):
        own = np.flatnonzero(records.file == index)
        for table in file.tables():
            if len(table) and (column := _length_column(table, layout)):
                _, mine, theirs = np.intersect1d(records.rows[own], table.rows, return_indices=True)
                lengths[own[mine]], found = (
                    table.parse(column[0], unit=column[1])[theirs] * TO_M[column[1]],
                    True,
                )
    if not found:
        return None
    median = float(np.median(given)) if len(given := lengths[lengths > 0]) else 0.0
    if not _MEDIAN_LENGTH[0] <= median <= _MEDIAN_LENGTH[1]:
        raise InputError(
            f"{records.name}: the median length comes to {median:.3g} m, which is implausible. Check its unit."
        )
    return np.where((lengths >= _LENGTHS[0]) & (lengths <= _LENGTHS[1]), lengths, np.nan)
