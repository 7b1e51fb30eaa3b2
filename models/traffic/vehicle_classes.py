"""Which vehicles share a law of weight and a layout of axles.

A class is a grouping of axles. Its vehicles that are far longer than its loaded ones usually are, such as low loaders,
are a class of their own. A rare class joins a common one with as many axles, unless it is heavy and of another length:
it would then be generated with a wheelbase that it never has.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from liveload.arrays import Bools, Ints
from liveload.models.grids import LENGTH_STEP

_CLASSES_PER_AXLE_COUNT = 5
_FEWEST_IN_CLASS = 10
_LONG_RATIO, _LONG_BY = 1.35, 3.0
"""A long vehicle exceeds the usual wheelbase by that factor, and by so many metres."""
_ALIKE_CELLS = 1
"""Wheelbases so many cells apart, about 10 %, are alike."""


class _Group(NamedTuple):
    code: int
    long: bool
    size: int
    length: int
    """The median cell of wheelbase."""
    heavy: int
    heaviest: int
    """The cells of weight that a tenth of its vehicles, and none, exceed."""


@dataclass(frozen=True, eq=False)
class Classes:
    code: Ints
    long: Bools
    """Of each class, in rising order of both."""
    of_row: Ints
    """The class of each row of the table of weights."""
    long_from: dict[int, int]
    """For each code, the first cell of wheelbase that is long."""

    def is_long(self, rows: pd.DataFrame) -> Bools:
        return np.asarray(rows["length"] >= rows["code"].map(self.long_from))


def _quantile(rows: pd.DataFrame, column: str, share: float) -> int:
    return int(
        np.searchsorted(np.bincount(rows[column], rows["count"]).cumsum(), share * rows["count"].sum())
    )


def _first_long_cell(rows: pd.DataFrame) -> int:
    loaded = rows[rows["cell"] >= _quantile(rows, "cell", 0.5)]
    usual = np.exp(LENGTH_STEP * (_quantile(loaded, "length", 0.5) + 0.5))
    return round(np.log(max(_LONG_RATIO * usual, usual + _LONG_BY)) / LENGTH_STEP)


def vehicle_classes(rows: pd.DataFrame) -> Classes:
    """From the survey counts' table of weights."""
    long_from = {int(own["code"].iloc[0]): _first_long_cell(own) for _, own in rows.groupby("code")}
    keys = np.asarray(2 * rows["code"] + (rows["length"] >= rows["code"].map(long_from)))
    found, inverse = np.unique(keys, return_inverse=True)
    groups = [
        _Group(
            key // 2,
            bool(key % 2),
            int(own["count"].sum()),
            _quantile(own, "length", 0.5),
            _quantile(own, "cell", 0.9),
            int(own["cell"].max()),
        )
        for key, (_, own) in zip(found.tolist(), rows.groupby(keys), strict=True)
    ]
    kept: list[_Group] = []
    joins = found.copy()
    for index in np.argsort([-group.size for group in groups], kind="stable"):
        host = _host(groups[index], kept)
        kept += [host] if host is groups[index] else []
        joins[index] = 2 * host.code + host.long
    classes, of_row = np.unique(joins[inverse], return_inverse=True)
    return Classes(classes // 2, classes % 2 == 1, of_row, long_from)


def _host(group: _Group, kept: list[_Group]) -> _Group:
    """The class that a group joins, or the group itself."""
    peers = [peer for peer in kept if peer.code.bit_length() == group.code.bit_length()]
    if group.size >= _FEWEST_IN_CLASS and sum(not peer.long for peer in peers) < _CLASSES_PER_AXLE_COUNT:
        return group
    suitable = [
        peer
        for peer in peers
        if abs(peer.length - group.length) <= _ALIKE_CELLS
        or (peer.size >= _FEWEST_IN_CLASS and group.heaviest <= peer.heavy)
    ]
    return min(
        suitable,
        key=lambda peer: ((peer.code ^ group.code).bit_count(), abs(peer.length - group.length)),
        default=group,
    )
