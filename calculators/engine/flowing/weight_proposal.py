"""The proposal for the gross weights of a vehicle group's trucks, and the ratio that tells the draws apart.

A weight is drawn through y, minus the log probability that a truck of its segment is heavier. Under the posterior
predictive law y is standard exponential. The proposal is a defensive mixture of five laws for the group's values y_j.
In four, y_j is exponential with the mean 1 + m a_j² / Σ a², where a_j is the truck's share of the effect and m is one
of `_MEAN_TILTS`; m = 0 is the true law. In the fifth, one truck, chosen with the chance a_j, has y uniform from 0 to
30. The likelihood ratio L_weights is the exponential density over the density of the whole mixture.

The ratio R_d for the posterior draw d has two factors. `posterior_draw_ratios` gives that of the group's flows,
headways, segments and axles (at their typical weight), and `set_weights` multiplies it by each weight's probability
under d over its predictive probability. Each factor is normalised over the draws by itself. `set_weights` also
applies the weight's factor for a weekend or a lag, which the proposal leaves out. The manual's page is
docs/explanation/design-loads.md, under "Return levels".
"""

from typing import NamedTuple

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.compiled import inner
from liveload.inference.predictive.axle_layout import layout_at, log_spacing, share_logit
from liveload.inference.predictive.generator import occasion_of
from liveload.inference.predictive.generator_tables import Tables
from liveload.inference.predictive.random_numbers import count_below, uniform
from liveload.models.grids import HEAVY, LIGHT
from liveload.units import SECONDS_PER_HOUR

_LARGEST_MINUS_LOG_P = 30.0
"""One truck's weight is followed to a probability of exp(-30)."""
_MEAN_TILTS = np.array([0.0, 2.5, 7.0, 15.0])
"""m: by how much each exponential law of the mixture raises the sum of the trucks' mean minus log probabilities."""
_EXPONENTIAL_CHANCE = 0.16
"""The chance of each exponential law. The rest goes to the law in which one truck is far in the tail."""


class WeightProposal(NamedTuple):
    """The posterior predictive weight law of each segment, and what tells the draws (last axis) apart."""

    segment_first: Ints
    minus_log_p: Floats
    """For each entry, minus the log chance that a vehicle of its segment is above it."""
    typical: Floats
    """Each segment's typical high weight in kN, which one vehicle in twenty exceeds."""
    gain: Floats
    """How much weight each segment can gain in its tail."""
    entry_ratio: Floats
    """[entry, draw]: the entry's probability within its segment, over its predictive probability."""
    segment_log: Floats
    """[segment, draw]: the log probability of the segment within its lane and state."""
    flow_log: Floats
    """[weekend, hour, lane, state, draw]: the log of the flow."""
    truck_flow: Floats
    """[weekend, hour, draw]: trucks a second in all lanes."""
    convoy_log: Floats
    """[weekend, hour, lane, draw]: the log of the factor by which convoys make a heavy truck follow another."""
    headway_log: Floats
    """[cell of a headway row, draw]: its log probability."""
    headways: Floats
    """[draw, row, cell]"""
    axles: Floats
    """[row, (share mean, slope, 1 / sd, log spacing mean, 1 / sd, slope, log of both sds), draw]"""


@inner
def add_to(total: Floats, term: Floats) -> None:
    for d in range(len(total)):
        total[d] += term[d]


@inner
def scale(values: Floats, factor: float, out: Floats) -> None:
    for d in range(len(values)):
        out[d] = values[d] * np.float32(factor)


