"""Numbers from the text of cells."""

import re
from collections.abc import Sequence
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from liveload.arrays import Bools, Floats
from liveload.datasets.tables.column_names import unit_named

NUMBER = r"^[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?$"
EMPTY = r"(?i)^(|na|n/a|#n/a|nan|null|none|-)$"
EITHER_MARK = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
"""Such as 1,234: its mark may be decimal or part the thousands."""
_GROUPED = r"^[+-]?[1-9]\d{{0,2}}(\{0}\d{{3}})+(\{1}\d*)?$"
_TYPED = {**{0xFF01 + i: 0x21 + i for i in range(94)}, 0x2212: "-", 0x2013: "-", 0x2019: "'"}
"""Full-width characters, and the signs that word processors put in."""
_WITH_UNIT = re.compile(r"([+-]?[0-9.,' ]*[0-9.](?:[eE][+-]?[0-9]+)?) ?([a-zA-Z][a-zA-Z/2²]*)?")
_CLEAR_MAJORITY, _FIRST_ROWS = 20, 200


def matches(cells: pa.Array, pattern: str) -> Bools:
    return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)


def plain_numbers(cells: pa.Array) -> Floats | None:
    """The numbers, with NaN for empty cells, if none needs a closer look."""
    if pa.types.is_string(cells.type):
        cells = pc.if_else(pc.equal(cells, ""), pa.scalar(None, pa.string()), cells)
    with suppress(pa.ArrowInvalid):
        return pc.cast(cells, pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    return None


def without_units(cells: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """The cells as bare ASCII numbers, and the unit typed in each or None. Any other text stays as it is."""
    odd = ~(matches(cells, NUMBER) | matches(cells, EMPTY))
    units = np.full(len(cells), None)
    bare = []
    for index, text in zip(np.flatnonzero(odd), cells.filter(odd).to_pylist(), strict=True):
        found = _WITH_UNIT.fullmatch(" ".join(text.translate(_TYPED).split()))
        if found and (found[2] is None or unit_named(found[2])):
            text, units[index] = found[1], found[2] and unit_named(found[2])
            if re.fullmatch(r"[+-]?\d{1,3}([ ']\d{3})+([.,]\d*)?", text):
                text = re.sub("[ ']", "", text)
        bare.append(text)
    return pc.replace_with_mask(cells, pa.array(odd), pa.array(bare, pa.string())), units


def show_decimal_commas(columns: Sequence[pa.Array]) -> bool:
    """Whether any of the first rows holds a number such as 4,62."""
    texts = (cells[:_FIRST_ROWS] for cells in columns if pa.types.is_string(cells.type))
    return any(matches(cells, r"^[+-]?\d*,(\d\d?|\d{4,})$").any() for cells in texts)


def decimal_mark(columns: Sequence[pa.Array]) -> str | None:
    """The mark that the numbers prove to be decimal, if they do."""
    proofs = dict.fromkeys(".,", 0)
    for cells in columns:
        clear = ~matches(cells, EITHER_MARK)
        for point, group in (".,", ",."):
            shown = matches(cells, rf"^[+-]?\d*\{point}\d+([eE][+-]?\d+)?$")
            proofs[point] += int((clear & (shown | matches(cells, _GROUPED.format(group, point)))).sum())
    mark = max(proofs, key=proofs.__getitem__)
    return mark if proofs[mark] > _CLEAR_MAJORITY * min(proofs.values()) else None


def marked_numbers(cells: pa.Array, point: str) -> Floats:
    """The numbers, with NaN for other text. `point` decides only the cells that could be read in two ways."""
    decimal = matches(cells, EITHER_MARK) & matches(cells, rf"\{point}")
    grouped = {
        group: matches(cells, _GROUPED.format(group, other)) & ~decimal for group, other in (".,", ",.")
    }
    for group, found in grouped.items():
        if found.any():
            cells = pc.if_else(found, pc.replace_substring(cells, group, ""), cells)
    readable = pc.if_else(matches(cells, NUMBER), pc.replace_substring(cells, ",", "."), "nan")
    return pc.cast(readable, pa.float64()).to_numpy()
