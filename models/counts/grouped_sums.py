"""Adding up vehicles by their keys, a chunk at a time."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from liveload.arrays import Floats

CHUNK = 500_000
"""Rows grouped at a time, which bounds the memory."""
_EXTREMES = {"least": "min", "most": "max"}

_Columns = Mapping[str, Any]


def sums(keys: _Columns, values: _Columns | None = None) -> pd.DataFrame:
    """A row for each combination of keys that occurs, with its `count` and the sum of each value."""
    columns = {**keys, **(values or {})}
    parts = (
        pd.DataFrame({name: column[start : start + CHUNK] for name, column in columns.items()}).assign(
            count=1
        )
        for start in range(0, max(len(next(iter(keys.values()))), 1), CHUNK)
    )
    return joined(parts, list(keys))


def joined(parts: Iterator[pd.DataFrame], keys: list[str]) -> pd.DataFrame:
    def grouped(rows: pd.DataFrame) -> pd.DataFrame:
        how = {name: _EXTREMES.get(name, "sum") for name in rows if name not in keys}
        return rows.groupby(keys, as_index=False).agg(how).astype(dict.fromkeys(keys, np.int64))

    return grouped(pd.concat(map(grouped, parts)))


def moments(x: Floats, y: Floats) -> dict[str, Floats]:
    return {"x": x, "xx": x * x, "y": y, "yy": y * y, "xy": x * y}
