import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from liveload import Distribution
from liveload.models._states import WEIGHT_EDGES, class_codes, class_name
from liveload.models._tail import choose_tail, tail_survival
from liveload.models._traffic_priors import TRAFFIC_PRIORS


def test_no_curvature_is_a_normal_tail():
    excess = np.linspace(0, 0.5, 6)
    expected = stats.norm.sf(1.3 + excess / 0.1) / stats.norm.sf(1.3)
    assert tail_survival(excess, 0.1, 0.0, 1.3, np, special.erfc) == pytest.approx(expected, rel=1e-6)


@given(st.floats(0.01, 1), st.floats(-1, 1), st.floats(-2, 4))
def test_survival_falls_from_one(scale, shape, deviate):
    survival = tail_survival(np.linspace(0, 5, 50), scale, shape, deviate, np, special.erfc)
    assert survival[0] == pytest.approx(1)
    assert (np.diff(survival) <= 0).all()


@pytest.mark.parametrize("family", ["normal", "lognormal", "gamma", "weibull", "gumbel"])
def test_the_tail_reaches_a_thousand_times_past_the_data(family):
    law = Distribution(family, 400, 60).scipy
    counts = np.round(300_000 * np.diff(law.cdf(WEIGHT_EDGES))).astype(int)
    tail, (log_scale, shape) = choose_tail(counts, TRAFFIC_PRIORS)
    excess = np.linspace(0, 3, 3000)
    survival = tail_survival(
        excess, np.exp(log_scale), shape, tail.deviate, np, special.erfc
    ) * stats.norm.sf(tail.deviate)
    assert WEIGHT_EDGES[tail.threshold] * (1 + excess[np.argmax(survival < 3e-9)]) == pytest.approx(
        law.isf(3e-9), rel=0.05
    )


def test_the_threshold_climbs_past_a_pile_up():
    weights = np.random.default_rng(0).normal(600, 60, 10_000).clip(max=700)
    counts = np.histogram(np.append(weights, [780, 850]), WEIGHT_EDGES)[0]
    assert choose_tail(counts, TRAFFIC_PRIORS)[0].counts.sum() <= 2


def test_classes_are_named_by_axle_groups():
    codes = class_codes(np.array([[3.5, 5.5, 1.3, 1.3], [1.8, 4, 1.3, 0], [3, 0, 0, 0]]))
    assert [class_name(code) for code in codes] == ["1-1-3", "2-2", "1-1"]
