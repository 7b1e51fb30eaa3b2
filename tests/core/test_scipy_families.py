import pytest

from liveload.errors import InputError
from liveload.scipy_families import FAMILIES, Distribution


@pytest.mark.parametrize("family", FAMILIES)
def test_each_family_has_the_moments_asked_for(family):
    sd = 100 if family == "exponential" else 30
    law = Distribution(family, 100, sd).scipy
    assert (law.mean(), law.std()) == pytest.approx((100, sd))


def test_the_gumbel_scale_is_not_its_reciprocal():
    assert Distribution.parse("gumbel:1057.72:128.25").scipy.args == pytest.approx((1000, 100), abs=0.01)


@pytest.mark.parametrize(
    "text",
    [
        "normal:-100:-10",
        "lognormal:-100:10",
        "normal:nan:1",
        "normal:1",
        "beta:1:1",
        "lognormal:1:1e200",
        "gamma:1e200:1",
    ],
)
def test_impossible_distributions_are_refused(text):
    with pytest.raises(InputError):
        Distribution.parse(text)
