import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from liveload import (
    Distribution,
    InputError,
    Resistance,
    beam,
    bridge_significant_load,
    exceedance_curves,
    significant_load,
    simulate,
)

STEEL = "lognormal:2520:277.2"
# Exceedance in %, k, and failure at a significant load of 1400, for variations 0.1 to 0.5; then failure in % at
# the significant resistance, for 0.1 and 0.5. Computed apart from this package.
TABLES = {
    "normal": ([13.77] * 5, [1.091] * 5, [4.92e-7, 1.79e-5, 1.34e-4, 4.47e-4, 9.73e-4], [6.17, 8.06]),
    "gumbel": ([12.59] * 5, [1.114] * 5, [3.31e-5, 7.14e-4, 2.47e-3, 4.82e-3, 7.31e-3], [6.33, 8.46]),
    "lognormal": (
        [13.46, 13.14, 12.83, 12.52, 12.23],
        [1.110, 1.120, 1.121, 1.114, 1.100],
        [1.52e-6, 1.93e-4, 1.75e-3, 5.27e-3, 9.82e-3],
        [6.19, 8.43],
    ),
    "frechet": (
        [12.10, 11.64, 11.23, 10.86, 10.54],
        [1.090, 1.055, 1.012, 0.964, 0.914],
        [1.43e-4, 2.48e-3, 6.83e-3, 1.12e-2, 1.48e-2],
        [6.37, 7.54],
    ),
    "weibull": (
        [14.45, 14.24, 14.02, 13.78, 13.53],
        [1.012, 1.059, 1.096, 1.124, 1.141],
        [8.34e-8, 2.66e-6, 6.54e-5, 6.10e-4, 2.50e-3],
        [6.29, 8.49],
    ),
}


def at_level(family, variation, level):
    mean = level / significant_load(Distribution(family, 1, variation)).significant_load.median
    return significant_load(Distribution(family, mean, variation * mean), resistance=STEEL)


@pytest.mark.parametrize("family", TABLES)
def test_the_five_families(family):
    exceedance, k, failure, at_resistance = TABLES[family]
    results = [at_level(family, variation, 1400) for variation in (0.1, 0.2, 0.3, 0.4, 0.5)]
    assert [100 * r.exceedance.median for r in results] == pytest.approx(exceedance, abs=0.006)
    assert [r.k.median for r in results] == pytest.approx(k, abs=0.0006)
    assert [r.failure_probability.median for r in results] == pytest.approx(failure, rel=0.005)
    assert results[0].significant_resistance.median == pytest.approx(2226.1, abs=0.05)
    assert (2520 - results[0].significant_resistance.median) / 277.2 == pytest.approx(1.060, abs=5e-4)
    high = [100 * at_level(family, variation, 2226.1).failure_probability.median for variation in (0.1, 0.5)]
    assert high == pytest.approx(at_resistance, abs=0.007)


@given(st.floats(0, 12), st.floats(0.1, 100), st.floats(0, 100))
def test_two_normals_give_the_closed_form_far_into_the_tail(index, load_sd, strength_sd):
    strength = Distribution(
        "normal", 250 + index * np.hypot(load_sd, strength_sd), strength_sd * (strength_sd > 1e-3)
    )
    result = significant_load(Distribution("normal", 250, load_sd), resistance=strength)
    assert result.failure_probability.median == pytest.approx(stats.norm.sf(index), rel=0.01, abs=0)


def test_a_larger_sample_narrows_the_interval_round_the_truth():
    small, large = (
        significant_load(np.random.default_rng(1).normal(100, 10, n)).significant_load for n in (100, 10_000)
    )
    assert large.median == pytest.approx(110.91, abs=0.4)
    assert 5 < (small.upper - small.lower) / (large.upper - large.lower) < 20


@pytest.mark.slow
def test_a_bridge_fails_as_often_as_its_simulated_days_do(example_fit):
    maxima = simulate(example_fit, beam(30), days=30_000, seed=8).daily_maxima
    strength = Distribution("lognormal", 6500, 500)
    result = bridge_significant_load(example_fit, beam(30), resistance=strength)
    assert result.failure_probability.median == pytest.approx(strength.scipy.cdf(maxima).mean(), rel=0.3)


@pytest.mark.parametrize(
    "arguments", ["normal:10:-1", "exponential:10:3", "frechet:1:1000", "normal:10", "cauchy:1:1"]
)
def test_an_impossible_distribution_is_refused(cli, arguments):
    assert cli("significant", "--load", arguments).refused()


def test_a_fraction_outside_zero_to_one_is_refused():
    with pytest.raises(InputError, match="between 0 and 1"):
        significant_load("normal:10:1", fraction=3)


@given(st.sampled_from(list(TABLES)), st.floats(1, 1e4), st.floats(0.02, 1))
def test_each_family_has_the_given_mean_and_deviation(family, mean, variation):
    law = Distribution(family, mean, variation * mean).scipy
    assert (law.mean(), law.std()) == pytest.approx((mean, variation * mean))


def test_a_reliability_index_of_five_is_not_rounded_away(cli):
    result = cli("significant", "--load", "normal:250:30", "--resistance", "normal:500:40", "--json").json
    assert list(result["failure_probability"].values()) == pytest.approx([2.867e-7] * 3, rel=2e-4)


def test_a_gumbel_law_is_the_same_by_its_moments_and_by_its_location_and_scale():
    law = Distribution.parse("gumbel:1057.72:128.25").scipy
    assert law.isf([0.5, 1e-3]) == pytest.approx(stats.gumbel_r(1000, 100).isf([0.5, 1e-3]), abs=0.05)
    assert law.std() == pytest.approx(128.25)


def test_a_negative_mean_never_gives_a_negative_deviation(cli):
    result = cli("significant", "--load", "normal:-100:10", "--json").json
    assert result["significant_load"]["median"] == pytest.approx(-100 + 10.908, abs=1e-3)
    assert cli("significant", "--load", "normal:-100:-10").refused("cannot be negative")
    assert cli("significant", "--load", "lognormal:-100:10").refused("mean above zero")


def test_a_fitted_resistance_gives_the_interval_of_the_closed_form():
    means = stats.norm.ppf((np.arange(200) + 0.5) / 200, 250, 5)[None]
    strength = Resistance("normal", means, np.full_like(means, 20))
    found = significant_load("normal:250:30", resistance=strength, resistance_factor=2).failure_probability
    assert [found.lower, found.upper] == pytest.approx(stats.norm.sf([5.329, 4.671]), rel=0.05)


def test_heavier_traffic_fails_more_often(example_fit):
    bridges = [beam(15, lane_factors=[factor] * 2) for factor in (1, 1.15)]
    light, heavy = (
        bridge_significant_load(example_fit, bridge, resistance="lognormal:4000:400", curve=curve)
        for bridge, curve in zip(bridges, exceedance_curves(example_fit, bridges, effort=0.05), strict=True)
    )
    assert heavy.significant_load.median == pytest.approx(1.15 * light.significant_load.median, rel=0.01)
    # The intervals may overlap, since a few draws have a heavy tail on either bridge.
    assert heavy.failure_probability.median > 100 * light.failure_probability.median
    assert heavy.failure_probability.upper > light.failure_probability.upper
