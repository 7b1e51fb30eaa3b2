"""Class shares and gross weights.

A kind is one class of vehicle in one lane and role (alone, leader or companion). Its gross weight is a mixture:
a few parts that keep the shape of the recorded histogram, and a parametric upper tail, which the roles share.
The masses of all the parts in a lane are the class shares too.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from liveload._arrays import Floats, Ints
from liveload.models._form import Problem
from liveload.models._priors import Prior
from liveload.models._states import HEAVY, WEIGHT_EDGES
from liveload.models._tail import choose_tail, tail_problem
from liveload.models._vehicles import Vehicles

_CLASSES_PER_AXLE_COUNT = 5
_FEWEST_IN_CLASS = 10
_FEWEST_IN_PART = 20
_PART_ENDS = (0.3, 0.6, 0.8, 0.9, 0.97, 0.99, 0.999)


@dataclass(frozen=True, eq=False)
class Weights:
    tails: Problem
    kind: Ints
    """Of each vehicle."""
    part_counts: Floats
    layout: dict[str, Floats | Ints]


def common_classes(codes: Ints) -> Ints:
    """Replace each rare axle grouping by the nearest common one with as many axles."""
    found, inverse, counts = np.unique(codes, return_inverse=True, return_counts=True)
    kept: dict[int, list[int]] = {}
    replacement = found.copy()
    for index in np.argsort(-counts, kind="stable"):
        code = int(found[index])
        peers = kept.setdefault(code.bit_length(), [])
        if not peers or (counts[index] >= _FEWEST_IN_CLASS and len(peers) < _CLASSES_PER_AXLE_COUNT):
            peers.append(code)
        replacement[index] = peers[int(np.argmin([(peer ^ code).bit_count() for peer in peers]))]
    return replacement[inverse]


def weight_model(vehicles: Vehicles, classes: Ints, priors: Mapping[str, Prior]) -> Weights:
    codes, class_index = np.unique(classes, return_inverse=True)
    shape = (len(vehicles.survey.lanes), 3, len(codes))
    keys = np.ravel_multi_index(
        (vehicles.survey.lane, np.maximum(vehicles.state - HEAVY, 0), class_index), shape
    )
    found, kind = np.unique(keys, return_inverse=True)
    lane, role, code = np.unravel_index(found, shape)
    cells = len(WEIGHT_EDGES) - 1
    counts = np.bincount(kind * cells + vehicles.cell, minlength=len(found) * cells).reshape(-1, cells)
    _, tail_of = np.unique(lane * len(codes) + code, return_inverse=True)
    fitted = [choose_tail(counts[tail_of == index].sum(axis=0), priors) for index in range(tail_of.max() + 1)]

    part = np.zeros(counts.shape, dtype=int)
    part_counts: list[int] = []
    for index, row in enumerate(counts):
        ends = _part_ends(row, fitted[tail_of[index]][0].threshold)
        part[index] = len(part_counts) + np.searchsorted(ends, np.arange(cells), side="right")
        part_counts += [int(piece.sum()) for piece in np.split(row, ends)]
    layout = {
        "kind_lane": lane,
        "kind_tail": tail_of,
        "kind_role": role,
        "kind_class": codes[code],
        "weight_counts": counts,
        "weight_part": part,
        "tail_threshold": np.array([tail.threshold for tail, _ in fitted]),
        "tail_deviate": np.array([tail.deviate for tail, _ in fitted]),
    }
    return Weights(tail_problem(fitted, priors), kind, np.array(part_counts, dtype=float), layout)


def _part_ends(counts: Ints, threshold: int) -> list[int]:
    """The cells at which new parts begin, the tail last if any vehicle lies in it."""
    below = np.append(0, counts.cumsum())
    ends: list[int] = []
    for end in np.searchsorted(below, np.array(_PART_ENDS) * below[-1]):
        if min(below[end] - below[ends[-1] if ends else 0], below[threshold] - below[end]) >= _FEWEST_IN_PART:
            ends.append(int(end))
    return [*ends, threshold] if 0 < below[threshold] < below[-1] else ends
