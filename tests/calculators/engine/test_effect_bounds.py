import numpy as np
import pytest

from liveload import Bridge, InfluenceLine, beam
from liveload.calculators.engine.effect_bounds import effect_bounds
from liveload.inference.predictive.generator import generate, with_axles
from liveload.inference.predictive.generator_tables import tabulate
from liveload.structures.moving_loads import deck

BRIDGES = [
    *map(beam, (2, 15, 100)),
    beam(12, "shear", lane_factors=[1, 0.4]),
    beam(12, "shear", section=5, lane_factors=[-1, 1]),
    beam([5, 6], "hogging"),
    Bridge((InfluenceLine([0, 0.1, 0.2, 3.6, 3.7, 3.8], [0, 1, 0, 0, 1, 0]),)),
]


def test_no_generated_vehicle_exceeds_its_bound(example_fit):
    tables = tabulate(example_fit, 8).tables
    vehicles = generate(tables, 3, 0, 1, 5, 30.0)
    axles, spacings = with_axles(tables, 3, vehicles)
    behind = np.pad(spacings.cumsum(axis=1), ((0, 0), (1, 0)))
    bounds = effect_bounds(tables, deck(BRIDGES, 2))
    for bridge, bound in zip(BRIDGES, bounds, strict=True):
        for lane, line in enumerate(bridge.lane_lines(2)):
            own = np.flatnonzero(vehicles["lane"] == lane)[:500]
            # Each axle in turn stands on each vertex. Direction 1 has the other axles at lower positions.
            apart = (behind[own, :, None] - behind[own, None]) * (1 if tables.direction[lane] == 1 else -1)
            ordinates = line.at(line.positions[:, None, None, None] + apart)
            effects = (ordinates * axles[own, None]).sum(axis=3).max(axis=(0, 2))
            assert (effects <= (1 + 1e-9) * vehicles["weight"][own] * bound[vehicles["segment"][own]]).all()


def test_the_bound_of_a_long_vehicle_is_well_below_the_peak(example_fit):
    (bounds,) = effect_bounds(tabulate(example_fit, 8).tables, deck([beam(15)], 2))
    assert bounds.max() <= 15 / 4 + 1e-9 and bounds.min() == pytest.approx(0.7 * 15 / 4, rel=0.15)
