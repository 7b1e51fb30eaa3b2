import numpy as np
import pytest
from scipy import stats

from liveload import InputError, TrafficModel
from liveload.models.grids import WEIGHT_EDGES
from liveload.models.tails.scale_error import as_recorded, recording, true_counts

TRUE = stats.truncnorm(-4, 1.5, 400, 60)
CENTRES = (WEIGHT_EDGES[1:] + WEIGHT_EDGES[:-1]) / 2


@pytest.fixture(scope="module")
def weighed():
    """The counts of a million true weights, and of their records from a scale that errs by 7 %."""
    rng = np.random.default_rng(0)
    weights = rng.normal(400, 60, 1_200_000)
    weights = weights[(weights > 160) & (weights < 490)][:1_000_000]
    return [
        np.histogram(each, WEIGHT_EDGES)[0] for each in (weights, weights * rng.normal(1, 0.07, len(weights)))
    ]


def test_scattered_masses_are_those_of_simulated_records(weighed):
    true, recorded = weighed
    expected = as_recorded(true.astype(float), 0.07)
    assert expected.sum() == pytest.approx(true.sum())
    assert np.abs(recorded - expected)[expected > 10].max() < 4.5 * np.sqrt(expected.max())
    beyond = WEIGHT_EDGES[:-1] > 510
    assert expected[beyond].sum() == pytest.approx(recorded[beyond].sum(), rel=0.04)


def test_a_tail_expects_its_records_under_the_true_law(weighed):
    true, recorded = weighed
    bins = recording(recorded, true, np.array([605, 620]), 0.07)
    expected = bins.expected(TRUE.sf(WEIGHT_EDGES[bins.edges]) / TRUE.sf(WEIGHT_EDGES[605]))
    assert bins.counts.sum() == recorded[605:].sum()
    assert (np.abs(bins.counts - expected) < 4 * np.sqrt(expected + 1) + 0.02 * expected).all()


def test_the_estimated_true_counts_lose_the_scatter_of_the_scale(weighed):
    true, recorded = weighed
    found = true_counts(recorded, 0.07)
    assert found.sum() == recorded.sum()
    assert np.cov(CENTRES, fweights=found) == pytest.approx(np.cov(CENTRES, fweights=true), rel=0.02)
    assert not true_counts(recorded, 0.07, end=615)[615:].any()


@pytest.mark.parametrize("given", [7, -0.01, float("nan")])
def test_a_scale_error_is_a_share(given):
    with pytest.raises(InputError, match=r"0\.07 for 7 %"):
        TrafficModel(scale_error=given)
