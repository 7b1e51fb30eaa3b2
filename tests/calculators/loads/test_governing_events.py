import numpy as np
import pytest

import liveload

BRIDGES = [
    liveload.beam(30),
    liveload.beam(12, "shear", section=4),
    liveload.beam(25, "shear"),
    liveload.beam([20, 30], "hogging", lane_factors=[1, 0.45]),
]


@pytest.mark.parametrize("bridge", BRIDGES, ids=lambda bridge: bridge.name)
def test_the_pictured_axles_cause_the_highest_daily_maxima(bridge):
    survey = liveload.example_survey(days=6)
    events = liveload.governing_events(survey, bridge, count=4)
    replayed = liveload.replay(survey, bridge)
    highest = np.argsort(-replayed.daily_maxima)[:4]
    lines = dict(zip(survey.lanes, bridge.lane_lines(2), strict=True))
    by_statics = [
        sum(np.dot(each.axle_weights, lines[each.lane].at(each.axle_positions)) for each in event.vehicles)
        for event in events
    ]
    assert by_statics == pytest.approx(replayed.daily_maxima[highest], rel=1e-4)
    assert [event.time.date() for event in events] == replayed.dates[highest].tolist()
    assert [(event.rank, event.days) for event in events] == [(rank, 6) for rank in (1, 2, 3, 4)]


def test_simulated_events_are_the_highest_of_the_same_simulation(example_fit):
    events = liveload.governing_events(example_fit, BRIDGES[0], days=900, seed=4)
    maxima = liveload.simulate(example_fit, BRIDGES[0], days=900, seed=4).daily_maxima
    totals = [sum(vehicle.effect for vehicle in event.vehicles) for event in events]
    assert totals == pytest.approx(np.sort(maxima)[:-4:-1], rel=1e-4)
    assert all(event.time is None for event in events)
