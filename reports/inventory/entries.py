"""The results of a stock's rows, held compressed, so that 100,000 of them fit in memory."""

import json
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

from liveload.estimate import Estimate
from liveload.structures.stock_table import StockRow

Entry: TypeAlias = dict[str, Any]


def ranking_level(entry: Entry) -> Estimate:
    return Estimate(**max(entry["return_levels"], key=lambda level: level["years"])["level"])


class Packed(NamedTuple):
    """The JSON of `design` or an `error`, in about a twentieth of the memory of its dicts."""

    content: bytes
    unit: str | None
    level: float

    @classmethod
    def of(cls, result: Entry) -> "Packed":
        level = 0.0 if "error" in result else ranking_level(result).median
        return cls(zlib.compress(json.dumps(result).encode(), 3), result.get("unit"), level)


class Entries(Sequence[Entry]):
    """Each row's entry, in the table's order, made anew whenever it is asked for.

    A result's `rank` is by the level at the longest return period, among those of its unit.
    """

    def __init__(self, rows: Sequence[StockRow], results: Sequence[Packed]) -> None:
        self._rows, self._results, self._ranks = rows, results, {}
        self.several_traffics = any(row.fit or row.flow_factor != 1 for row in rows)
        self.by_unit: dict[str, list[int]] = {}
        """The places in the table of each unit's bridges, the highest level first. Moments come before forces."""
        done = [index for index, result in enumerate(results) if result.unit is not None]
        for index in sorted(
            done, key=lambda at: (results[at].unit != "kN·m", results[at].unit, -results[at].level)
        ):
            own = self.by_unit.setdefault(str(results[index].unit), [])
            own.append(index)
            self._ranks[index] = len(own)

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        row, result = self._rows[index], json.loads(zlib.decompress(self._results[index].content))
        entry = {name: getattr(row, name) for name in ("row", "name", "span", "effect", "fit", "flow_factor")}
        entry |= {"description" if key == "effect" else key: value for key, value in result.items()}
        return entry | ({"rank": self._ranks[index]} if index in self._ranks else {})

    def highest(self, count: int) -> list[Entry]:
        """So many of each unit."""
        return [self[index] for places in self.by_unit.values() for index in places[:count]]

    @property
    def done(self) -> int:
        return len(self._ranks)
