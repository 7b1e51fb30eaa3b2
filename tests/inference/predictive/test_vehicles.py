import numpy as np
import pytest
from scipy import stats

from liveload import example_survey, predictive_traffic


@pytest.fixture(scope="module")
def generated(example_fit):
    return [block for _, block in predictive_traffic(example_fit, 56, seed=2, reach=60)]


def headways(survey):
    return np.diff(survey.time[survey.lane == 0]) / np.timedelta64(1, "s")


@pytest.mark.parametrize(
    "measure",
    [
        headways,
        lambda survey: survey.gross_weight[survey.lane == 1],
        lambda survey: survey.axle_weights[survey.gross_weight > 400, 0],
        lambda survey: survey.spacings[survey.gross_weight > 350].sum(axis=1),
        lambda survey: survey.speed,
        lambda survey: survey.time.astype("datetime64[m]").astype(int) % 1440,
    ],
)
def test_generated_traffic_follows_the_truth(generated, measure):
    ours = np.concatenate([measure(block) for block in generated])
    assert stats.ks_2samp(ours, measure(example_survey(days=56, seed=9))).statistic < 0.035


def test_vehicles_in_a_lane_never_overlap(generated):
    for block in generated:
        own = block.lane == 0
        speed, length = block.speed[own], block.spacings[own].sum(axis=1)
        assert (headways(block) * speed[:-1] - length[:-1]).min() > 1.99
        assert (((60 + length[:-1]) / speed[:-1] - headways(block)) * speed[1:]).max() < 58.01


@pytest.mark.slow
def test_trucks_alongside_each_other_are_as_common_as_in_the_real_record(real_survey, real_fit):
    def pairs(survey):
        seconds = survey.time.astype("datetime64[s]").astype(int)
        heavy = seconds[(survey.lane == 1) & (survey.gross_weight > 400)]
        trucks = seconds[(survey.lane == 0) & (survey.gross_weight > 35)]
        return (np.searchsorted(trucks, heavy + 4) - np.searchsorted(trucks, heavy)).sum()

    generated = sum(pairs(block) for _, block in predictive_traffic(real_fit, 280))
    assert generated / 280 == pytest.approx(pairs(real_survey) / 29.4, rel=0.15)
