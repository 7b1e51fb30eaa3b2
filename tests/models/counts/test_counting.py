from dataclasses import replace

import numpy as np
import pytest

from liveload import example_survey
from liveload.models.counts.counting import count_survey
from liveload.models.counts.weight_tables import unrounded


@pytest.fixture(scope="module")
def survey():
    return example_survey(days=5)


def test_weights_in_whole_tonnes_are_spread_within_their_step(survey):
    rounded = (survey.gross_weight / 9.80665).round() * 9.80665
    moved = (unrounded(replace(survey, gross_weight=rounded)) - rounded)[(rounded > 50) & (rounded < 500)]
    assert np.quantile(moved, [0, 0.25, 0.5, 1]) == pytest.approx([-4.9, -2.45, 0, 4.9], abs=0.15)


@pytest.mark.parametrize("change", [lambda gross: gross, lambda gross: np.where(gross > 200, 400.0, 100.0)])
def test_fine_weights_and_a_few_fixed_ones_stay_as_they_are(survey, change):
    gross = change(survey.gross_weight)
    assert np.array_equal(unrounded(replace(survey, gross_weight=gross)), gross)


def test_the_trucks_of_a_closed_lane_count_towards_its_weights_and_no_lanes_flow(survey):
    closed = (survey.time >= np.datetime64("2024-03-06T08")) & (survey.time < np.datetime64("2024-03-06T14"))
    counts = count_survey(replace(survey, lane=np.where(closed, 1, survey.lane)))
    hours = counts.tables["hours"].query("day == 2 and 8 < hour < 13")
    assert not hours[["exposure", "light", "truck", "heavy"]].to_numpy().any()
    by_lane = counts.total("weights", "count", lane=2)
    assert by_lane.sum() == len(survey) and by_lane[1] == pytest.approx(
        (~closed & (survey.lane == 1)).sum(), abs=5
    )
    assert counts.tables["days"]["whole"].all()
