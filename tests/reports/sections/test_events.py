import pytest

import liveload
from liveload.calculators.loads.governing_events import LoadingEvent, PlacedVehicle
from liveload.reports.sections import events as events_section
from liveload.reports.study_context import Context


@pytest.mark.parametrize(("times", "warned"), [(1.4, False), (1.6, True)])
def test_a_simulated_truck_far_heavier_than_any_recorded_is_warned_of(monkeypatch, times, warned):
    survey = liveload.example_survey(days=1)
    heaviest = survey.axle_weights.sum(axis=1).max()
    axle = times * heaviest / 2
    truck = PlacedVehicle(survey.lanes[0], 1, (axle, axle), (17.0, 13.0), 13 * axle)
    # Two abreast: it is one vehicle's weight that counts, not the event's.
    other = PlacedVehicle(survey.lanes[1], 2, (heaviest,), (15.0,), 7.5 * heaviest)
    event = LoadingEvent(truck.effect + other.effect, None, 1, 1000, (other, truck))
    monkeypatch.setattr(events_section, "governing_events", lambda *_, **__: [event])
    context = Context(survey=survey, fit=None, bridge=liveload.beam(30))
    warnings = events_section.build(context, events_section.Settings(recorded=0)).warnings
    words = f"vehicle of {2 * axle:.0f} kN, where the heaviest recorded is {heaviest:.0f} kN"
    assert [words in warning for warning in warnings] == [True] * warned
