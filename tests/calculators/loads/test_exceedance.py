"""The importance sampler against counts in plain simulation."""

import dataclasses

import numpy as np
import pytest

from liveload import beam, exceedance_curves, simulate
from liveload.calculators.engine.daily_peaks import simulated_peaks
from liveload.calculators.engine.effect_bounds import effect_bounds
from liveload.inference.predictive import generator_tables as generator_tables
from liveload.inference.predictive.cell_probabilities import flow_levels, headway_edges, weight_masses
from liveload.models.grids import WEIGHT_EDGES
from liveload.structures.moving_loads import deck


def rate_over_count(curve, maxima, rank, draws=slice(None)):
    """The sampled rate over the counted one, at the level that `rank` days exceed."""
    counted = -np.log1p(-rank / len(maxima)) * curve.days_per_year
    return curve.rate(np.sort(maxima)[-rank])[draws].mean() / counted


@pytest.mark.slow
@pytest.mark.parametrize("span", [15, 100])
def test_draws_with_cells_that_others_lack_keep_their_own_rates(example_fit, monkeypatch, span):
    """Even draws have a weight limit and exponential headways; odd ones no limit, and no headway under 2 s."""

    def limited(*arguments):
        masses = weight_masses(*arguments)
        for mass in masses.values():
            mass[::2, WEIGHT_EDGES[1:] > 430] = 0
        return masses

    def headways(fit, draws, lane):
        shift = 2.0 * (np.arange(len(draws["daily_flow"])) % 2)[:, None, None, None] + np.zeros((3, 1, 1))
        cdf = -np.expm1(
            -flow_levels(fit, draws, lane)[:, None] * (headway_edges(fit)[1:-1] - shift).clip(min=0)
        )
        return np.diff(cdf, prepend=0.0, append=1.0)

    monkeypatch.setattr(generator_tables, "weight_masses", limited)
    monkeypatch.setattr(generator_tables, "headway_probabilities", headways)
    fit = dataclasses.replace(example_fit)
    (curve,) = exceedance_curves(fit, [beam(span)], effort=0.1)
    tables, index = generator_tables.tabulate(fit, len(curve.rates)).tables, np.arange(400)
    for odd in (0, 1):
        blocks = np.column_stack([(2 * index + odd) % len(curve.rates), 7 * index, np.full(400, 7)])
        lines = deck([beam(span)], 2)
        (maxima,), _ = simulated_peaks(tables, blocks, 1, lines, effect_bounds(tables, lines), True)
        assert rate_over_count(curve, maxima, 200, slice(odd, None, 2)) == pytest.approx(1, abs=0.25)
    if span == 15:
        assert curve.level(1000)[::2].max() < 0.95 * np.median(curve.level(1000)[1::2])


@pytest.mark.slow
def test_groups_of_many_trucks_on_a_busy_long_bridge_come_as_often_as_in_plain_traffic(example_fit):
    flows = {"daily_flow": 5 * example_fit.posterior["daily_flow"]}
    fit = dataclasses.replace(example_fit, posterior={**example_fit.posterior, **flows})
    (curve,) = exceedance_curves(fit, [beam(200)], effort=0.1)
    maxima = simulate(fit, beam(200), days=1400).daily_maxima
    assert rate_over_count(curve, maxima, 150) == pytest.approx(1, abs=0.3)


@pytest.mark.slow
def test_trucks_abreast_and_slow_queues_of_the_real_record_too(real_fit):
    (curve,) = exceedance_curves(real_fit, [beam(60)], effort=0.1)
    maxima = simulate(real_fit, beam(60), days=7000).daily_maxima
    assert rate_over_count(curve, maxima, 400) == pytest.approx(1, abs=0.2)


@pytest.mark.slow
def test_the_stated_error_is_honest_where_groups_of_many_trucks_govern(example_fit):
    curves = [exceedance_curves(example_fit, [beam(100)], effort=0.03, seed=seed)[0] for seed in range(10)]
    medians = np.array([np.median(curve.level(1000)) for curve in curves])
    stated = np.sqrt(np.mean([curve.simulation_error(1000) ** 2 for curve in curves]))
    assert 0.4 < medians.std(ddof=1) / stated < 1.8
    assert stated < 0.015 * medians.mean()


@pytest.mark.slow
def test_effects_that_share_a_stream_agree_with_each_alone(example_fit):
    bridges = [beam(30), beam(15, "shear", lane_factors=[0, 1]), beam([20, 20], "hogging")]
    for bridge, shared in zip(bridges, exceedance_curves(example_fit, bridges, effort=0.5), strict=True):
        (alone,) = exceedance_curves(example_fit, [bridge], effort=0.5, seed=1)
        assert np.median(shared.level(100)) == pytest.approx(np.median(alone.level(100)), rel=0.025)
