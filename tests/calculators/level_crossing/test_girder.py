import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from liveload import InputError, beam, girder, poisson_effect

LEVELS = [100, 200, 300, 400]
PAPER = {"density": 0.1, "speed": 3, "weight": "exponential:2"}


@pytest.fixture(scope="module")
def paper():
    return poisson_effect(beam(50), **PAPER)


def test_reference_values(paper):
    assert [paper.cumulant(1)[0], paper.cumulant(2)[0], paper.atom[0]] == pytest.approx(
        [62.5, 6250 / 3, np.exp(-5)]
    )
    assert paper.derivative().cumulant(2)[0] == pytest.approx(90)
    tail = [1.82090e-1, 1.22117e-2, 5.64127e-4, 2.13448e-5, 2.17717e-8]
    assert paper.exceedance([*LEVELS, 600])[0] == pytest.approx(tail, rel=1e-4)
    density = paper.density(LEVELS)[0]
    assert density == pytest.approx([4.35812e-3, 3.58119e-4, 1.80050e-5, 7.14154e-7], rel=1e-4)
    independent = paper.crossing_rate(LEVELS, independent=True)[0]
    assert independent == pytest.approx([1.5579e-2, 1.2802e-3, 6.4363e-5, 2.5529e-6], rel=2e-4)
    assert independent / density == pytest.approx(3.57473, rel=1e-4)
    ratios = paper.crossing_rate(LEVELS)[0] / [2.146e-2, 2.752e-3, 1.85e-4, 9.2e-6]
    assert (abs(ratios - 1) < [0.002, 0.003, 0.01, 0.03]).all()


def test_the_far_tail_of_the_total_load_is_a_mixture_of_gammas():
    levels, counts = np.array([10, 60, 90, 100]), np.arange(1, 100)[:, None]
    exact = (stats.poisson.pmf(counts, 5) * stats.gamma.sf(levels, counts, scale=2)).sum(axis=0)
    assert exact[-1] < 1e-11
    assert poisson_effect(beam(50, "total"), **PAPER).exceedance(levels)[0] == pytest.approx(
        exact, rel=2e-3, abs=0
    )


@pytest.mark.parametrize(
    ("bridge", "weight", "levels"),
    [
        (beam(50), "exponential:2", [30, 100, 250]),
        (beam(50), "2", [20, 60, 120]),
        (beam(30, "shear", section=12), "lognormal:2:1.5", [-2, 1, 5]),
        (beam(30, "total"), "gamma:2:1", [3, 12]),
        (beam([20, 30, 20]), "weibull:2:1", [-2, 5, 25]),
    ],
)
def test_crossing_rates_agree_with_counted_crossings(bridge, weight, levels):
    effect = poisson_effect(bridge, density=0.1, speed=3, weight=weight)
    seconds = 5e5 / len(effect.line.positions)
    paths = [effect.sample_path(seconds, seed=seed)[1][:, None] for seed in range(12)]
    counted = np.array(
        [((path[:-1] <= levels) & (path[1:] > levels)).sum(axis=0) / seconds for path in paths]
    )
    assert (abs(effect.crossing_rate(levels)[0] - counted.mean(axis=0)) < 4 * stats.sem(counted)).all()


@settings(max_examples=8)
@given(st.floats(5, 200), st.floats(0.002, 0.3), st.sampled_from(["gamma", "lognormal", "weibull"]))
def test_the_tail_integrates_to_the_mean(span, density, family):
    effect = poisson_effect(beam(span), density=density, speed=20, weight=f"{family}:200:80")
    levels = np.linspace(0, effect.reach[0], 20_000)
    assert np.trapezoid(effect.exceedance(levels)[0], levels) == pytest.approx(
        density * 25 * span**2, rel=2e-3
    )


@pytest.mark.parametrize(("kind", "start"), [("laguerre", 0), ("hermite", -900)])
def test_a_series_has_the_cumulants_of_the_effect(paper, kind, start):
    x = np.linspace(start, 3000, 60_000)
    density = paper.series(kind, 6, x)[0]
    third, fourth = (np.trapezoid((x - 62.5) ** n * density, x) for n in (3, 4))
    assert [third, fourth - 3 * (6250 / 3) ** 2] == pytest.approx(
        [paper.cumulant(n)[0] for n in (3, 4)], rel=1e-3
    )


def test_a_negative_series_is_not_hidden(paper):
    assert paper.series("hermite", 3, np.linspace(-100, 300, 100)).min() < 0


def test_levels_outside_the_range_are_explained(paper):
    below, above = girder(paper, -1), girder(paper, 1e6)
    assert (below.exceedance.median, below.crossing_rate.median) == (1, 0)
    assert "never negative" in below.warnings[0]
    assert 0 < above.exceedance.median < 1e-14
    assert "upper bounds" in above.warnings[0]


def test_the_return_level_is_crossed_once_in_its_period(paper):
    assert paper.crossing_rate(paper.return_level(1e8)[0])[0] * 1e8 == pytest.approx(1, rel=1e-3)
    with pytest.raises(InputError, match="return period"):
        paper.return_level(1)


def test_command(cli):
    line = ("girder", "--span", 50, "--density", 0.1, "--speed", 3, "--level", 200)
    result = cli(*line, "--weight", "exponential:2", "--json").json
    assert list(result["crossing_rate"].values()) == pytest.approx([2.75e-3] * 3, rel=1e-3)
    assert cli(*line).refused("weight")


def test_from_a_fit(example_fit):
    effect = poisson_effect(beam(30), fit=example_fit)
    rate = girder(effect, 3000).crossing_rate
    assert rate.lower < rate.median < rate.upper
    path = effect.sample_path(2e6, seed=1)[1]
    counted = ((path[:-1] <= 3000) & (path[1:] > 3000)).sum()
    assert effect.crossing_rate(3000)[0] * 2e6 == pytest.approx(counted, abs=4 * counted**0.5)


def test_equal_weights_on_a_flat_line_count_the_vehicles():
    effect = poisson_effect(beam(50, "total"), density=0.1, speed=3, weight="2")
    assert effect.exceedance([0, 4, 5])[0] == pytest.approx(stats.poisson.sf([0, 2, 2], 5))
    assert effect.crossing_rate([0, 4, 5])[0] == pytest.approx(0.3 * stats.poisson.pmf([0, 2, 2], 5))


def test_a_series_comes_with_its_error_and_a_negative_one_is_explained(paper):
    result = girder(paper, 350, series_order=4)
    laguerre = result.series["laguerre"]
    assert laguerre["density"].median - laguerre["error"].median == pytest.approx(result.density.median)
    assert laguerre["density"].median < 0 < result.density.median
    assert "negative here" in result.warnings[0]
