"""All the rows of a survey's files as numbers, before any is judged."""

from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa

from liveload.arrays import Bools, Floats, Ints
from liveload.datasets.columns.batch import Batch
from liveload.datasets.columns.lanes import Labels, directions
from liveload.datasets.columns.mapping import PER_AXLE, UNITS, Layout
from liveload.datasets.formats.axle_layouts import usual_layout
from liveload.datasets.formats.btls_read import btls_times
from liveload.datasets.formats.tmg import MARKERS
from liveload.datasets.tables.compression import require_few_rows
from liveload.datasets.times.calendar_rules import Stamps, Times, written_dates
from liveload.datasets.times.time_zones import steady_times
from liveload.errors import InputError

_MOST_NAMED = 30


@dataclass(eq=False)
class Records:
    """Every row, in the files' order and in kN, m and s. What could not be read is NaN or NaT."""

    name: str
    kind: str
    files: list[str]
    file: Ints
    rows: Ints
    faults: dict[str, Bools]
    time: Times
    lane: Ints
    """An index into `labels`, or -1."""
    labels: list[str]
    direction: Ints
    """1, 2, or 0 if unreadable."""
    speed: Floats | None
    gross: Floats | None
    axles: Floats | None
    spacings: Floats | None
    """One column fewer than `axles`, and 0 behind the last loaded axle."""
    units: dict[str, str]
    real_dates: bool
    warnings: list[str] = field(default_factory=list)
    unweighed: Bools | None = None
    """Rows with a spacing to an axle that has no weight."""

    def place(self, index: int | np.integer) -> str:
        return f"row {self.rows[index]}" + (
            f" of {self.files[self.file[index]]}" if len(self.files) > 1 else ""
        )


class Gatherer:
    """Collects batches in arrays that grow in place, so that no row is ever held twice."""

    def __init__(self) -> None:
        self._arrays: dict[str, np.ndarray] = {}
        self._labels = {"lane": Labels("lane"), "direction": Labels("direction")}
        self._first: tuple[str, Batch] | None = None
        self._faults: dict[str, list[Ints]] = {}
        self._stations: set[str] = set()
        self._notes: list[str] = []
        self._unused: dict[str, None] = {}
        self.files: list[str] = []
        self.size = 0

    def add(self, batch: Batch, name: str, file: int) -> None:
        self._first = self._first or (name, batch)
        _require_alike(*self._first, name, batch)
        require_few_rows(self.size + len(batch.rows), name)
        self._stations |= batch.stations
        if len(self._stations) > 1:
            stations = " and ".join(map(repr, sorted(self._stations)[:2]))
            raise InputError(
                f"{name}: the records come from several stations, {stations}. Give those of one."
            )
        self._notes += batch.notes
        self._unused |= dict.fromkeys(batch.unused)
        if batch.spacings_run != self._first[1].spacings_run:
            raise InputError(
                f"Of {self._first[0]} and {name}, one gives spacings and one positions. Give files that are alike."
            )
        for reason, rows in batch.faults.items():
            self._faults.setdefault(reason, []).append(self.size + np.flatnonzero(rows))
        stamps = batch.stamps
        columns: dict[str, Ints] = {
            "rows": batch.rows.astype(np.int32),
            "file": np.full(len(batch.rows), file, np.int32),
        }
        columns |= {key: self._labels[key].codes(cells, name) for key, cells in batch.labels.items()}
        offset = np.full(len(batch.rows), np.nan, np.float32) if stamps.offset is None else stamps.offset
        for key, values in {**columns, **vars(stamps), "offset": offset, **batch.values}.items():
            self._append(key, values[:, : _used(values)] if key in PER_AXLE else values)
        self.size += len(batch.rows)

    def records(self, name: str, layout: Layout, calendar: str | None) -> Records:
        if self._first is None:
            raise InputError(f"{name} is empty: it has no vehicles.")
        arrays, first, warnings = self._arrays, self._first[1], list(dict.fromkeys(self._notes))
        pa.default_memory_pool().release_unused()
        faults = {reason: np.zeros(self.size, bool) for reason in self._faults}
        for reason, found in self._faults.items():
            faults[reason][np.concatenate(found)] = True
        faulty = np.any(list(faults.values()), axis=0)
        if self._unused:
            shown = ", ".join(repr(column[:40]) for column in list(self._unused)[:_MOST_NAMED])
            more = f" and {len(self._unused) - _MOST_NAMED} more" if len(self._unused) > _MOST_NAMED else ""
            warnings.append(
                f"These columns were not used: {shown}{more}. A mapping can name them, or list them under ignore."
            )
        lane, labels = arrays.pop("lane", None), self._labels["lane"].texts
        if lane is None or not labels:
            warnings.append("No lanes are given: all vehicles in a direction are taken to be in one lane.")
            lane, labels = np.zeros(self.size, np.int16), ["1"]
        direction: Ints = np.ones(self.size, np.int8)
        if "direction" in arrays:
            direction = directions(
                arrays.pop("direction"),
                self._labels["direction"].texts,
                faulty | (arrays["date"] == 0),
                name,
                warnings,
            )
        stamps = Stamps(*(arrays.pop(key) for key in ("date", "since_midnight", "offset")))
        markers = [faults[reason] for reason in MARKERS if reason in faults]
        stamps.date[faulty & ~np.any(markers, axis=0)] = 0
        if first.kind == "btls":
            time, real = btls_times(stamps, calendar, warnings)
        else:
            time, real = stamps.times(written_dates(layout.date_order, name)), first.kind != "undated"
        if real:
            route = 3 * lane + direction
            time, unplaced = steady_times(time, stamps.offset, route, layout.time_zone, name, warnings)
            faults["time within a clock change"] = unplaced
        del stamps
        for key in UNITS:
            if key in arrays and not arrays[key].any():
                del arrays[key]
                warnings += [] if key == "spacings" else [f"The {key} column is empty or 0, and was ignored."]
        speed, gross, axles, spacings = (arrays.pop(key, None) for key in UNITS)
        if axles is not None and spacings is not None and first.kind in ("table", "undated"):
            spacings = usual_layout(axles, spacings, first.spacings_run, name, warnings)
        file, rows = arrays.pop("file"), arrays.pop("rows")
        return Records(
            name=name,
            kind=first.kind,
            files=self.files,
            file=file,
            rows=rows,
            faults=faults,
            time=time,
            lane=lane,
            labels=labels,
            direction=direction,
            speed=speed,
            gross=gross,
            axles=axles,
            spacings=spacings,
            units=first.units,
            real_dates=real,
            warnings=warnings,
        )

    def _append(self, key: str, values: np.ndarray) -> None:
        array = self._arrays.pop(key, None)
        if array is None:
            array = np.zeros((0, *values.shape[1:]), values.dtype)
        if values.ndim == 2 and values.shape[1] > array.shape[1]:
            array = _widened(array, values.shape[1])
        array.resize((self.size + len(values), *array.shape[1:]), refcheck=False)
        array[(slice(self.size, None), *map(slice, values.shape[1:]))] = values
        self._arrays[key] = array