@inner
def _normalised_exponentials(logs: Floats, usual: float) -> None:
    """Replace `logs` by their exponentials over the mean of those. `usual` is one of them.

    Numba cannot vectorise the C library's exponential, which took a tenth of the sampler's time. This is the 64th
    power of a Taylor series, and is right to 1e-7 within 10 of `usual` and to 0.1 % within 40, where it is cut off.
    """
    for d in range(len(logs)):
        x = min(max(np.float64(logs[d] - usual), -40.0), 40.0) * (1 / 64)
        x = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720))))))
        for _ in range(6):
            x *= x
        logs[d] = x
    # Four sums, which do not wait for each other.
    first = second = third = fourth = 0.0
    for d in range(0, len(logs) - 3, 4):
        first, second, third, fourth = (
            first + logs[d],
            second + logs[d + 1],
            third + logs[d + 2],
            fourth + logs[d + 3],
        )
    for d in range(len(logs) // 4 * 4, len(logs)):
        first += logs[d]
    factor = np.float32(len(logs) / (first + second + third + fourth))
    for d in range(len(logs)):
        logs[d] *= factor


@inner
def posterior_draw_ratios(
    tables: Tables,
    proposal: WeightProposal,
    draw: int,
    group: np.ndarray,
    first_day: int,
    now: float,
    exposure: float,
    out: Floats,
) -> None:
    """Fill `out` with each draw's likelihood of the group, gross weights aside, over the mean for all draws."""
    slot = int(now / SECONDS_PER_HOUR)
    weekend, hour = int((first_day + slot // 24) % 7 >= 5), slot % 24
    axles, laws, rows = tables.axles[draw], proposal.axles, tables.segment_rows
    flow = proposal.truck_flow[weekend, hour]
    for d in range(len(out)):
        out[d] = -flow[d] * exposure
    for j in range(len(group)):
        vehicle = group[j]
        if vehicle.state == LIGHT:
            continue
        segment = vehicle.segment
        add_to(out, proposal.segment_log[segment])
        add_to(out, proposal.flow_log[weekend, hour, vehicle.lane, vehicle.state])
        for ahead in range(j - 1, -1, -1):
            if group[ahead].lane == vehicle.lane and vehicle.headway >= 0:
                add_to(out, proposal.headway_log[vehicle.headway])
                if group[ahead].state == HEAVY and vehicle.state == HEAVY:
                    add_to(out, proposal.convoy_log[weekend, hour, vehicle.lane])
                break
        first, last, full = layout_at(rows, tables.segment_gross, segment, proposal.typical[segment])
        fullness = np.float32(full)
        for row in range(first, last):
            share = np.float32(share_logit(axles, row, vehicle.key, fullness))
            spacing, law = np.float32(log_spacing(axles, row, vehicle.key, fullness)), laws[row]
            for d in range(len(out)):
                a, b = (
                    (share - law[0, d] - law[1, d] * fullness) * law[2, d],
                    (spacing - law[3, d] - law[5, d] * fullness) * law[4, d],
                )
                out[d] -= np.float32(0.5) * (a * a + b * b) + law[6, d]
    _normalised_exponentials(out, out[draw])


@inner
def draw_minus_log_p(effect_share: Floats, counter: int, out: Floats) -> float:
    """Draw each weight's minus log probability from the mixture into `out`, and return the likelihood ratio.

    `effect_share` adds up to 1, and says how much each vehicle can add to the effect.
    """
    law, squares = int(uniform(counter) / _EXPONENTIAL_CHANCE), 0.0
    for j in range(len(effect_share)):
        squares += effect_share[j] ** 2
    mean_tilt = _MEAN_TILTS[law] if law < len(_MEAN_TILTS) else 0.0
    for j in range(len(effect_share)):
        out[j] = -np.log(1 - uniform(counter + 3 + j)) * (1 + mean_tilt * effect_share[j] ** 2 / squares)
    if law >= len(_MEAN_TILTS):
        chosen, u = 0, uniform(counter + 1) - effect_share[0]
        while u >= 0 and chosen < len(effect_share) - 1:
            chosen += 1
            u -= effect_share[chosen]
        out[chosen] = _LARGEST_MINUS_LOG_P * uniform(counter + 2)
    density = _EXPONENTIAL_CHANCE
    for mean_tilt in _MEAN_TILTS[1:]:
        exponent, product = 0.0, 1.0
        for j in range(len(effect_share)):
            mean = 1 + mean_tilt * effect_share[j] ** 2 / squares
            exponent += out[j] * (1 - 1 / mean)
            product *= mean
        density += _EXPONENTIAL_CHANCE * np.exp(exponent) / product
    for j in range(len(effect_share)):
        if effect_share[j] > 0 and out[j] < _LARGEST_MINUS_LOG_P:
            density += (
                (1 - _EXPONENTIAL_CHANCE * len(_MEAN_TILTS))
                * effect_share[j]
                * np.exp(out[j])
                / _LARGEST_MINUS_LOG_P
            )
    return 1 / density


@inner
def set_weights(
    tables: Tables,
    proposal: WeightProposal,
    group: np.ndarray,
    minus_log_p: Floats,
    first_day: int,
    counter: int,
    ratios: Floats,
) -> None:
    """Give each truck the gross weight of its minus log probability, and multiply `ratios` by each draw's ratio."""
    first = proposal.segment_first
    for j in range(len(group)):
        vehicle = group[j]
        if vehicle.state != LIGHT:
            start, stop = first[vehicle.segment], first[vehicle.segment + 1]
            entry = start + count_below(proposal.minus_log_p[start:stop], minus_log_p[j])
            cell, ratio = tables.entry_cell[entry], proposal.entry_ratio[entry]
            low = tables.weight_edges[cell]
            vehicle.weight = low + (tables.weight_edges[cell + 1] - low) * uniform(-counter - j)
            factor = np.float32(tables.weight_factor[occasion_of(tables, vehicle, first_day), cell])
            for d in range(len(ratios)):
                ratios[d] *= ratio[d] * factor
