"""Class shares and gross weights.

A kind is one class of vehicle in one lane and role (alone, leader or companion). Its gross weight is a mixture:
a few parts that keep the shape of the recorded histogram, and an upper tail. The roles share a tail, and a lane with
few vehicles of a class shares that of the lane with the most. The masses of all the parts in a lane are the class
shares too.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.errors import InputError
from liveload.models.counts.survey_counts import SurveyCounts
from liveload.models.grids import HEAVY, WEIGHT_EDGES, WEIGHT_STEP, cell_of, class_code, class_name
from liveload.models.priors import Prior
from liveload.models.tails.flexible_likelihood import FlexibleTail, flexible_tail
from liveload.models.tails.named_laws import NO_LIMIT, TAIL_LAWS
from liveload.models.tails.named_likelihood import Tail, choose_tail
from liveload.models.tails.scale_error import recording, true_counts
from liveload.models.traffic.choices import ASSUMED_AXLE_LIMIT, ASSUMED_GROSS_LIMIT, FLEXIBLE, Choices
from liveload.models.traffic.vehicle_classes import Classes, vehicle_classes

_FEWEST_IN_PART = 20
_FEWEST_FOR_OWN_TAIL = 20
_PART_ENDS = (0.3, 0.6, 0.8, 0.9, 0.97, 0.99, 0.999)
HEADROOM = 10
"""Cells by which an assumed limit stays above the heaviest vehicle of a class."""
_FARTHEST_ERROR = 5
"""In standard errors of the scale: how far a record may lie above a stated limit."""
_CELLS = len(WEIGHT_EDGES) - 1


@dataclass(frozen=True, eq=False)
class Weights:
    tails: list[Any]
    """Each is a `FlexibleTail`, or a `Tail` of a named family."""
    tail_class: Ints
    """A number for each tail's class, which is the same at every site."""
    classes: Classes
    kind: Ints
    """Of each row of the survey counts' table of weights."""
    part_counts: Floats
    layout: dict[str, Floats | Ints]


def sort_into_kinds(survey_counts: SurveyCounts) -> tuple[Classes, Ints, Ints]:
    """The classes, the kind of each row of the table of weights, and each kind's lane, role and class as rows."""
    rows = survey_counts.with_lengths().tables["weights"]
    classes, role = vehicle_classes(rows), np.maximum(rows["state"] - HEAVY, 0)
    kinds, kind = np.unique(np.array([rows["lane"], role, classes.of_row]), axis=1, return_inverse=True)
    return classes, kind.ravel(), kinds


def weight_model(
    survey_counts: SurveyCounts, choices: Choices, priors: Mapping[str, Prior], own_laws: Collection[str] = ()
) -> Weights:
    """The classes named in `own_laws` have a law of the user's, and get no tail: their `kind_tail` is -1."""
    rows, (classes, kind, (lane, role, member)) = (
        survey_counts.tables["weights"],
        sort_into_kinds(survey_counts),
    )
    code, recorded = classes.code[member], np.zeros((len(lane), _CELLS), dtype=int)
    np.add.at(recorded, (kind, rows["cell"].to_numpy()), rows["count"].to_numpy())
    tailed = ~np.isin(code, [class_code(name, code) for name in own_laws])
    tail_of, owners = np.full(len(lane), -1), _tail_lanes(lane, member, recorded) * len(classes.code) + member
    _, first, tail_of[tailed] = np.unique(owners[tailed], return_index=True, return_inverse=True)
    kinds = {
        "kind_lane": lane,
        "kind_tail": tail_of,
        "kind_role": role,
        "kind_class": code,
        "kind_long": classes.long[member].astype(int),
        "weight_counts": recorded,
    }
    tails, part_counts, layout = tails_and_parts(kinds, choices, priors)
    return Weights(
        tails, (2 * code + classes.long[member])[tailed][first], classes, kind, part_counts, kinds | layout
    )


def tails_and_parts(
    kinds: Mapping[str, Any], choices: Choices, priors: Mapping[str, Prior]
) -> tuple[list[Any], Floats, dict[str, Any]]:
    """The tails, the vehicles in each part, and the layout of both, for the `weight_counts` of some kinds."""
    code, tail_of, recorded = kinds["kind_class"].tolist(), kinds["kind_tail"], kinds["weight_counts"]
    tail_code = [code[int(np.argmax(tail_of == index))] for index in range(tail_of.max() + 1)]
    ends = {own: _limit(own, recorded[kinds["kind_class"] == own].sum(axis=0), choices) for own in tail_code}
    true = np.array(
        [
            true_counts(row, choices.scale_error, ends.get(own))
            for row, own in zip(recorded, code, strict=True)
        ]
    )
    own_priors = tuple(item for item in priors.items() if item[0].startswith(("tail", "pareto")))
    tails: list[Any] = []
    for index, own in enumerate(tail_code):
        counts = [tuple(each[tail_of == index].sum(axis=0).tolist()) for each in (recorded, true)]
        tails.append(_tail(*counts, ends[own], choices, own_priors))
    part = np.zeros(true.shape, dtype=int)
    part_counts: list[int] = []
    for index, row in enumerate(true):
        starts = _part_ends(row, tails[tail_of[index]].threshold) if tail_of[index] >= 0 else []
        part[index] = len(part_counts) + np.searchsorted(starts, np.arange(_CELLS), side="right")
        part_counts += [int(piece.sum()) for piece in np.split(row, starts)]
    layout = {"weight_part": part, "tail_threshold": np.array([tail.threshold for tail in tails], dtype=int)}
    if choices.scale_error:
        layout["true_counts"] = true
    if choices.tail == FLEXIBLE:
        layout |= _flexible_layout(tails, [ends[own] for own in tail_code])
    else:
        layout["tail_deviate"] = np.array([tail.threshold_score for tail in tails])
        layout["tail_limit"] = np.array([tail.edges[-1] for tail in tails])
    return tails, np.array(part_counts, dtype=float), layout


