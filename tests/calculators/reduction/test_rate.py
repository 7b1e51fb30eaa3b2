from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from liveload.calculators.reduction.from_survey import fit_distance_headways
from liveload.calculators.reduction.rate import reduced_load_effect, reduction_curve, reduction_rate
from liveload.calculators.reduction.vehicle_counts import (
    ExponentialHeadways,
    PoissonHeadways,
    count_density_ratios,
)
from liveload.datasets.survey import Survey
from liveload.errors import InputError
from liveload.inference.predictive.lane import LaneTraffic
from liveload.structures.influence_lines import InfluenceLine

YOKOHAMA = ExponentialHeadways(1 / 0.0166)


def lane(law, weights=None, speed=20.0):
    """A lane whose time headways follow a SciPy law."""
    edges, kilonewtons = np.linspace(0, law.isf(1e-40), 3000), np.linspace(0, 4000, 801)
    return LaneTraffic(
        lane="1",
        hour=0,
        flow=np.array([1 / law.mean()]),
        speed=speed and np.array([speed]),
        headway_edges=edges,
        headway_probabilities=-np.diff(law.sf(edges))[None],
        weight_edges=kilonewtons,
        weight_probabilities=weights and -np.diff(weights.sf(kilonewtons))[None],
        description="test lane",
    )


@pytest.mark.parametrize(
    ("n", "largest", "paper", "smallest"),
    [
        (10, 2.413, 2.448, 0.349),
        (30, 1.703, 1.717, 0.553),
        (100, 1.349, 1.332, 0.728),
        (1000, 1.102, 1.076, 0.906),
    ],
)
def test_alpha(n, largest, paper, smallest):
    exact, rough = (
        reduction_rate(PoissonHeadways(4, 15), 15 * n, 1e-3, method=m) for m in ("exact", "paper")
    )
    found = exact.ratio_max.median, rough.ratio_max.median, exact.ratio_min.median
    assert found == pytest.approx((largest, paper, smallest), abs=6e-4)
    assert rough.ratio_min.median == pytest.approx(smallest, abs=0.03)


@pytest.mark.parametrize(
    ("length", "counts", "rates"),
    [
        (200, (12, 0), (0.904, 1, 0.752)),
        (400, (18, 0), (0.678, 0.976, 0.594)),
        (1000, (34, 4), (0.512, 0.785, 0.420)),
        (2000, (57, 14), (0.429, 0.675, 0.336)),
    ],
)
def test_yokohama(length, counts, rates):
    exact = reduction_rate(YOKOHAMA, length, 1e-4, full_spacing=15.06)
    paper = reduction_curve(YOKOHAMA, [length], 1e-4, full_spacing=15.06, method="paper")
    assert (exact.count_max.median, exact.count_min.median) == counts
    assert (exact.rate_max.median, paper.rate_max[0, 0], paper.pwri[0]) == pytest.approx(rates, abs=6e-4)
    assert exact.rate_max.lower == exact.rate_max.upper


def test_equation_4_2_is_far_above_the_exact_value():
    found = [reduction_rate(ExponentialHeadways(10), 1000, 1e-3, method=m) for m in ("exact", "paper")]
    assert [each.ratio_max.median for each in found] == pytest.approx([1.32, 2.053], abs=6e-4)


def test_the_1964_specification():
    curve = reduction_curve(YOKOHAMA, [40, 80, 100, 500], 1e-3)
    assert curve.specification_1964 == pytest.approx([1, 1, 325 / 350, 300 / 350])


def test_count_law_of_poisson_headways():
    chances = PoissonHeadways(4, 5).count_probability(100, np.arange(60))
    known = [0.011504, 0.120234, 0.309075, 0.316454, 0.169898, 0.056801, 0.013244]
    assert chances[2:9] == pytest.approx(known, abs=1e-6)
    assert (chances.sum(), chances @ np.arange(60)) == pytest.approx((1, 4.75), abs=1e-4)
    assert chances[0] == pytest.approx(stats.poisson.sf(20, 4), rel=1e-9, abs=0)


@given(st.floats(0.01, 3000), st.floats(1, 30))
def test_whole_counts_are_the_quantiles(mu, digits):
    result, theta, law = (
        reduction_rate(ExponentialHeadways(1), mu, 10**-digits),
        10**-digits,
        stats.poisson(mu),
    )
    assert law.sf(result.count_max.median) <= theta < law.sf(result.count_max.median - 1)
    assert law.cdf(result.count_min.median - 1) < theta <= law.cdf(result.count_min.median)


