import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from liveload import Distribution, InputError
from liveload.inference.traffic.power_law_warning import power_law_shape
from liveload.models.grids import WEIGHT_EDGES, cell_of, class_codes, class_name
from liveload.models.tails.named_laws import NO_LIMIT, TAIL_LAWS
from liveload.models.tails.named_likelihood import choose_tail
from liveload.models.traffic.choices import Choices
from liveload.models.traffic.default_priors import TRAFFIC_PRIORS
from liveload.models.traffic.gross_weights import _limit

CURVED, PARETO = TAIL_LAWS["unbounded"], TAIL_LAWS["pareto"]
EXCESS = np.linspace(0, 0.6, 7)


def test_no_curvature_is_a_normal_tail():
    expected = stats.norm.sf(1.3 + EXCESS / 0.1) / stats.norm.sf(1.3)
    assert CURVED.survival(EXCESS, NO_LIMIT, 0.1, 0.0, 1.3, np, special) == pytest.approx(expected, rel=1e-6)


def test_with_a_limit_it_is_a_truncated_normal():
    expected = stats.truncnorm(1.3, 1.3 + 0.35 / 0.2).sf(1.3 + EXCESS / 0.2)
    assert CURVED.survival(EXCESS, 0.35, 0.2, 0.0, 1.3, np, special) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("shape", [-0.3, 0.0, 0.15])
def test_the_pareto_tail_agrees_with_scipy(shape):
    expected = stats.genpareto(shape, scale=0.1).sf(EXCESS)
    assert PARETO.survival(EXCESS, NO_LIMIT, 0.1, shape, 1.3, np, special) == pytest.approx(
        expected, rel=1e-6
    )


@given(
    st.sampled_from([CURVED, PARETO]),
    st.floats(0.01, 1),
    st.floats(-1, 1),
    st.floats(-2, 4),
    st.floats(0.1, 9),
)
def test_survival_falls_from_one(law, scale, shape, threshold_score, limit):
    survival = law.survival(np.linspace(0, 9, 50), limit, scale, shape, threshold_score, np, special)
    assert survival[[0, -1]] == pytest.approx([1, 0])
    assert (np.diff(survival) <= 0).all()


@pytest.mark.parametrize("family", ["normal", "lognormal", "gamma", "weibull", "gumbel"])
def test_the_tail_reaches_a_thousand_times_past_the_data(family):
    law = Distribution(family, 400, 60).scipy
    tail = choose_tail(np.round(300_000 * np.diff(law.cdf(WEIGHT_EDGES))).astype(int), CURVED, TRAFFIC_PRIORS)
    excess = np.linspace(0, 3, 3000)
    survival = CURVED.survival(
        excess, NO_LIMIT, np.exp(tail.best[0]), tail.best[1], tail.threshold_score, np, special
    )
    rare = excess[np.argmax(survival * stats.norm.sf(tail.threshold_score) < 3e-9)]
    assert WEIGHT_EDGES[tail.threshold] * (1 + rare) == pytest.approx(law.isf(3e-9), rel=0.05)


def test_a_pareto_tail_is_recovered():
    counts = np.round(300_000 * np.diff(stats.genpareto(0.1, 300, 30).cdf(WEIGHT_EDGES))).astype(int)
    assert choose_tail(counts, PARETO, TRAFFIC_PRIORS).best[1] == pytest.approx(0.1, abs=0.01)


def test_a_power_law_is_told_from_lighter_tails_and_light_classes_have_no_say():
    def tail(law):
        counts = np.histogram(law.rvs(100_000, random_state=0), WEIGHT_EDGES)[0]
        return choose_tail(counts, CURVED, TRAFFIC_PRIORS)

    trucks, cars = tail(Distribution("lognormal", 400, 60).scipy), tail(stats.genpareto(0.15, 10, 1))
    assert power_law_shape([tail(stats.genpareto(0.1, 300, 30))]) == pytest.approx(0.1, abs=0.04)
    assert power_law_shape([cars]) and power_law_shape([trucks, *[cars] * 5]) is None


def test_the_threshold_climbs_past_a_pile_up():
    weights = np.random.default_rng(0).normal(600, 60, 10_000).clip(max=700)
    counts = np.histogram(np.append(weights, [780, 850]), WEIGHT_EDGES)[0]
    assert choose_tail(counts, CURVED, TRAFFIC_PRIORS).counts.sum() <= 2


def test_an_assumed_limit_gives_way_to_a_record_and_a_stated_one_does_not():
    def limit(heaviest, **stated):
        counts = np.bincount(cell_of(WEIGHT_EDGES, np.array([100, heaviest])))
        return WEIGHT_EDGES[_limit(0b100, counts, Choices(tail="bounded", **stated))]

    assert limit(400) == pytest.approx(3 * 250, rel=0.01)
    assert limit(900) == pytest.approx(1000, rel=0.01)
    assert limit(400, gross_limit=420) == pytest.approx(420, rel=0.01)
    with pytest.raises(InputError, match="axle limit of 120"):
        limit(400, axle_limit=120)


def test_classes_are_named_by_axle_groups():
    codes = class_codes(np.array([[3.5, 5.5, 1.3, 1.3], [1.8, 4, 1.3, 0], [3, 0, 0, 0]]))
    assert [class_name(code) for code in codes] == ["1-1-3", "2-2", "1-1"]
