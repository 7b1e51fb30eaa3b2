import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from liveload import Distribution
from liveload.models.grids import WEIGHT_EDGES
from liveload.models.tails.flexible_law import GREATEST_GROWTH, FlexibleLaw, Values, knots_of
from liveload.models.tails.flexible_likelihood import flexible_problem, flexible_tail
from liveload.models.traffic.default_priors import TRAFFIC_PRIORS

CENTRE, SPREAD = np.array([np.log(0.15), 0.05, 0.0]), np.array([0.6, 0.156, 0.074])


def values(law, scale, shape=0.0, index=0.0, step=0.0, bend=0.0, limit=np.inf):
    scale, shape, index, bend, limit, none = (
        np.array([each]) for each in (scale, shape, index, bend, limit, 0.0)
    )
    return Values(scale, shape, index, np.full((1, len(law.knots) - 1), step), bend, none, limit)


def tail_of(weights):
    counts = np.histogram(weights, WEIGHT_EDGES)[0]
    return flexible_tail(counts, counts, TRAFFIC_PRIORS, 0.0)


@pytest.mark.parametrize(
    ("true", "shape", "index"),
    [
        (stats.norm(400, 50), 0, 0),
        (stats.expon(300, 40), 0.25, 0),
        (stats.genpareto(0.08, 300, 30), 0.25, 0.08),
    ],
    ids=["normal", "exponential", "Pareto"],
)
def test_its_trend_holds_the_textbook_tails(true, shape, index):
    counts = -np.diff(np.floor(50_000 * true.sf(WEIGHT_EDGES))).astype(int)
    law = knots_of(counts, int(np.searchsorted(WEIGHT_EDGES, true.isf(0.14))), 0.0)
    threshold = WEIGHT_EDGES[law.knots[0]]
    scale = stats.norm.pdf(law.scores[0]) / true.pdf(threshold) / threshold
    scores, weights = law.curve(values(law, scale, shape, index))
    wanted = np.array([1e-2, 1e-4, 1e-7, 1e-10])
    assert np.interp(-special.ndtri(wanted), scores[0], weights[0]) == pytest.approx(
        true.isf(wanted), rel=0.02
    )


@given(
    st.floats(0.01, 1), *[st.floats(-0.6, 0.6)] * 2, st.floats(-4, 4), st.floats(-1, 1), st.floats(700, 9000)
)
def test_survival_falls_to_nothing_at_the_limit_and_no_slower_than_the_bound(
    scale, shape, index, step, bend, limit
):
    law = FlexibleLaw(np.array([600, 610, 618, 640]), np.array([1.0, 1.5, 2.0, 2.6]), 0.5, 0.0)
    own = values(law, scale, shape, index, step, bend, limit)
    survival = law.survival(own, WEIGHT_EDGES[600:])[0]
    assert survival[0] == pytest.approx(stats.norm.sf(1.0)) and (np.diff(survival) <= 0).all()
    assert not survival[WEIGHT_EDGES[600:] >= limit].any()
    bound = stats.norm.sf(2.6) * (WEIGHT_EDGES[640:] / WEIGHT_EDGES[640]) ** (-1 / GREATEST_GROWTH)
    assert survival[40] > stats.norm.sf(2.6) or (survival[40:] <= 1.1 * bound).all()


def overloaded(chance):
    """The quantiles of a legal pile, with one vehicle in a hundred overloaded."""
    weights = np.linspace(200, 3000, 20_000)
    above = 0.99 * stats.norm.sf(weights, 400, 25) + 0.01 * stats.expon.sf(weights, 430, 60)
    return np.interp(-np.log(chance), -np.log(above), weights)


@pytest.mark.parametrize(
    ("quantile", "widest"),
    [
        (Distribution("gamma", 400, 60).scipy.isf, 1.5),
        (Distribution("frechet", 400, 60).scipy.isf, 3),
        (overloaded, 3),
    ],
    ids=["gamma", "Fréchet", "overloads"],
)
def test_the_interval_holds_a_weight_a_thousand_times_rarer_than_the_records(quantile, widest):
    """Under Laplace's approximation. A right 90 % interval fails this once in 250 times."""
    rng, true, inside = np.random.default_rng(0), quantile(5e-8), 0
    for _ in range(12):
        tail = tail_of(quantile(rng.random(20_000)))
        mode, information, _ = tail.laplace(CENTRE, SPREAD)
        points, none = rng.multivariate_normal(mode, np.linalg.inv(information), 300), np.zeros(300)
        own = Values(np.exp(points[:, 0]), *points[:, 1:3].T, points[:, 3:], none, none, none + np.inf)
        drawn = [np.interp(-special.ndtri(5e-8), *row) for row in zip(*tail.law.curve(own), strict=True)]
        lower, upper = np.quantile(drawn, [0.05, 0.95])
        inside += lower <= true <= upper
        assert upper < widest * lower
    assert inside >= 8


@pytest.mark.parametrize("far", [1100, 9000])
def test_a_far_record_is_never_passed_off_as_a_stray(far):
    tail = tail_of(np.append(np.random.default_rng(0).normal(400, 40, 20_000), far))
    best = Values(
        np.exp(tail.best[:1]),
        *tail.best[1:3, None],
        tail.best[None, 3:],
        *np.zeros((2, 1)),
        np.array([np.inf]),
    )
    assert 20_000 * tail.law.survival(best, np.array([0.99 * far]))[0, 0] > 0.01


def test_one_record_is_the_median_of_its_class():
    tail = tail_of([764.0])
    survival = tail.law.survival(values(tail.law, 0.15), np.array([WEIGHT_EDGES[tail.threshold], 764]))[0]
    assert survival == pytest.approx([1, 0.5], abs=0.03)


@pytest.mark.slow
def test_the_sampled_density_is_that_of_the_approximation():
    from liveload.inference.sampling.log_density import compile_density

    tail = tail_of(overloaded(np.random.default_rng(0).random(5000)))
    density = compile_density(flexible_problem([tail], TRAFFIC_PRIORS))
    points = density.start + np.random.default_rng(1).normal(0, 0.03, (4, len(density.start)))
    found = density.variables(points)
    scale, shape, index, steps = (found[f"tail_{name}"] for name in ("scale", "shape", "index", "step"))
    expected = (
        tail.log_likelihood(np.hstack([np.log(scale), shape, index, steps])) - (steps**2).sum(axis=1) / 2
    )
    for name in set(density.free) - {"tail_step"}:
        scaled = np.log(found[name]) if name == "tail_scale" else found[name]
        expected += stats.norm.logpdf(scaled.ravel(), *TRAFFIC_PRIORS[name].numbers)
    assert np.diff([density.evaluate(point)[0] for point in points]) == pytest.approx(
        np.diff(expected), abs=1e-6
    )
