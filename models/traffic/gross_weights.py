"""Class shares and gross weights.

A kind is one class of vehicle in one lane and role (alone, leader or companion). Its gross weight is a mixture:
a few parts that keep the shape of the recorded histogram, and a parametric upper tail, which the roles share.
The masses of all the parts in a lane are the class shares too.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.errors import InputError
from liveload.models.counts.survey_counts import SurveyCounts
from liveload.models.grids import HEAVY, WEIGHT_EDGES, cell_of, class_code, class_name
from liveload.models.priors import Prior
from liveload.models.traffic.choices import ASSUMED_AXLE_LIMIT, ASSUMED_GROSS_LIMIT, Choices
from liveload.models.traffic.tail_laws import TAIL_LAWS
from liveload.models.traffic.weight_tail import Tail, choose_tail

_CLASSES_PER_AXLE_COUNT = 5
_FEWEST_IN_CLASS = 10
_FEWEST_IN_PART = 20
_PART_ENDS = (0.3, 0.6, 0.8, 0.9, 0.97, 0.99, 0.999)
_HEADROOM = 10
"""Cells by which an assumed limit stays above the heaviest vehicle of a class."""


@dataclass(frozen=True, eq=False)
class Weights:
    tails: list[Tail]
    tail_class: Ints
    kind: Ints
    """Of each row of the survey counts' table of weights."""
    part_counts: Floats
    layout: dict[str, Floats | Ints]


def common_classes(codes: Ints, vehicles: Ints) -> Ints:
    """Replace each rare axle grouping by the nearest common one with as many axles."""
    found, inverse = np.unique(codes, return_inverse=True)
    counts = np.bincount(inverse, vehicles)
    kept: dict[int, list[int]] = {}
    replacement = found.copy()
    for index in np.argsort(-counts, kind="stable"):
        code = int(found[index])
        peers = kept.setdefault(code.bit_length(), [])
        if not peers or (counts[index] >= _FEWEST_IN_CLASS and len(peers) < _CLASSES_PER_AXLE_COUNT):
            peers.append(code)
        replacement[index] = peers[int(np.argmin([(peer ^ code).bit_count() for peer in peers]))]
    return replacement[inverse]


def weight_model(
    survey_counts: SurveyCounts, choices: Choices, priors: Mapping[str, Prior], own_laws: Collection[str] = ()
) -> Weights:
    """The classes named in `own_laws` have a law of the user's, and get no tail: their `kind_tail` is -1."""
    rows = {name: column.to_numpy() for name, column in survey_counts.tables["weights"].items()}
    codes, class_index = np.unique(common_classes(rows["code"], rows["count"]), return_inverse=True)
    shape = (len(survey_counts.lanes), 3, len(codes))
    keys = np.ravel_multi_index((rows["lane"], np.maximum(rows["state"] - HEAVY, 0), class_index), shape)
    found, kind = np.unique(keys, return_inverse=True)
    lane, role, code = np.unravel_index(found, shape)
    cells = len(WEIGHT_EDGES) - 1
    counts = np.zeros((len(found), cells), dtype=int)
    np.add.at(counts, (kind, rows["cell"]), rows["count"])
    tailed = np.flatnonzero(~np.isin(codes[code], [class_code(name, codes) for name in own_laws]))
    tail_of = np.full(len(found), -1)
    _, first, tail_of[tailed] = np.unique(
        (lane * len(codes) + code)[tailed], return_index=True, return_inverse=True
    )
    tail_code = code[tailed[first]]
    ends = {own: _limit(int(codes[own]), counts[code == own].sum(axis=0), choices) for own in set(tail_code)}
    tails = [
        choose_tail(counts[tail_of == index].sum(axis=0), TAIL_LAWS[choices.tail], priors, ends[own])
        for index, own in enumerate(tail_code)
    ]
    part = np.zeros(counts.shape, dtype=int)
    part_counts: list[int] = []
    for index, row in enumerate(counts):
        starts = _part_ends(row, tails[tail_of[index]].threshold) if tail_of[index] >= 0 else []
        part[index] = len(part_counts) + np.searchsorted(starts, np.arange(cells), side="right")
        part_counts += [int(piece.sum()) for piece in np.split(row, starts)]
    layout = {
        "kind_lane": lane,
        "kind_tail": tail_of,
        "kind_role": role,
        "kind_class": codes[code],
        "weight_counts": counts,
        "weight_part": part,
        "tail_threshold": np.array([tail.threshold for tail in tails], dtype=int),
        "tail_deviate": np.array([tail.threshold_score for tail in tails]),
        "tail_limit": np.array([tail.edges[-1] for tail in tails]),
    }
    return Weights(tails, codes[tail_code], kind, np.array(part_counts, dtype=float), layout)


def _limit(code: int, counts: Ints, choices: Choices) -> int | None:
    """The edge at which a bounded tail ends. An assumed limit gives way to the records; a stated one must hold."""
    if choices.tail != "bounded":
        return None
    top, axles = int(np.flatnonzero(counts)[-1]), code.bit_length()
    limits = [("gross", choices.gross_limit, ASSUMED_GROSS_LIMIT, 1)]
    if axles > 1:
        limits.append(("axle", choices.axle_limit, ASSUMED_AXLE_LIMIT, axles))
    ends = []
    for name, stated, assumed, times in limits:
        end = int(cell_of(WEIGHT_EDGES, np.array(times * (stated or assumed))))
        if stated and end < top:
            raise InputError(
                f"A vehicle with axles {class_name(code)} weighs {WEIGHT_EDGES[top]:.0f} kN or more, which the {name} "
                f"limit of {stated:g} kN rules out. Raise the limit, or remove that record if it is faulty."
            )
        ends.append(max(end, top + (1 if stated else 1 + _HEADROOM)))
    return min(ends)


def _part_ends(counts: Ints, threshold: int) -> list[int]:
    """The cells at which new parts begin, the tail last if any vehicle lies in it."""
    below = np.append(0, counts.cumsum())
    ends: list[int] = []
    for end in np.searchsorted(below, np.array(_PART_ENDS) * below[-1]):
        if min(below[end] - below[ends[-1] if ends else 0], below[threshold] - below[end]) >= _FEWEST_IN_PART:
            ends.append(int(end))
    return [*ends, threshold] if 0 < below[threshold] < below[-1] else ends
