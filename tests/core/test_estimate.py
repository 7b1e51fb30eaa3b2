import copy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from liveload import Estimate
from liveload.estimate import Beside, RoundedUp, format_number


@pytest.mark.parametrize(
    ("ends", "text"),
    [
        ((6188.3, 5912.9, 7104.2), "6190 (5910 to 7100)"),
        ((6188.3, 5512.9, 21104.2), "6200 (5500 to 21100)"),
        ((4.312, 3.79, 4.649), "4.3 (3.8 to 4.6)"),
        ((3.14e-7, 1.18e-8, 2.13e-5), "3e-07 (1e-08 to 2e-05)"),
        ((3.14e-5, 1.58e-5, 6.13e-5), "3.1e-05 (1.6e-05 to 6.1e-05)"),
        ((-0.003, -0.41, 0.52), "0.0 (-0.4 to 0.5)"),
        ((43142.2, 43141.1, 43143.3), "43142 (43141 to 43143)"),
        ((2050.51, 2050.51, 2050.51), "2051"),
    ],
)
def test_an_estimate_shows_the_digits_that_its_interval_supports(ends, text):
    assert str(Estimate(*ends)) == text


@given(st.floats(-1e6, 1e6), st.floats(0.01, 10), st.floats(0.2, 5))
def test_rounding_moves_no_end_by_much_of_the_interval(median, relative, skew):
    side = relative * abs(median) + 1e-6
    estimate = Estimate(median, median - side, median + skew * side)
    for value in vars(estimate).values():
        assert float(format_number(Beside(value, estimate))) == pytest.approx(
            value, abs=side / 5, rel=0.34 * (estimate.upper > 10 * estimate.lower > 0)
        )


def test_a_design_value_is_never_rounded_down():
    level = Estimate(9000, 6000, 15000)
    assert [str(RoundedUp(value, level)) for value in (11000, 11100)] == ["11000", "12000"]


def test_a_copy_keeps_the_draws_and_the_rounding():
    estimate = Estimate.from_draws(range(1000))
    number = copy.deepcopy(RoundedUp(512.3, estimate))
    assert (
        number.estimate == estimate
        and list(number.estimate._draws) == list(range(1000))
        and str(number) == "520"
    )
