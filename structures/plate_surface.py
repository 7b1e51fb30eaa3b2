"""The tabulated influence surfaces of the transverse moment across a slab's middle section."""

from functools import lru_cache

import numpy as np
from scipy import sparse

from liveload.arrays import Floats
from liveload.structures.plate import Slab, across_response, along_series


def section_points(slab: Slab) -> Floats:
    """Fifty equal steps, so that the middle support is one of the points."""
    return np.linspace(0, 2 * slab.panel, 51)


@lru_cache(maxsize=4)
def _table(slab: Slab, along: float, across: float) -> tuple[Floats, Floats, Floats]:
    """Distances from the section, positions across, and the moments [distance × position, point] of a unit wheel."""
    distances = (slab.length + along) / 2 * np.linspace(0, 1, 61) ** 2
    step = slab.panel / 200
    margin = int(across / 2 / step) + 1
    positions = np.arange(-margin, 401 + margin) * step
    waves = np.arange(1, 10 * slab.length / min(along, 2 * across), 2) * np.pi / slab.length
    points = section_points(slab)
    table = np.zeros((len(distances), len(positions) * len(points)))
    for some in np.array_split(waves, len(waves) // 100 + 1):
        w, curvature = (across_response(slab, some, points, positions, across, order) for order in (0, 2))
        load = along_series(slab, some, slab.length / 2 + distances, along) * np.sin(some * slab.length / 2)
        table += load @ (slab.poisson * some[:, None, None] ** 2 * w - curvature).reshape(len(some), -1)
    return distances, positions, table.reshape(-1, len(points)) / across


def section_moments(slab: Slab, patch: tuple[float, float], loads: Floats, x: Floats, y: Floats) -> Floats:
    """[vehicle, point] from wheels [vehicle, wheel] of one patch size, at `x` from the section and `y` across."""
    distances, positions, table = _table(slab, *patch)
    vehicle, wheel = np.nonzero((loads != 0) & (np.abs(x) < distances[-1]))
    rows = np.interp(np.abs(x[vehicle, wheel]), distances, np.arange(len(distances)))
    columns = ((y[vehicle, wheel] - positions[0]) / (positions[1] - positions[0])).clip(0, len(positions) - 1)
    row, column = (
        np.minimum(rows.astype(int), len(distances) - 2),
        np.minimum(columns.astype(int), len(positions) - 2),
    )
    u, v = rows - row, columns - column
    shares = (
        np.column_stack([(1 - u) * (1 - v), (1 - u) * v, u * (1 - v), u * v]) * loads[vehicle, wheel, None]
    )
    corners = (row * len(positions) + column)[:, None] + [0, 1, len(positions), len(positions) + 1]
    starts = 4 * np.searchsorted(vehicle, np.arange(len(loads) + 1))
    return sparse.csr_array((shares.ravel(), corners.ravel(), starts), (len(loads), len(table))) @ table
