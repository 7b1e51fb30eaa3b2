from dataclasses import replace

import numpy as np
import pytest

from liveload import example_survey, summarise_survey
from liveload.datasets.cleaning.suspect_patterns import suspect_patterns

ROWS = ("time", "lane", "direction", "speed", "gross_weight", "axle_weights", "spacings")


@pytest.fixture(scope="module")
def sound():
    return example_survey(days=14)


def rows(survey, index):
    return replace(survey, **{name: getattr(survey, name)[index] for name in ROWS})


@pytest.mark.parametrize(("seed", "days"), [(1, 1), (2, 3), (3, 14), (4, 60)])
def test_sound_traffic_raises_no_alarm_however_it_is_rounded(seed, days):
    survey = example_survey(days=days, seed=seed)
    tonnes = 9.80665 * (survey.gross_weight / 9.80665).round()
    rounded = replace(
        survey, time=survey.time.astype("M8[s]").astype("M8[us]"), resolution=1, gross_weight=tonnes
    )
    counted = replace(survey, gross_weight=None, axle_weights=None)
    assert [suspect_patterns(each) for each in (survey, rounded, counted, rows(survey, [0]))] == [[]] * 4


def test_trucks_recorded_in_both_lanes(sound):
    twice = np.flatnonzero((sound.lane == 0) & (sound.gross_weight > 100))[::20]
    both = rows(sound, np.append(np.arange(len(sound)), twice))
    both.lane[len(sound) :] = 1
    both.time[len(sound) :] += np.timedelta64(1200, "ms")
    (warning,) = suspect_patterns(rows(both, np.argsort(both.time)))
    assert "in lane 1 has another 1.2 s later in lane 2" in warning


def test_a_scale_that_saturates(sound):
    (warning,) = suspect_patterns(replace(sound, gross_weight=sound.gross_weight.clip(max=470)))
    assert "pile up at 470 kN" in warning


@pytest.mark.parametrize(("change", "warned"), [(0.02, False), (-0.1, True)])
def test_a_scale_that_drifts_in_one_lane(sound, change, warned):
    factor = 1 + change * (sound.lane == 1) * np.linspace(0, 1, len(sound))
    drifted = replace(sound, axle_weights=sound.axle_weights * factor[:, None])
    assert ["In lane 2 the median front axle" in text for text in summarise_survey(drifted).warnings] == [
        True
    ] * warned


def test_the_real_record_shows_double_records_and_a_pile_up(real_survey):
    lag, pile = suspect_patterns(real_survey)
    assert "in lane 2 has another 2 s later in lane 1" in lag
    assert 70 < float(pile.split("up at ")[1].split()[0]) / 9.80665 < 71.5
