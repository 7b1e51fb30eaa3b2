"""Fresh gross weights for a scene's trucks, and how likely each posterior draw finds the result."""

from typing import NamedTuple

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.compiled import inner
from liveload.inference.predictive.axle_layout import fullness_of, log_spacing, share_logit
from liveload.inference.predictive.generator_tables import Tables
from liveload.inference.predictive.random_numbers import count_below, uniform
from liveload.models.grids import HEAVY, LIGHT, WEIGHT_EDGES
from liveload.units import SECONDS_PER_HOUR

_DEEPEST = 30.0
"""One truck's weight is followed to a chance of exp(-30)."""
_BUDGETS = np.array([0.0, 2.5, 7.0, 15.0])
"""The mean rarity, as minus log chance, shared among a scene's trucks by each joint law of the mixture."""
_JOINT = 0.16
"""The chance of each joint law. In the rest, one truck takes all the rarity."""


class Reference(NamedTuple):
    """The posterior predictive weight law of each segment, and what tells the draws (last axis) apart."""

    segment_first: Ints
    rarity: Floats
    """For each entry, minus the log chance that a vehicle of its segment is above it."""
    typical: Floats
    gain: Floats
    """How much weight each segment can gain in its tail."""
    entry_ratio: Floats
    segment_log: Floats
    flow_log: Floats
    truck_flow: Floats
    convoy_log: Floats
    headway_log: Floats
    headways: Floats
    """[draw, row, cell]"""
    axles: Floats
    """[row, (share mean, slope, 1 / sd, log spacing mean, 1 / sd, log of both sds), draw]"""


@inner
def add_to(total: Floats, term: Floats) -> None:
    for d in range(len(total)):
        total[d] += term[d]


@inner
def scale(values: Floats, factor: float, out: Floats) -> None:
    for d in range(len(values)):
        out[d] = values[d] * np.float32(factor)


@inner
def apportion(
    tables: Tables,
    reference: Reference,
    draw: int,
    scene: np.ndarray,
    first_day: int,
    now: float,
    exposure: float,
    out: Floats,
) -> None:
    """How likely each draw finds the scene, gross weights aside, over the mean of all draws."""
    slot = int(now / SECONDS_PER_HOUR)
    weekend, hour = int((first_day + slot // 24) % 7 >= 5), slot % 24
    axles, laws, rows = tables.axles[draw], reference.axles, tables.segment_rows
    flow = reference.truck_flow[weekend, hour]
    for d in range(len(out)):
        out[d] = -flow[d] * exposure
    for j in range(len(scene)):
        vehicle = scene[j]
        if vehicle.state == LIGHT:
            continue
        segment = vehicle.segment
        add_to(out, reference.segment_log[segment])
        add_to(out, reference.flow_log[weekend, hour, vehicle.lane, vehicle.state])
        for ahead in range(j - 1, -1, -1):
            if scene[ahead].lane == vehicle.lane and vehicle.headway >= 0:
                add_to(out, reference.headway_log[vehicle.headway])
                if scene[ahead].state == HEAVY and vehicle.state == HEAVY:
                    add_to(out, reference.convoy_log[weekend, hour, vehicle.lane])
                break
        fullness = np.float32(fullness_of(tables.segment_gross, segment, reference.typical[segment]))
        for row in range(rows[segment, 0], rows[segment, 1]):
            share = np.float32(share_logit(axles, row, vehicle.key, fullness))
            spacing, law = np.float32(log_spacing(axles, row, vehicle.key)), laws[row]
            for d in range(len(out)):
                a, b = (
                    (share - law[0, d] - law[1, d] * fullness) * law[2, d],
                    (spacing - law[3, d]) * law[4, d],
                )
                out[d] -= np.float32(0.5) * (a * a + b * b) + law[5, d]
    top, total = out[0], 0.0
    for d in range(len(out)):
        top = max(top, out[d])
    for d in range(len(out)):
        out[d] = np.exp(out[d] - top)
        total += out[d]
    scale(out, len(out) / total, out)


@inner
def draw_rarities(pull: Floats, counter: int, out: Floats) -> float:
    """Draw minus the log chance of each weight from the mixture, and return the likelihood ratio.

    `pull` adds up to 1, and says how much each vehicle can add to the effect.
    """
    law, squares = int(uniform(counter) / _JOINT), 0.0
    for j in range(len(pull)):
        squares += pull[j] ** 2
    budget = _BUDGETS[law] if law < len(_BUDGETS) else 0.0
    for j in range(len(pull)):
        out[j] = -np.log(1 - uniform(counter + 3 + j)) * (1 + budget * pull[j] ** 2 / squares)
    if law >= len(_BUDGETS):
        chosen, u = 0, uniform(counter + 1) - pull[0]
        while u >= 0 and chosen < len(pull) - 1:
            chosen += 1
            u -= pull[chosen]
        out[chosen] = _DEEPEST * uniform(counter + 2)
    density = _JOINT
    for budget in _BUDGETS[1:]:
        exponent, product = 0.0, 1.0
        for j in range(len(pull)):
            mean = 1 + budget * pull[j] ** 2 / squares
            exponent += out[j] * (1 - 1 / mean)
            product *= mean
        density += _JOINT * np.exp(exponent) / product
    for j in range(len(pull)):
        if pull[j] > 0 and out[j] < _DEEPEST:
            density += (1 - _JOINT * len(_BUDGETS)) * pull[j] * np.exp(out[j]) / _DEEPEST
    return 1 / density


@inner
def reweigh(
    tables: Tables, reference: Reference, scene: np.ndarray, rarities: Floats, counter: int, weights: Floats
) -> None:
    """Give each truck the gross weight of its rarity, and multiply `weights` by each draw's likelihood ratio."""
    first = reference.segment_first
    for j in range(len(scene)):
        vehicle = scene[j]
        if vehicle.state != LIGHT:
            start, stop = first[vehicle.segment], first[vehicle.segment + 1]
            entry = start + count_below(reference.rarity[start:stop], rarities[j])
            cell, ratio = tables.entry_cell[entry], reference.entry_ratio[entry]
            low = WEIGHT_EDGES[cell]
            vehicle.weight = low + (WEIGHT_EDGES[cell + 1] - low) * uniform(-counter - j)
            for d in range(len(weights)):
                weights[d] *= ratio[d]
