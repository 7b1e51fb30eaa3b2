"""The table of a bridge stock: one bridge, or one fault, for each row."""

import re
from collections.abc import Iterator
from pathlib import Path

from liveload._errors import InputError, suggestion
from liveload._files import PathLike
from liveload.datasets._table import read_table
from liveload.structures._beam import beam
from liveload.structures._influence import Bridge
from liveload.structures._influence_file import read_influence

_COLUMNS = ("name", "span", "effect", "section", "stiffness", "lane_factors", "influence")


def read_stock(path: PathLike) -> tuple[list[tuple[int, dict[str, str]]], list[str]]:
    """Each row's number and cells, and a warning for each column that is not used."""
    table = read_table(path, expected=_COLUMNS)
    table.text("name")
    if "influence" not in table:
        table.text("span")
    if not len(table):
        raise InputError(f"{table.name} has a header but no bridges.")
    columns = {
        name: table.text(name).to_pylist() if name in table else [""] * len(table) for name in _COLUMNS
    }
    if table.cells.decimal_commas_likely:
        for name in ("span", "section", "stiffness", "lane_factors"):
            columns[name] = [_if_clear(cell) for cell in columns[name]]
    columns["ragged"] = ["yes" if ragged else "" for ragged in table.cells.ragged]
    rows = [
        (int(row), {name: cells[i] for name, cells in columns.items()}) for i, row in enumerate(table.rows)
    ]
    unused = (name for name in table.columns if name.lower() not in _COLUMNS)
    return rows, [f"The column {name!r} is not used. {suggestion(name, _COLUMNS)}" for name in unused]


def row_bridge(cells: dict[str, str], folder: Path) -> Bridge:
    """The bridge of one row. Its influence file, if it has one, is relative to `folder`."""

    def numbers(column: str) -> list[float] | None:
        return list(_numbers(column, cells[column])) or None

    if cells["ragged"]:
        raise InputError('Its cells do not line up with the header. Quote several spans, as in "20,30,20".')
    effect = cells["effect"].lower() or None
    if cells["influence"]:
        if cells["span"] or cells["section"] or cells["stiffness"]:
            raise InputError("An influence file replaces the span, section and stiffness. Leave them empty.")
        return read_influence(
            folder / cells["influence"], effect=effect, lane_factors=numbers("lane_factors")
        )
    spans, section = numbers("span"), numbers("section")
    if spans is None or len(section or ()) > 1:
        raise InputError("Give the span or spans in m, and at most one section.")
    return beam(
        spans,
        effect or "moment",
        section=section[0] if section else None,
        stiffness=numbers("stiffness"),
        lane_factors=numbers("lane_factors"),
    )


def _numbers(column: str, cell: str) -> Iterator[float]:
    for part in re.split(r"\s*[,;]\s*|\s*(?<![eE])\+\s*|\s+", cell) if cell else ():
        try:
            yield float(part)
        except ValueError:
            raise InputError(
                f"Cannot read the {column} {cell[:40]!r}. Give numbers, as in 20.5+30+20."
            ) from None


def _if_clear(cell: str) -> str:
    """In a table with semicolons, 20,5 may be one span or two: it is marked so that its row is refused."""
    return f"{cell} (decimal comma or list?)" if re.search(r"(?<![\d,.])\d+,\d+(?![\d,.])", cell) else cell
