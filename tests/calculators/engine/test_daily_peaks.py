import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from liveload import Bridge, InfluenceLine, beam, predictive_traffic, replay, simulate
from liveload.calculators.engine.daily_peaks import simulated_peaks
from liveload.calculators.engine.effect_bounds import effect_bounds
from liveload.inference.predictive import generator_tables as generator_tables
from liveload.inference.predictive.generator_tables import tabulate
from liveload.structures.moving_loads import deck


@pytest.fixture(scope="module")
def busy_fit(example_fit):
    flows = {"daily_flow": 6 * example_fit.posterior["daily_flow"]}
    return dataclasses.replace(example_fit, posterior={**example_fit.posterior, **flows})


def assert_screening_changes_nothing(fit, bridge, days, seed):
    tables, lines = tabulate(fit, 8).tables, deck([bridge], 2)
    arguments = tables, np.array([[1, 4, days], [5, 4 + days, 1]]), seed, lines, effect_bounds(tables, lines)
    screened, swept = (simulated_peaks(*arguments, screen)[0] for screen in (True, False))
    assert np.array_equal(screened, swept)
    assert swept.min() > 0


@pytest.mark.parametrize(
    "bridge",
    [
        *map(beam, (2, 15, 30, 100)),
        beam(12, "shear", section=5),
        beam(40, "total", lane_factors=[1, -0.3]),
        beam([20, 30, 20], "hogging", lane_factors=[1, 0.45]),
    ],
)
def test_screening_never_changes_a_maximum(example_fit, bridge):
    assert_screening_changes_nothing(example_fit, bridge, 10, 1)


@given(st.integers(0, 10**6))
def test_nor_on_any_line_with_jumps_and_both_signs(example_fit, seed):
    rng = np.random.default_rng(seed)
    x = np.append(0, (rng.uniform(0.3, 25, 5) * [1, *rng.integers(2, size=4)]).cumsum())
    y = rng.normal(size=6)
    y[1] = 1
    assert_screening_changes_nothing(example_fit, Bridge((InfluenceLine(x, y),)), 1, seed)


def test_nor_on_a_bridge_that_is_never_empty(busy_fit):
    assert_screening_changes_nothing(busy_fit, beam(400), 2, 1)
    blocks = [block for _, block in predictive_traffic(busy_fit, 2, reach=400)]
    assert simulate(busy_fit, beam(400), days=2).daily_maxima == pytest.approx(
        [replay(block, beam(400)).daily_maxima[0] for block in blocks], rel=1e-5
    )


def test_a_large_road_gets_fewer_draws_and_not_more_memory(example_fit, monkeypatch):
    monkeypatch.setattr(generator_tables, "_MOST_CELLS", 300_000)
    traffic = tabulate(dataclasses.replace(example_fit), 800)
    assert 250_000 < traffic.headway_probability.size + traffic.entry_probability.size < 330_000
