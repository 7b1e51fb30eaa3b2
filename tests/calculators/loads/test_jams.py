from dataclasses import replace

import numpy as np
import pytest

from liveload import (
    ExceedanceCurve,
    InputError,
    Survey,
    TrafficJams,
    beam,
    predictive_traffic,
    replay,
)
from liveload.calculators.engine.jams.proposal import equally_likely_gaps
from liveload.calculators.loads.jams import jam_curve
from liveload.inference.predictive.cell_probabilities import hourly_flow, weight_masses
from liveload.models.grids import WEIGHT_EDGES

FLOWING = ExceedanceCurve(np.ones(2), np.ones((64, 2)), 365.25, np.ones((12, 2)))
"""Stands for the curve that says how many draws there are."""


def one_a_year(fit, bridge, *, effort=0.12, seed=0, jobs=None, **jams):
    jams = TrafficJams(**{"gap": 5, "frequency": 1, "length": 1000} | jams)
    return jam_curve(fit, bridge, jams, FLOWING, effort=effort, seed=seed, jobs=jobs)


def replayed_jams(fit, bridge, days, seed=0, each=8):
    """The maxima of 1000 m queues of predictive vehicles, closed up to a mean gap of 5 m and replayed."""
    rng, maxima = np.random.default_rng(seed), []
    for _, block in predictive_traffic(fit, days, seed=seed, draws=64):
        parts = []
        for jam, start in enumerate(rng.integers(len(block), size=each)):
            for lane in range(len(fit.lanes)):
                own = np.flatnonzero(block.lane == lane)
                own = own.take(np.searchsorted(own, start) + np.arange(-40, 160), mode="wrap")
                fronts = np.cumsum(
                    block.spacings[own].sum(axis=1) + rng.choice(equally_likely_gaps(5, 0.5), len(own))
                )
                fronts = np.append(0, fronts[:-1]) + 30 * rng.random()
                kept = fronts < 1000 + bridge.length / 2
                parts.append((own[kept], 86400 * jam + fronts[kept]))
        chosen, seconds = map(np.concatenate, zip(*parts, strict=True))
        order = seconds.argsort()
        columns = ("lane", "direction", "gross_weight", "axle_weights", "spacings")
        queues = Survey(
            time=np.datetime64("2001-01-01", "us") + (1e6 * seconds[order]).astype("timedelta64[us]"),
            lanes=fit.lanes,
            speed=np.ones(len(order)),
            resolution=1e-6,
            **{name: getattr(block, name)[chosen[order]] for name in columns},
        )
        maxima.append(replay(queues, bridge).daily_maxima)
    return np.concatenate(maxima)


@pytest.mark.slow
@pytest.mark.parametrize("bridge", [beam(100), beam(25, "shear", lane_factors=[1, 0.45])])
def test_jams_agree_with_replayed_queues(example_fit, bridge):
    curve, maxima = one_a_year(example_fit, bridge), replayed_jams(example_fit, bridge, 768, each=16)
    assert [curve.predictive_level(years) for years in (10, 100)] == pytest.approx(
        np.quantile(maxima, [0.9, 0.99]), rel=0.025
    )


def convolved_levels(fit, count, periods):
    """The levels of the sum of `count` independent weights of the first lane, in an hour chosen by its flow."""
    draws, grid = fit._draws(1), np.arange(0, 1500, 4.0)
    flow, laws = hourly_flow(fit, draws)[0], np.zeros((3, len(grid) - 1))
    for state in range(3):
        mass = sum(each[0] for (_, own), each in weight_masses(fit, draws, 0).items() if own == state)
        above = np.append(mass[::-1].cumsum()[::-1], 0) / mass.sum()
        laws[state] = -np.diff(np.interp(grid, WEIGHT_EDGES, above))
    chances, total = flow.sum(axis=(2, 3)) * [[5], [2]], 0.0
    for hour in np.ndindex(2, 24):
        one, law = flow[hour][0, :3] @ laws / flow[hour][0].sum(), np.ones(1)
        for _ in range(count):
            law = np.convolve(law, one)
        total += law * chances[hour] / chances.sum()
    minus_log_p = -np.log(total[::-1].cumsum()[::-1].clip(min=1e-300))
    return np.interp(np.log(periods), minus_log_p, 4.0 * np.arange(len(total)) + 2 * count - 2)


def point_loads(fit):
    """The first draw alone, with no wheelbase, convoys or busy days."""
    posterior = {
        name: np.broadcast_to(values[:1, :1], values.shape) for name, values in fit.posterior.items()
    }
    fixed = {"spacing_mean": -12.0, "convoy_odds": 1e-9, "daily_variation": 1e-3}
    return replace(fit, posterior=posterior | {k: np.full(posterior[k].shape, v) for k, v in fixed.items()})


@pytest.mark.parametrize(("count", "fewest", "noise"), [(1, 1.5, 0.01), (12, 1, 0.005)])
def test_the_far_tail_agrees_with_a_convolution(example_fit, count, fewest, noise):
    """Point loads 2 m apart: the bridge holds `count` of them, and half of the jams of 1 m bring on one more.

    That makes 1.5 tries in a jam. With twelve loads the second shares eleven with the first, and counts for less.
    """
    fit, periods = point_loads(example_fit), np.array([1e3, 1e6, 1e9])
    curve = one_a_year(fit, beam(2 * count, "total", lane_factors=[1, 0]), gap=2, length=1)
    levels = np.array([curve.predictive_level(years) for years in periods])
    lowest, highest = (convolved_levels(fit, count, tries * periods) for tries in (fewest, 1.5))
    assert (levels > (1 - noise) * lowest).all() and (levels < (1 + noise) * highest).all()


def test_each_assumption_reaches_the_interval(example_fit):
    def spread(**jams):
        return np.log(one_a_year(example_fit, beam(80), effort=0.05, **jams).level(100)).std()

    fixed = spread()
    assert spread(gap="lognormal:5:1.5") > 2 * fixed
    assert spread(frequency="lognormal:30:100") > 1.5 * fixed
    assert spread(length="lognormal:3000:10000") > 1.5 * fixed


def test_lanes_that_jam_alone_add_their_rates(example_fit):
    """With no second lane held, half of the jams fall in the only lane that loads this bridge."""
    bridge = beam(60, lane_factors=[1, 0])
    alone, both = one_a_year(example_fit, bridge, lanes=0), one_a_year(example_fit, bridge, frequency=0.5)
    assert alone.predictive_level(1000) == pytest.approx(both.predictive_level(1000), rel=0.008)
    some, every = (one_a_year(example_fit, beam(60), lanes=c, frequency=f) for c, f in ((0.1, 1), (1, 0.1)))
    assert some.predictive_level(1000) == pytest.approx(every.predictive_level(1000), rel=0.008)


def test_jams_do_not_depend_on_the_jobs(example_fit):
    one, two = (one_a_year(example_fit, beam(60), effort=0.01, jobs=jobs) for jobs in (1, 2))
    assert np.array_equal(one.rates, two.rates)


@pytest.mark.parametrize(
    "jams",
    [
        {"gap": 1},
        {"gap": "lognormal:5"},
        {"frequency": 0},
        {"length": np.inf},
        {"lanes": 2},
        {"gap": "normal:5:1e9"},
    ],
)
def test_bad_jams_are_refused(jams):
    with pytest.raises(InputError, match="jam"):
        TrafficJams(**jams)
