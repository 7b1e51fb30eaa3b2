import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from liveload import ExceedanceCurve, InputError, TrafficGrowth, beam, code_effects, design
from liveload.calculators.loads.design_value import design_value


@given(st.floats(2, 5), st.sampled_from([1, 15, 50, 100]))
def test_the_design_value_of_a_gumbel_load_is_its_fractile_in_the_period(beta, period):
    """Two draws, whose mean rate is that of one Gumbel law with a higher location."""
    levels = np.geomspace(500, 5000, 400)
    rates = np.exp((np.array([[1000], [1100]]) - levels) / 100)
    curve, location = (
        ExceedanceCurve(levels, rates, 365.25, rates),
        100 * np.log((np.exp(10) + np.exp(11)) / 2),
    )
    value = design_value(curve, curve, beta, period, 0.9)
    exact = stats.gumbel_r.isf(stats.norm.sf(0.7 * beta), location + 100 * np.log(period), 100)
    assert value.level == pytest.approx(exact, rel=1e-9)
    assert value.partial_factor == pytest.approx(exact / (location + 100 * np.log(1000)), rel=1e-9)
    assert value.posterior_level.upper - value.posterior_level.lower == pytest.approx(90)


def test_growth_counts_for_the_reference_period_alone(example_fit):
    options = {"target_index": 3.8, "reference_period": 20, "effort": 0.03, "influential": 0}
    short, long = (
        design(example_fit, beam(20), growth=TrafficGrowth(weight=0.005, service_life=life), **options)
        for life in (20, 100)
    )
    assert short.design_value.level == pytest.approx(long.design_value.level, rel=1e-3)
    assert short.design_value.level == pytest.approx(short.curve.predictive_level(20 / 0.0039147), rel=1e-4)
    with pytest.raises(InputError, match="service_life"):
        design(example_fit, beam(20), growth=TrafficGrowth(weight=0.005, service_life=10), **options)


@pytest.mark.parametrize(
    ("width", "lanes", "tandems", "uniform"),
    [
        (4, 1, 300, 27 + 2.5),
        (5.8, 2, 500, 2.9 * 11.5),
        (7.5, 2, 500, 27 + 4.5 * 2.5),
        (11, 2, 600, 27 + 8 * 2.5),
        (5.2, 2, 300, 27 + 5.5),
    ],
)
def test_lm1_fills_the_carriageway(width, lanes, tandems, uniform):
    """On 30 m, two axles of 1 kN give 14.4 kN·m at mid-span, and 1 kN/m gives 112.5."""
    effect = code_effects(beam(30), lanes, carriageway_width=width)["LM1"]
    assert effect.effect == pytest.approx(14.4 * tandems + 112.5 * uniform)
    assert effect.effect == pytest.approx(sum(effect.by_lane) + effect.remaining_area)


def test_the_other_codes_fill_it_too_and_a_further_strip_takes_the_least_line():
    codes = code_effects(beam(30), 2, carriageway_width=11)
    assert codes["HL-93"].effect == pytest.approx(0.85 * 3 * 3096.75)
    assert codes["JSHB-B"].effect == pytest.approx(1018.75 * (5.5 + 5.5 / 2))
    shared = code_effects(beam(30, lane_factors=[0.4, 1]), 2, carriageway_width=10)["LM1"]
    assert shared.effect == pytest.approx(7357.5 + 0.4 * (14.4 * 300 + 112.5 * 7 * 2.5))


def test_the_command(cli, example_fit_file):
    given = "design", example_fit_file, "--span", 30, "--effort", 0.03, "--influential", 0
    result = cli(*given, "--target-index", 3.8, "--carriageway-width", 11, "--dynamic", 1.1, "--json").json
    longest, value = result["return_levels"][-1], result["design_value"]
    assert (
        value["level"] == pytest.approx(value["partial_factor"] * longest["predictive"])
        and value["partial_factor"] > 1
    )
    assert result["lm1_alpha"]["median"] == pytest.approx(
        longest["level"]["median"] / (14.4 * 600 + 112.5 * 47)
    )
    assert cli(*given, "--reference-period", 100).refused("--target-index")
    assert cli(*given, "--carriageway-width", 3.5).refused("2 lanes", "--carriageway-width")
