"""The table of a bridge stock: one bridge, or one fault, for each row."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from liveload.datasets.tables.column_names import fold, squeeze
from liveload.datasets.tables.table import Table, read_table
from liveload.errors import InputError, suggestion
from liveload.files import PathLike
from liveload.structures.bridge_description import described_bridge
from liveload.structures.influence_lines import Bridge
from liveload.units import TO_M

_COLUMNS = ("name", "span", "effect", "section", "side", "negative", "stiffness", "lane_factors", "influence")
_OF_TRAFFIC = ("fit", "flow_factor")
_LENGTHS = ("span", "section")
_YES, _NO = ("yes", "true", "1"), ("", "no", "false", "0")


@dataclass(frozen=True, slots=True)
class StockRow:
    row: int
    """Its number in the file."""
    name: str
    span: str
    effect: str
    bridge: Bridge | str
    """The bridge, or what is wrong with the row. Rows that say the same share one object."""
    fit: str = ""
    """The file of its own traffic, relative to the table, if it has one."""
    flow_factor: float = 1.0


def read_stock(path: PathLike, lanes: Callable[[str, float], int]) -> tuple[list[StockRow], list[str]]:
    """The rows of a table of bridges, and a warning for each column that is not used.

    `lanes` gives the number of lanes for a row's fit and flow factor, or raises `InputError` if they cannot be used.
    """
    known = (*_COLUMNS, *_OF_TRAFFIC)
    table = read_table(path, expected=known)
    named = {name: table.named(name, TO_M) if name in _LENGTHS else name for name in known}
    needed = ("name", "influence" if "influence" in table else "span")
    columns = [
        _cells(table, name, column) if column in table or name in needed else [""] * len(table)
        for name, column in named.items()
    ]
    if not len(table):
        raise InputError(f"{table.name} has a header but no bridges.")

    folder, decimal_commas = Path(path).parent, table.cells.decimal_commas_likely
    bridge_of = cache(
        lambda *cells: _bridge(dict(zip(_COLUMNS[1:], cells, strict=True)), folder, decimal_commas)
    )

    def described(*cells: str) -> tuple[Bridge | str, str, float]:
        *of_bridge, fit, flow = cells
        try:
            factor, *more = _numbers("flow_factor", flow, decimal_commas) or [1.0]
            if more:
                raise InputError(f"Give one flow_factor, as in 1.2, not {flow[:40]!r}.")
            bridge_of(*of_bridge).lane_lines(lanes(fit, factor))
        except InputError as error:
            return str(error), fit, 1.0
        return bridge_of(*of_bridge), fit, factor

    ragged = (
        'Its cells do not line up with the header. Write several spans as 20+30+20, or "20,30,20" in quotes.'
    )
    rows = [
        StockRow(
            int(row), name, span, effect, *((ragged, "", 1.0) if shifted else described(span, effect, *rest))
        )
        for row, shifted, name, span, effect, *rest in zip(
            table.rows, table.cells.ragged, *columns, strict=True
        )
    ]
    unused = (name for name in table.columns if squeeze(name) not in map(squeeze, named.values()))
    return rows, [f"The column {name!r} is not used. {suggestion(name, known)}" for name in unused]


def _cells(table: Table, name: str, column: str) -> list[str]:
    """Lengths come in m. One that cannot be read is left for its own row to report."""
    cells = table.text(column).to_pylist()
    if name not in _LENGTHS or (factor := TO_M[table.unit_among(column, TO_M, "m")]) == 1:
        return cells
    for index, cell in enumerate(cells):
        with suppress(InputError):
            lengths = _numbers(name, cell, table.cells.decimal_commas_likely) or ()
            cells[index] = "+".join(f"{factor * length:.10g}" for length in lengths)
    return cells


def _bridge(cells: Mapping[str, str], folder: Path, decimal_commas: bool) -> Bridge:
    span, section, stiffness, lane_factors = (
        _numbers(column, cells[column], decimal_commas)
        for column in ("span", "section", "stiffness", "lane_factors")
    )
    if span is None and not cells["influence"]:
        raise InputError("Give its span in m.")
    if len(section or ()) > 1:
        raise InputError("Give one section, and further sections in rows of their own.")
    if cells["negative"].lower() not in (*_YES, *_NO):
        raise InputError(f"Write yes or no under negative, not {cells['negative'][:40]!r}.")
    return described_bridge(
        span=span,
        influence=folder / cells["influence"] if cells["influence"] else None,
        effect=cells["effect"].lower() or None,
        section=section[0] if section else None,
        side=cells["side"].lower() or "right",
        negative=cells["negative"].lower() in _YES,
        stiffness=stiffness,
        lane_factors=lane_factors,
        lane_centres=None,
        track=None,
    )


def _numbers(column: str, cell: str, decimal_commas: bool) -> list[float] | None:
    """Numbers parted by +, semicolons, spaces or commas. Some tables may have decimal commas instead."""
    text = cell = fold(cell)
    if decimal_commas and "." not in cell and re.search(r"(?<![\d,])\d+,\d+(?![\d,])", cell):
        if column not in ("section", "flow_factor") and "+" not in cell:
            raise InputError(
                f"The {column} {cell[:40]!r} may hold a decimal comma or a list. Write 20.5 for one number, "
                "or 20+5 for two."
            )
        text = cell.replace(",", ".")
    try:
        return [float(part) for part in re.split(r"\s*[,;]\s*|\s*(?<![eE])\+\s*|\s+", text)] if text else None
    except ValueError:
        raise InputError(f"Cannot read the {column} {cell[:40]!r}. Give numbers, as in 20.5+30+20.") from None