def _tail_lanes(lane: Ints, member: Ints, counts: Ints) -> Ints:
    """For each kind, the lane whose tail it has. A few vehicles that outweigh that lane's keep their own."""
    totals = np.zeros((lane.max() + 1, member.max() + 1, _CELLS), dtype=int)
    np.add.at(totals, (lane, member), counts)
    sizes, tops = totals.sum(axis=2), _CELLS - (totals[..., ::-1] > 0).argmax(axis=2)
    busiest = sizes.argmax(axis=0)[member]
    borrows = (tops[lane, member] <= tops[busiest, member]) | (sizes[busiest, member] < _FEWEST_FOR_OWN_TAIL)
    return np.where(borrows & (sizes[lane, member] < _FEWEST_FOR_OWN_TAIL), busiest, lane)


@lru_cache(maxsize=200)
def _tail(
    recorded: tuple[int, ...],
    true: tuple[int, ...],
    end: int | None,
    choices: Choices,
    priors: tuple[tuple[str, Prior], ...],
) -> FlexibleTail | Tail:
    """It is cached, since leaving out one record leaves all the other tails as they were."""
    if choices.tail == FLEXIBLE:
        return flexible_tail(np.array(recorded), np.array(true), dict(priors), choices.scale_error)
    tail = choose_tail(np.array(true), TAIL_LAWS[choices.tail], dict(priors), end)
    counted = recording(np.array(recorded), np.array(true), tail.recording.edges, choices.scale_error)
    return replace(tail, recording=counted)


def _flexible_layout(tails: list[FlexibleTail], ends: list[int | None]) -> dict[str, Any]:
    """The knots of all tails stand in a row. `tail_limit` is a stated limit, as an excess over the threshold."""
    laws = [tail.law for tail in tails]
    limits = [
        NO_LIMIT if end is None else WEIGHT_EDGES[end] / WEIGHT_EDGES[tail.threshold] - 1
        for tail, end in zip(tails, ends, strict=True)
    ]
    return {
        "knot_first": np.cumsum([0, *(len(law.knots) for law in laws)]),
        "knot_edge": np.concatenate([np.zeros(0, int), *(law.knots for law in laws)]),
        "knot_score": np.concatenate([np.zeros(0), *(law.scores for law in laws)]),
        "tail_roughness": np.array([law.roughness for law in laws]),
        "tail_limit": np.array(limits),
    }


def _limit(code: int, counts: Ints, choices: Choices) -> int | None:
    """The edge at which a tail ends. An assumed limit gives way to the records; a stated one must hold.

    Only the bounded tail has assumed limits here. Those of the flexible tail are parameters.
    """
    top, axles = int(np.flatnonzero(counts)[-1]), code.bit_length()
    limits = [("gross", choices.gross_limit, ASSUMED_GROSS_LIMIT, 1)]
    if axles > 1:
        limits.append(("axle", choices.axle_limit, ASSUMED_AXLE_LIMIT, axles))
    ends, slack = [], int(np.log1p(_FARTHEST_ERROR * choices.scale_error) / WEIGHT_STEP)
    for name, stated, assumed, times in limits:
        end = int(cell_of(WEIGHT_EDGES, np.array(times * (stated or assumed))))
        if stated and end < top - slack:
            raise InputError(
                f"A vehicle with axles {class_name(code)} weighs {WEIGHT_EDGES[top]:.0f} kN or more, which the {name} "
                f"limit of {stated:g} kN rules out. Raise the limit, or leave that record out if it is faulty."
            )
        if stated or choices.tail == "bounded":
            ends.append(max(end, top - slack + 1) if stated else max(end, top + 1 + HEADROOM))
    return min(ends, default=None)


def _part_ends(counts: Ints, threshold: int) -> list[int]:
    """The cells at which new parts begin, the tail last if any vehicle lies in it."""
    below = np.append(0, counts.cumsum())
    ends: list[int] = []
    for end in np.searchsorted(below, np.array(_PART_ENDS) * below[-1]):
        if min(below[end] - below[ends[-1] if ends else 0], below[threshold] - below[end]) >= _FEWEST_IN_PART:
            ends.append(int(end))
    return [*ends, threshold] if 0 < below[threshold] < below[-1] else ends
