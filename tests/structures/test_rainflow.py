import numpy as np
import pytest
import rainflow as reference
from hypothesis import given
from hypothesis import strategies as st

from liveload import beam
from liveload.structures.moving_loads import deck
from liveload.structures.rainflow import rainflow, turning_points


def counted(values):
    return sorted(
        map(tuple, rainflow(np.column_stack([np.arange(len(values)), values]).astype(float))[:, 1:])
    )


def test_the_example_of_astm_e1049():
    expected = [(3, 0.5), (4, 0.5), (4, 1), (6, 0.5), (8, 0.5), (8, 0.5), (9, 0.5)]
    assert counted([-2, 1, -3, 5, -1, 3, -4, 4, -2]) == expected


@given(st.lists(st.integers(1, 30), min_size=2, max_size=200))
def test_cycles_are_those_of_the_rainflow_package(steps):
    values = np.cumsum([0, *(np.array(steps) * (-1) ** np.arange(len(steps)))])
    assert counted(values) == sorted((cycle[0], cycle[2]) for cycle in reference.extract_cycles(values))


def test_a_tandem_crossing_a_jump():
    vehicle = np.zeros(1), np.zeros(1, int), np.full(1, 20.0), np.full((1, 2), 100.0), np.full((1, 1), 1.2)
    points = turning_points(*vehicle, deck([beam(20, "shear", section=10)], 1), 1e-6)
    assert points[:, 1] == pytest.approx([0, -94, 6, -6, 94, 0], abs=1e-9)


@pytest.mark.parametrize("bridge", [beam(30), beam([15, 25], section=6, lane_factors=[1, -0.4])])
def test_dense_traffic_agrees_with_fine_time_steps(bridge):
    rng = np.random.default_rng(1)
    enters, route, speed = np.cumsum(rng.exponential(1, 60)), rng.integers(0, 4, 60), rng.uniform(15, 25, 60)
    axles, spacings = rng.uniform(20, 120, (60, 3)), rng.uniform(1, 6, (60, 2))
    time, history = np.arange(0, enters[-1] + 5, 2e-4), 0
    for i in range(60):
        line = bridge.lane_lines(2)[route[i] // 2]
        for weight, behind in zip(axles[i], np.cumsum([0, *spacings[i]]), strict=True):
            x = (time - enters[i]) * speed[i] - behind
            x = bridge.length - x if route[i] % 2 else x
            history = history + weight * np.interp(x, line.positions, line.ordinates, left=0, right=0)
    stepped = sum(cycle[2] * cycle[0] ** 3 for cycle in reference.extract_cycles(history))
    points = turning_points(enters, route, speed, axles, spacings, deck([bridge], 2), 1e-6)
    cycles = rainflow(points)
    assert points[:, 1] == pytest.approx(np.interp(points[:, 0], time, history), abs=0.5)
    assert cycles[:, 2] @ cycles[:, 1] ** 3 == pytest.approx(stepped, rel=5e-4)