def test_density_ratios():
    assert count_density_ratios(20, stats.poisson.pmf(35, 20))[0] == pytest.approx(35 / 20)
    assert count_density_ratios(20, stats.poisson.pmf(6, 20))[1] == pytest.approx(6 / 20)
    paper, exact = (count_density_ratios(20, 1e-3, method=method) for method in ("paper", "exact"))
    assert paper == pytest.approx((exact[0], 1 - 2.67 / 20**0.62), rel=0.02)


@pytest.mark.parametrize(
    ("length", "theta"), [(30, 1e-3), (400, 1e-4), (2000, 1e-4), (1000, 1e-20), (4000, 1e-20)]
)
def test_renewal_count_of_exponential_headways_is_poisson(length, theta):
    fitted = reduction_rate(lane(stats.expon(scale=3)), length, theta)
    exact = reduction_rate(ExponentialHeadways(60), length, theta)
    assert (fitted.count_max, fitted.count_min) == (exact.count_max, exact.count_min)


def test_renewal_count_matches_a_simulated_lane():
    law = stats.gamma(3, loc=1, scale=0.7)
    positions = np.cumsum(20 * law.rvs(1_000_000, random_state=1))
    counts = np.bincount((positions // 600).astype(int))[:-1]
    result = reduction_rate(lane(law), 600, 0.005)
    assert [result.count_min.median, result.count_max.median] == list(np.quantile(counts, [0.005, 0.995]))


def test_second_reduction_matches_sums_of_gamma_weights():
    result = reduction_rate(lane(stats.expon(scale=3), stats.gamma(4, scale=50)), 1000, 1e-4)
    many, one = (stats.gamma(4 * r).isf(1e-4) / (4 * r) for r in (result.count_max.median, 1))
    assert (result.weight_ratio.median, result.weight_rate.median) == pytest.approx(
        (many, many / one), rel=0.01
    )
    paper = reduction_rate(YOKOHAMA, 1000, 1e-4, weight_variation=0.5)
    assert paper.weight_ratio.median == pytest.approx(stats.poisson.isf(1e-4, 34 * 4) / (34 * 4))


def test_occurrence_in_time():
    result = reduction_rate(PoissonHeadways(4, 10), 200, 1e-4, speed=20, days_per_year=250)
    assert result.patterns_per_year.median == pytest.approx(1e-4 * 250 * 86400 / 10)
    assert result.steps_per_year.median == pytest.approx(20 * result.patterns_per_year.median)


def test_each_part_of_a_line_takes_the_rate_of_its_own_length():
    line = InfluenceLine([0, 200, 900, 1400], [0, 2, -5, 0])
    effect = reduced_load_effect(YOKOHAMA, line, 1e-4, full_load=10)
    assert effect.median == pytest.approx(10 * (400 * 18 * 14 / 400 - 2500 * 4 * 14 / 1000))


def survey_of(distances):
    """Whole-second stamps of vehicles at 20 m/s, packed into 08:00 to 08:55 of successive days."""
    seconds = np.cumsum(distances / 20).astype(int)
    time = np.datetime64("2024-03-04T08", "us") + (seconds // 3300 * 86400 + seconds % 3300).astype("m8[s]")
    zeros = np.zeros(len(time), int)
    return Survey(time, zeros, ("1",), zeros + 1, zeros + 20.0, resolution=1.0)


@pytest.mark.slow
def test_survey_fit_finds_each_law():
    rng = np.random.default_rng(2)
    fit = fit_distance_headways(survey_of(15 * (rng.poisson(6, 4000) + rng.uniform(-0.5, 0.5, 4000)).clip(0)))
    assert fit.best is fit.poisson and all(check.passed for check in fit.checks)
    assert (np.median(fit.poisson.nu), np.median(fit.poisson.unit)) == pytest.approx((6, 15), rel=0.06)
    fit = fit_distance_headways(survey_of(rng.exponential(60, 4000)))
    assert fit.best is fit.exponential
    assert np.median(fit.exponential.mean) == pytest.approx(60, rel=0.04)


@pytest.mark.slow
def test_more_headways_narrow_the_intervals():
    distances = np.random.default_rng(3).exponential(60, 10_000)
    fits = [fit_distance_headways(survey_of(distances[:size])).exponential for size in (100, 10_000)]
    few, many = (reduction_rate(fit, 500, 1e-3) for fit in fits)
    for name in ("rate_max", "ratio_max"):
        wide, narrow = getattr(few, name), getattr(many, name)
        assert 0 < narrow.upper - narrow.lower < (wide.upper - wide.lower) / 2


def test_without_speeds_it_asks_for_one():
    counter = lane(stats.expon(scale=3), speed=None)
    with pytest.raises(InputError, match="`speed`"):
        reduction_rate(counter, 400, 1e-4)
    assert reduction_rate(counter, 400, 1e-4, speed=20).count_max.median == stats.poisson.isf(1e-4, 400 / 60)
    with pytest.raises(InputError, match="`speed`"):
        fit_distance_headways(replace(survey_of(np.full(50, 60.0)), speed=None))


def test_command(cli):
    result = cli("reduction", "--length", 1000, "--probability", 1e-4, "--mean-headway", 60.24, "--json").json
    assert result["rate_max"] == pytest.approx(dict.fromkeys(("median", "lower", "upper"), 34 * 14 / 1000))
    assert (
        "1.349" in cli("reduction", "--length", 1500, "--probability", 1e-3, "--poisson-headway", "4:15").out
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--probability 1.5 --mean-headway 60", "between 0 and 1"),
        ("--probability 0.002 --mean-headway 60 --method paper", "exact method"),
        ("--probability 0.001 --mean-headway nan", "finite"),
        ("--probability 0.001 --mean-headway 1e-9", "metres"),
        ("--probability 0.001 --poisson-headway 4", "NU:UNIT"),
        ("--probability 0.001", "exactly one"),
    ],
)
def test_command_refuses(cli, options, words):
    assert cli("reduction", "--length", 100, *options.split()).refused(words)


def ratios(headways, length, method):
    result = reduction_rate(headways, length, 1e-3, method=method)
    return result.ratio_max.median, result.ratio_min.median


def test_each_approximation_by_hand():
    assert ratios(PoissonHeadways(4, 1), 1000, "eq4.1") == pytest.approx((1.06322, 0.7035))
    assert ratios(PoissonHeadways(4, 1), 10, "eq4.1")[1] == 0  # Negative with B1 as printed.
    unit = ExponentialHeadways(1)
    assert ratios(unit, 1000, "eq3.8") == pytest.approx((1.16286**3, 0.93678**1.5))
    assert ratios(unit, 1000, "eq4.2") == pytest.approx((1.4886, 0.8905))
    assert ratios(unit, 1000, "eq4.3") == pytest.approx((1.0464, 1 - 2.67 / 10**1.86))
    assert ratios(unit, 20, "eq3.11") == pytest.approx(count_density_ratios(20, 1e-3, method="paper"))
    assert ratios(unit, 20, "density") == pytest.approx(count_density_ratios(20, 1e-3))


@given(st.floats(0.1, 1e4))
def test_equations_3_6_and_3_7_are_solved(mu):
    largest, smallest = ratios(ExponentialHeadways(1), mu, "eq3.6")
    assert largest**0.38 - largest**-0.62 == pytest.approx(2.395 * 0.68 / mu**0.38)
    assert smallest**-0.36 - smallest**0.64 == pytest.approx(4.36 * 1.45 / mu**0.64)


def test_command_places_the_load_on_a_bridge_and_refuses_another_laws_formula(cli):
    line = ["reduction", "--length", "400", "--probability", "1e-4", "--mean-headway", "60.24"]
    result = cli(*line, "--span", 400, "--full-load", 10, "--json").json
    assert result["load_effect"]["median"] == pytest.approx(10 * 18 * 14 / 400 * 400**2 / 8)
    assert cli(*line, "--method", "eq4.1").refused("exponential headways")
    assert cli(*line, "--span", 400).refused("--full-load")


@pytest.mark.parametrize("headways", [ExponentialHeadways(10), PoissonHeadways(5, 2)])
def test_traffic_that_is_denser_than_full_load_is_warned_of(headways):
    for result in (reduction_rate(headways, 200, 0.01), reduction_curve(headways, [50, 200], 0.01)):
        assert "on average 10 m apart" in result.warnings[0]
    assert not reduction_rate(headways, 200, 0.01, full_spacing=10).warnings
