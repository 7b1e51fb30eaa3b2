from dataclasses import replace

import numpy as np
import pytest

from liveload import summarise_survey
from liveload.datasets.coverage import coverage
from liveload.datasets.survey import Survey

MONDAY = np.datetime64("2024-03-04", "us")


def traffic(days, keep=lambda hours, lane: hours >= 0, thin=lambda hours: 1.0):
    """Two Poisson lanes of 100 vehicles an hour by day and 1 an hour by night, and an empty third lane."""
    rng = np.random.default_rng(days)
    hours = np.sort(rng.uniform(0, 24 * days, 200 * 24 * days))
    lane = rng.integers(2, size=len(hours))
    kept = (rng.random(len(hours)) < np.where(hours % 24 < 5, 0.01, 1) * thin(hours)) & keep(hours, lane)
    time = MONDAY + (hours[kept] * 3.6e9).astype("timedelta64[us]")
    return Survey(time, lane[kept], ("1", "2", "3"), np.ones(kept.sum(), int))


def lost_hours(watched):
    return (1 - watched.exposure).sum(axis=(1, 2))


@pytest.mark.parametrize("days", [1, 2, 7, 28])
@pytest.mark.parametrize("light_day", [2, 6])
def test_quiet_nights_sundays_and_holidays_are_no_outage(days, light_day):
    watched = coverage(traffic(days, thin=lambda hours: np.where(hours // 24 % 7 == light_day, 0.03, 1)))
    assert watched.outages == ()
    assert (len(watched.dates), len(watched.part_days)) == (days, 0)


@pytest.mark.parametrize("days", [2, 14])
def test_an_outage_of_one_lane(days):
    watched = coverage(traffic(days, lambda hours, lane: (lane == 0) | (hours < 34) | (hours > 38)))
    assert lost_hours(watched) == pytest.approx([0, 4, 0], abs=0.1)
    assert [outage.lane for outage in watched.outages] == ["2"]
    assert watched.part_days.astype(str).tolist() == ["2024-03-05"]


def test_a_late_start_and_days_of_outage():
    watched = coverage(traffic(14, lambda hours, lane: (hours > 14) & ((hours < 60) | (hours > 132))))
    assert len(watched.dates) == 12
    assert lost_hours(watched) == pytest.approx([38, 38, 38], abs=0.2)
    assert [outage.lane for outage in watched.outages] == [None]
    assert len(watched.part_days) == 3


def test_one_vehicle():
    watched = coverage(Survey(np.array([MONDAY]), np.array([0]), ("1",), np.array([1])))
    assert watched.exposure.shape == (1, 1, 24)


def test_the_real_record_ends_in_a_part_day(real_survey):
    watched = coverage(real_survey)
    assert watched.part_days.astype(str).tolist() == ["2021-06-30"]
    assert lost_hours(watched) == pytest.approx([15.12, 15.12], abs=0.1)


def test_a_stray_record_between_two_outages_hides_neither():
    def keep(hours, lane):
        return (hours < 30) | (hours > 46) | (np.arange(len(hours)) == np.searchsorted(hours, 38))

    assert lost_hours(coverage(traffic(7, keep))) == pytest.approx([16, 16, 16], abs=0.2)


@pytest.mark.parametrize("days", [2, 3, 14])
def test_a_survey_of_the_same_hours_each_day_has_no_whole_day(days):
    watched = coverage(traffic(days, lambda hours, lane: (hours % 24 > 8) & (hours % 24 < 16)))
    assert len(watched.part_days) == days
    assert lost_hours(watched) == pytest.approx([16 * days] * 3, rel=0.01)


@pytest.mark.parametrize("weekdays", [3, 5])
def test_evenings_lost_on_most_weekdays_are_outages(weekdays):
    watched = coverage(traffic(7, lambda hours, lane: (abs(hours % 24 - 20) > 2) | (hours // 24 >= weekdays)))
    assert lost_hours(watched) == pytest.approx([4 * weekdays] * 3, rel=0.02)


def test_a_lane_that_opens_only_at_the_peak_has_no_outage():
    assert coverage(traffic(7, lambda hours, lane: (lane == 0) | (abs(hours % 24 - 8) < 2))).outages == ()


def test_a_closed_lane_is_no_outage():
    survey = traffic(14)
    hours = (survey.time - MONDAY) / np.timedelta64(1, "h")
    diverted = replace(survey, lane=np.where((hours > 34) & (hours < 38), 0, survey.lane))
    watched = coverage(diverted)
    assert [closure[:2] for closure in watched.closures] == [(1, 0)]
    assert watched.outages == () and not len(watched.part_days)
    assert any("Lane 2 seems to have been closed" in text for text in summarise_survey(diverted).warnings)


def test_a_busy_day_beside_an_outage_is_no_closure():
    def thin(hours):
        return np.where((hours < 5) | (abs(hours - 13) < 5), 1, 0.2)

    watched = coverage(traffic(1, lambda hours, lane: (lane == 0) | (hours < 9) | (hours > 13), thin))
    assert watched.closures == () and [outage.lane for outage in watched.outages] == ["2"]
