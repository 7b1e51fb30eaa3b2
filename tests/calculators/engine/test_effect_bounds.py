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
    for bridge, bound in zip(BRIDGES, bounds.per_kN, strict=True):
        for lane, line in enumerate(bridge.lane_lines(2)):
            own = np.flatnonzero(vehicles["lane"] == lane)[:500]
            # Each axle in turn stands on each vertex. Direction 1 has the other axles at lower positions.
            apart = (behind[own, :, None] - behind[own, None]) * (1 if tables.direction[lane] == 1 else -1)
            ordinates = line.at(line.positions[:, None, None, None] + apart)
            effects = (ordinates * axles[own, None]).sum(axis=3).max(axis=(0, 2))
            assert (effects <= (1 + 1e-9) * vehicles["weight"][own] * bound[vehicles["segment"][own]]).all()


def test_the_bound_of_a_long_vehicle_is_well_below_the_peak(example_fit):
    (bounds,) = effect_bounds(tabulate(example_fit, 8).tables, deck([beam(15)], 2)).per_kN
    assert bounds.max() <= 15 / 4 + 1e-9 and bounds.min() == pytest.approx(0.7 * 15 / 4, rel=0.15)


@pytest.mark.parametrize("bridge", BRIDGES)
def test_a_vehicle_nears_its_bound_only_between_the_places_given(example_fit, bridge):
    tables = tabulate(example_fit, 8).tables
    vehicles = generate(tables, 3, 0, 1, 5, 30.0)[:600]
    axles, spacings = with_axles(tables, 3, vehicles)
    (per_kN,), (places,) = effect_bounds(tables, deck([bridge], 2))
    fronts, shares = np.linspace(0, bridge.length + 25, 701), places.shape[1] - 1
    for lane, line in enumerate(bridge.lane_lines(2)):
        own = np.flatnonzero((vehicles["lane"] == lane) & (per_kN[vehicles["segment"]] > 0))
        along = fronts[:, None, None] - np.pad(spacings[own].cumsum(axis=1), ((0, 0), (1, 0)))
        ordinates = line.at(along if tables.direction[lane] == 1 else bridge.length - along)
        segments = vehicles["segment"][own]
        reached = (ordinates * axles[own]).sum(axis=2) / (vehicles["weight"][own] * per_kN[segments])
        least, greatest = places[segments, (shares * reached).astype(int).clip(min=0)].transpose(2, 0, 1)
        assert ((least <= fronts[:, None]) & (fronts[:, None] <= greatest)).all()


def test_the_places_on_a_long_span_are_near_those_of_a_point_load(example_fit):
    (places,) = effect_bounds(tabulate(example_fit, 8).tables, deck([beam(400)], 2)).places
    # A point load gives half its greatest mid-span moment at the quarter points.
    assert np.median(places[:, places.shape[1] // 2], axis=0) == pytest.approx([100, 300], rel=0.06)
