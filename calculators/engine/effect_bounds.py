"""The greatest effect that 1 kN of gross weight can have, for each segment of the traffic on each bridge.

The axles of a vehicle cannot all stand on the peak of an influence line η. Axle i carries the share s_i of the load
from it to the rear, and the next axle is at least δ_i behind it. So V_i(x), the most that a unit load on the axles
from i on can give with axle i at x or nearer the entry, obeys

    V_i(x) = max over y ≤ x and s_i of [s_i η(y) + (1 - s_i) V_{i+1}(y - δ_i)].

The shares and spacings range over all that the generator can give, and η is taken at its highest within each cell of a
grid, so V_1 is a true bound. Plain simulation uses it to pass over vehicles without laying out their axles.
"""

import numpy as np
from scipy import special

from liveload.arrays import Floats
from liveload.inference.predictive.generator_tables import Tables
from liveload.inference.predictive.random_numbers import NORMAL_SCORES
from liveload.models.grids import STATES
from liveload.structures.moving_loads import Deck

_CELLS = 200


def effect_bounds(tables: Tables, deck: Deck) -> Floats:
    """[bridge, segment]"""
    lanes, step = len(tables.direction), deck.length / _CELLS
    lines = np.array([_cell_maxima(part, step) for part in np.split(deck.vertices, deck.first[1:-1])])
    entries = np.searchsorted(tables.entry_segment, np.arange(len(tables.segment_rows)))
    # A segment's usual layout and its top layout are taken in turn.
    lane = np.repeat((np.searchsorted(tables.state_first, entries, side="right") - 1) // len(STATES), 2)
    first, last = tables.segment_rows.reshape(-1, 2).T
    centre, *ends = tables.segment_gross.reshape(-1, 3).T
    fullness = (np.array(ends) - centre)[:, None]
    line = lines.reshape(-1, 2 * lanes, _CELLS + 1)[:, 2 * lane + tables.direction[lane] - 1]
    most = np.maximum.accumulate(line, axis=2)
    for back in range(1, (last - first).max() + 1):
        own = np.flatnonzero(last - first >= back)
        mean, slope, sd, log_mean, log_sd, log_slope = np.moveaxis(tables.axles[:, last[own] - back], 2, 0)
        logits, reach = mean + slope * fullness[..., own], NORMAL_SCORES[-1] * sd
        shares = special.expit([(logits - reach).min(axis=(0, 1)), (logits + reach).max(axis=(0, 1))])[
            :, None, :, None
        ]
        least = np.exp(log_mean + log_slope * fullness[..., own] - NORMAL_SCORES[-1] * log_sd).min(
            axis=(0, 1)
        )
        behind = np.arange(_CELLS + 1) - np.floor(least / step).astype(int)[:, None]
        behind[:, -1] = _CELLS
        rest = np.take_along_axis(most[:, own], behind.clip(min=0)[None], axis=2) * (behind >= 0)
        most[:, own] = np.maximum.accumulate(
            (shares * line[:, own] + (1 - shares) * rest).max(axis=0), axis=2
        )
    return most[..., -1].reshape(len(most), -1, 2).max(axis=2)


def _cell_maxima(vertices: Floats, step: float) -> Floats:
    """A route's highest ordinate in each cell, or 0. A last cell stands for all that lies past the exit."""
    places, bends, jumps = vertices.T
    after = np.cumsum(jumps + np.append(0, bends.cumsum()[:-1] * np.diff(places)))
    x, y = np.repeat(places, 2), np.column_stack([after - jumps, after]).ravel()
    edges = np.interp(step * np.arange(_CELLS + 1), x, y, 0, 0).clip(min=0)
    highest = np.maximum(edges[:-1], edges[1:])
    for rounding in (-1e-6, 1e-6):
        np.maximum.at(highest, (x / step + rounding).astype(int).clip(0, _CELLS - 1), y)
    return np.append(highest, 0.0)