def _require_alike(first_name: str, first: Batch, name: str, batch: Batch) -> None:
    if first.kind != batch.kind:
        raise InputError(
            f"{first_name} and {name} are of different kinds. Convert one with `liveload survey -o`."
        )
    if lacking := {*first.labels, *first.values} ^ {*batch.labels, *batch.values}:
        raise InputError(
            f"Of {first_name} and {name}, only one gives {min(lacking)}. Give files that are alike."
        )


def _used(values: Floats) -> int:
    """How many of the columns hold anything."""
    return int(np.flatnonzero(values.any(axis=0)).max(initial=0)) + 1


def _widened(array: Floats, width: int) -> Floats:
    wide = np.zeros((len(array), width))
    wide[:, : array.shape[1]] = array[:, :width]
    return wide


def followed(axles: Floats) -> Bools:
    """For each spacing, whether a loaded axle comes after it."""
    return np.logical_or.accumulate(axles[:, :0:-1] > 0, axis=1)[:, ::-1]


def complete_weights(records: Records) -> None:
    """Give every axle but the last a spacing column, and take a missing gross weight from the axles."""
    axles, spacings = records.axles, records.spacings
    if axles is None:
        records.spacings = None
        return
    gaps = axles.shape[1] - 1
    spacings = np.zeros((len(axles), gaps)) if spacings is None else spacings
    records.unweighed = axles[:, 0] == 0
    if spacings.shape[1] != gaps:
        records.unweighed |= (spacings[:, gaps:] > 0).any(axis=1)
        spacings = _widened(spacings, gaps)
    records.unweighed |= ((spacings > 0) & (axles[:, 1:] == 0)).any(axis=1)
    spacings[~followed(axles)] = 0
    total = axles.sum(axis=1)
    records.spacings = spacings
    records.gross = total if records.gross is None else np.where(records.gross == 0, total, records.gross)
