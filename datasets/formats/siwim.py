"""The files of SiWIM's bridge weigh-in-motion systems, as tables with the standard names.

A `.nswd` file has a line for each vehicle, with tabs and no header. In an XML file, a vehicle's row is its place
among the vehicles, counted from 1.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

import numpy as np
import pyarrow as pa

from liveload.datasets.size_limits import MAX_AXLES
from liveload.datasets.tables.compression import Content
from liveload.datasets.tables.header_rows import Cells
from liveload.datasets.tables.lines import read_lines, read_text
from liveload.datasets.tables.table import Table
from liveload.errors import InputError

SIWIM = "siwim"
_NSWD = re.compile(r"\d{4}(-\d\d){5}-\d{3}\t([^\t]*\t){6} *\d+ *\t")
_FIELDS = {"ts": "time", "lane": "lane", "v": "speed_ms", "gvw": "gross_kN"}
_PLACES, _COUNT, _FIRST_AXLE = (0, 5, 6, 10), 7, 11
"""In a line of `.nswd`, counted from 0: those fields, the number of axles and the first axle's load."""
_BATCH = 100_000


@dataclass
class _Vehicle:
    row: int
    fields: list[str] = field(default_factory=lambda: [""] * len(_FIELDS))
    loads: list[str] = field(default_factory=list)
    spacings: list[str] = field(default_factory=list)
    whole: bool = True


def is_xml(head: str) -> bool:
    return bool(re.match(r"\s*(<\?xml[^>]*>\s*)?(<!.{0,999}?>\s*){0,9}<swd[\s>]", head[:9999], re.DOTALL))


def is_siwim(head: str) -> bool:
    """From the start of a file."""
    lines = [line for line in head.splitlines() if line.strip()][:50]
    fitting = [line for line in lines if _NSWD.match(line) and _nswd_vehicle(0, line).whole]
    return is_xml(head) or (
        2 * len(fitting) > len(lines) and not re.search(r"(?im)^[a-z][^\t]*(\t[^\t\n]*){9}", head)
    )


def siwim_tables(content: Content, head: str) -> Iterator[Table]:
    for vehicles in _xml_vehicles(content) if is_xml(head) else _nswd_vehicles(content):
        if vehicles:
            yield Table(content.name, _cells(vehicles), content.checksum)


def _cells(vehicles: list[_Vehicle]) -> Cells:
    most = int(np.clip(max(len(each.loads) for each in vehicles), 2, MAX_AXLES))
    columns = {name: [each.fields[index] for each in vehicles] for index, name in enumerate(_FIELDS.values())}
    for axle in range(most):
        columns[f"axle_{axle + 1}_kN"] = ["".join(each.loads[axle : axle + 1]) for each in vehicles]
        if axle:
            columns[f"spacing_{axle}_m"] = ["".join(each.spacings[axle - 1 : axle]) for each in vehicles]
    ragged = [
        not each.whole or len(each.loads) > most or len(each.spacings) >= max(len(each.loads), 1)
        for each in vehicles
    ]
    rows = np.array([each.row for each in vehicles])
    return Cells(
        list(columns), [pa.array(cells, pa.string()) for cells in columns.values()], rows, np.array(ragged)
    )


def _nswd_vehicle(row: int, line: str) -> _Vehicle:
    """After the loads come the wheelbase and the spacings."""
    cells = [cell.strip().strip('"') for cell in line.split("\t")]
    count = (
        int(cells[_COUNT]) if len(cells) > _FIRST_AXLE and re.fullmatch("[0-9]{1,2}", cells[_COUNT]) else 0
    )
    if not count or len(cells) < _FIRST_AXLE + 2 * count:
        return _Vehicle(row, [cells[0], *[""] * 3], whole=False)
    loads, spacings = (
        cells[_FIRST_AXLE : _FIRST_AXLE + count],
        cells[_FIRST_AXLE + count + 1 : _FIRST_AXLE + 2 * count],
    )
    return _Vehicle(row, [cells[place] for place in _PLACES], loads, spacings)


def _nswd_vehicles(content: Content) -> Iterator[list[_Vehicle]]:
    for lines in read_lines(content):
        yield [
            _nswd_vehicle(row, line)
            for row, line in enumerate(lines.texts.to_pylist(), lines.first)
            if line.strip()
        ]


class _XmlReader:
    def __init__(self, name: str) -> None:
        self.found: list[_Vehicle] = []
        self._name, self._count, self._text, self._vehicle = name, 0, "", _Vehicle(0)
        self._path: list[str] = []
        self.parser = expat.ParserCreate()
        self.parser.buffer_text = True
        self.parser.StartElementHandler, self.parser.EndElementHandler = self._start, self._end
        self.parser.CharacterDataHandler, self.parser.StartDoctypeDeclHandler = self._characters, self._refuse

    def _refuse(self, *_: object) -> None:
        """Its entities could make a small file fill the memory."""
        raise InputError(f"{self._name} has a DOCTYPE, which SiWIM does not write. Remove it.")

    def _start(self, tag: str, _: object) -> None:
        self._path.append(tag)
        self._text = ""
        if tag == "vehicle":
            self._count += 1
            self._vehicle = _Vehicle(self._count)

    def _characters(self, text: str) -> None:
        self._text = (self._text + text.strip())[:100]

    def _end(self, tag: str) -> None:
        """Other lists than `acws` also have elements `w`, which are no loads."""
        within, vehicle = tuple(self._path[-3:]), self._vehicle
        if within[-2:-1] == ("wim",) and tag in _FIELDS:
            vehicle.fields[list(_FIELDS).index(tag)] = self._text
        elif within in (("wim", "acws", "w"), ("wim", "ads", "d")):
            (vehicle.loads if tag == "w" else vehicle.spacings).append(self._text)
        elif tag == "vehicle":
            self.found.append(vehicle)
            self._vehicle = _Vehicle(0)
        self._path.pop()


def _xml_vehicles(content: Content) -> Iterator[list[_Vehicle]]:
    reader = _XmlReader(content.name)
    for index, (text, final) in enumerate(read_text(content)):
        try:
            reader.parser.Parse(text if index else text.lstrip(), final)
        except (expat.ExpatError, UnicodeError) as error:
            raise InputError(f"{content.name} is damaged or cut short ({error}). Export it again.") from None
        if final or len(reader.found) >= _BATCH:
            yield reader.found
            reader.found = []
