import dataclasses

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from liveload import Bridge, InfluenceLine, InputError, Survey, beam, replay
from liveload.structures.moving_loads import add_axle, deck, peak, unsorted_peak


def traffic(seconds, axles, spacings, speed=20.0, lane=0, direction=1):
    count, axles = len(seconds), np.array(axles, dtype=float)
    lane = np.broadcast_to(lane, count).copy()
    return Survey(
        time=np.datetime64("2024-03-04", "us")
        + np.round(np.multiply(seconds, 1e6)).astype("timedelta64[us]"),
        lane=lane,
        lanes=tuple(str(i + 1) for i in range(lane.max() + 1)),
        direction=np.broadcast_to(direction, count).copy(),
        speed=np.broadcast_to(speed, count).astype(float),
        gross_weight=axles.sum(axis=1),
        axle_weights=axles,
        spacings=np.array(spacings, dtype=float),
    )


@pytest.mark.parametrize("direction", [1, 2])
@pytest.mark.parametrize(
    ("bridge", "expected"),
    [
        (beam(20), 940),
        (beam(20, "shear"), 194),
        (beam(20, "total"), 200),
        (beam(20, "shear", section=10), 94),
    ],
)
def test_a_tandem_gives_the_closed_form(bridge, expected, direction):
    survey = traffic([5], [[100, 100]], [[1.2]], direction=direction)
    assert replay(survey, bridge).daily_maxima == pytest.approx([expected], rel=1e-9)


def test_an_axle_leaving_as_another_enters_is_not_counted_twice():
    assert replay(
        traffic([5], [[100, 70]], [[7.3]], speed=17.7), beam(7.3, "total")
    ).daily_maxima == pytest.approx([100])


def test_peaks_either_side_of_midnight_belong_to_two_days():
    survey = traffic(
        np.array([14 * 60, 23 * 60 + 50, 24 * 60 + 10]) * 60, [[5, 5], [450, 450], [440, 440]], [[3]] * 3
    )
    result = replay(survey, beam(20, "total"))
    assert result.dates.astype(str).tolist() == ["2024-03-04", "2024-03-05"]
    assert result.daily_maxima == pytest.approx([900, 880])


def test_a_truck_that_crosses_at_midnight_is_not_lost():
    assert replay(traffic([86399.9], [[100, 100]], [[1.2]]), beam(20)).daily_maxima == pytest.approx([940])


def test_lane_factors_must_match_the_lanes():
    with pytest.raises(InputError, match="one for each lane"):
        replay(traffic([5], [[100, 100]], [[1.2]]), beam(20, lane_factors=[1, 0.5]))


@given(st.integers(0, 10**6))
def test_the_screened_sweep_agrees_with_trying_every_axle_on_every_vertex(seed):
    rng = np.random.default_rng(seed)
    x = np.append(0, rng.uniform(2, 15, 4).cumsum())
    y = np.array([0, 1, *rng.normal(size=2), 0])
    count, factors = 14, np.array([1, 0.45])
    seconds, lane = np.sort(rng.uniform(10, 40, count)).round(3), np.arange(count) % 2
    speed, axles, spacings = (
        rng.uniform(5, 30, count),
        rng.uniform(10, 150, (count, 3)),
        rng.uniform(1, 6, (count, 2)),
    )
    enters = seconds[:, None] + np.pad(spacings.cumsum(axis=1), ((0, 0), (1, 0))) / speed[:, None]
    times = (enters[..., None] + np.append(x, x[-1] - x) / speed[:, None, None]).ravel()
    along = (times[:, None, None] - enters) * speed[:, None]
    place = np.where(lane[:, None] == 0, along, x[-1] - along)
    expected = (np.interp(place, x, y, 0, 0) * axles * factors[lane, None]).sum(axis=(1, 2)).max()
    survey = traffic(seconds, axles, spacings, speed, lane, lane + 1)
    assert replay(survey, Bridge((InfluenceLine(x, y),), tuple(factors))).daily_maxima == pytest.approx(
        [expected]
    )


@pytest.mark.parametrize(
    ("span", "largest", "mean"), [(15, 2690.84, 2245.89), (28, 5951.65, 5344.69), (60, 17524.58, 13482.54)]
)
def test_the_real_record(real_survey, span, largest, mean):
    result = replay(real_survey, beam(span))
    assert (result.daily_maxima[:29].max(), result.daily_maxima[:29].mean()) == pytest.approx(
        (largest, mean), rel=1e-5
    )
    assert not result.whole_days[-1]


def test_vehicles_that_share_a_coarse_stamp_are_not_stacked():
    survey = dataclasses.replace(traffic([60, 60], [[100, 100]] * 2, [[1.2]] * 2), resolution=60.0)
    with pytest.raises(InputError, match="too coarse"):
        replay(survey, beam(20))


def test_the_time_of_a_peak():
    (time,) = replay(traffic([5], [[100, 50]], [[4]]), beam(20)).peak_times
    assert time == np.datetime64("2024-03-04T00:00:05.5")


@given(st.integers(0, 10_000), st.integers(1, 40))
def test_the_peak_of_unsorted_events_is_that_of_the_sorted(seed, cells):
    rng = np.random.default_rng(seed)
    lines = deck([beam(9, "shear", section=3), beam(12), beam([8, 8], "hogging")], 1)
    events, count, end = np.empty((2000, 3)), 0, rng.uniform(0.2, 2)
    for route in rng.integers(6, size=rng.integers(1, 12)):
        first, last = lines.first[route : route + 2]
        count = add_axle(
            events, count, lines.vertices, first, last, rng.uniform(-1, 2), 20.0, rng.uniform(10, 99)
        )
    ordered = events[np.argsort(events[:count, 0])]
    best, _, opening = peak(np.vstack([ordered, [np.inf, 0, 0]]), count + 1, end)
    found, _, found_opening = unsorted_peak(events, count, end, np.empty((cells + 2, 3)))
    assert (max(found, 0), found_opening) == pytest.approx((max(best, 0), opening), abs=1e-4)
