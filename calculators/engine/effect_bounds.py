"""The greatest effect that 1 kN of gross weight can have, for each segment of the traffic on each bridge, and where.

The axles of a vehicle cannot all stand on the peak of an influence line η. Axle i carries the share s_i of the load
from it to the rear, and the next axle is δ_i behind it. So V_i(x), the most that a unit load on the axles from i on can
give with axle i at the distance x from the entry, obeys

    V_i(x) = max over s_i and δ_i of [s_i η(x) + (1 - s_i) V_{i+1}(x - δ_i)].

The shares and spacings range over all that the generator can give, and η is taken at its highest within each cell of a
grid, so V_1 is a true bound. Plain simulation uses it to pass over vehicles without laying out their axles.
"""

from typing import NamedTuple

import numpy as np
from scipy import special

from liveload.arrays import Floats, Ints
from liveload.inference.predictive.generator_tables import Tables
from liveload.inference.predictive.random_numbers import NORMAL_SCORES
from liveload.models.grids import STATES
from liveload.structures.moving_loads import Deck

_CELLS, _SHARES = 200, 32


class EffectBounds(NamedTuple):
    per_kN: Floats
    """[bridge, segment]: the greatest V_1."""
    places: Floats
    """[bridge, segment, k, (least, greatest)]: the distances of the front axle from the entry, in m, outside which V_1
    is below the share k / n of `per_kN`. The third axis has n + 1 entries."""


def effect_bounds(tables: Tables, deck: Deck) -> EffectBounds:
    most = _by_place(tables, deck)
    per_kN, step = most.max(axis=2), deck.length / _CELLS
    reached = most[:, :, None] >= np.linspace(0, 1, _SHARES + 1)[:, None] * per_kN[..., None, None]
    first, last = reached.argmax(axis=3), _CELLS - reached[..., ::-1].argmax(axis=3)
    places = np.stack(
        [first * step - 1e-3, np.where(last < _CELLS, (last + 1) * step + 1e-3, np.inf)], axis=3
    )
    places[:, :, 0, 0] = -np.inf
    return EffectBounds(per_kN, places)


def _by_place(tables: Tables, deck: Deck) -> Floats:
    """V_1 as [bridge, segment, cell]."""
    lanes, step = len(tables.direction), deck.length / _CELLS
    lines = np.array([_cell_maxima(part, step) for part in np.split(deck.vertices, deck.first[1:-1])])
    entries = np.searchsorted(tables.entry_segment, np.arange(len(tables.segment_rows)))
    # A segment's usual layout and its top layout are taken in turn.
    lane = np.repeat((np.searchsorted(tables.state_first, entries, side="right") - 1) // len(STATES), 2)
    first, last = tables.segment_rows.reshape(-1, 2).T
    centre, *ends = tables.segment_gross.reshape(-1, 3).T
    fullness = (np.array(ends) - centre)[:, None]
    line = lines.reshape(-1, 2 * lanes, _CELLS + 1)[:, 2 * lane + tables.direction[lane] - 1]
    most = line.copy()
    for back in range(1, (last - first).max() + 1):
        own = np.flatnonzero(last - first >= back)
        mean, slope, sd, log_mean, log_sd, log_slope = np.moveaxis(tables.axles[:, last[own] - back], 2, 0)
        shares = special.expit(_extremes(mean + slope * fullness[..., own], sd))[:, None, :, None]
        spacings = np.exp(_extremes(log_mean + log_slope * fullness[..., own], log_sd))
        shortest, longest = (spacings / step).clip(max=_CELLS + 1)[..., None]
        low, high = (np.arange(_CELLS + 1) - cells.astype(int) for cells in (np.ceil(longest), shortest))
        high[:, -1] = _CELLS
        rest = _greatest_between(most[:, own], low.clip(min=0), high.clip(min=0)) * (high >= 0)
        most[:, own] = (shares * line[:, own] + (1 - shares) * rest).max(axis=0)
    return most.reshape(len(most), -1, 2, _CELLS + 1).max(axis=2)


def _extremes(means: Floats, sds: Floats) -> Floats:
    """The least and the greatest of the generator's values [2, layout], from means [fullness, draw, layout]."""
    reach = NORMAL_SCORES[-1] * sds
    return np.array([(means - reach).min(axis=(0, 1)), (means + reach).max(axis=(0, 1))])


def _greatest_between(values: Floats, low: Ints, high: Ints) -> Floats:
    """Of values [bridge, layout, cell], the greatest from the cell low[layout, cell] to high[layout, cell]."""
    row = values.shape[2] * np.arange(len(low))[:, None]
    flat = np.pad(values.reshape(len(values), -1), ((0, 0), (0, 1)))
    # Every other stretch lies between two of those that are wanted.
    stretches = np.stack([row + low, row + high + 1], axis=2).ravel()
    return np.maximum.reduceat(flat, stretches, axis=1)[:, ::2].reshape(values.shape)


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
