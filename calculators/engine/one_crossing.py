"""The peak effect while one given vehicle crosses among other traffic: the compiled loop behind `vehicle_crossing`.

The vehicle takes the place, the lane and the speed of one in the stream. Where it is longer, those behind it in its
lane fall back by the difference. The peak is taken from the entry of its first axle to the exit of its last. The
manual's page is docs/explanation/design-loads.md.
"""

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.calculators.engine.daily_peaks import most_vertices
from liveload.compiled import compiled
from liveload.inference.predictive.random_numbers import count_below
from liveload.structures.moving_loads import Deck, add_axle, leaving_times, peak, sort_events

_MARGIN = 1e-6
"""Seconds, so that a jump at either end of the bridge lies inside the crossing."""


@compiled
def crossing_peaks(
    replaced: Ints,
    own: Floats,
    enters: Floats,
    route: Ints,
    speed: Floats,
    axles: Floats,
    spacings: Floats,
    deck: Deck,
) -> Floats:
    """For each vehicle `replaced` in turn. `own` has a row of (distance behind the first axle, load) for each axle."""
    leaves, peaks, events = (
        leaving_times(enters, speed, spacings, deck.length),
        np.empty(len(replaced)),
        np.empty((0, 3)),
    )
    longest_stay, first = (leaves - enters).max(), deck.first
    for index, i in enumerate(replaced):
        opens, duration = enters[i] - _MARGIN, (deck.length + own[-1, 0]) / speed[i] + 2 * _MARGIN
        delay = max(own[-1, 0] - spacings[i].sum(), 0.0) / speed[i]
        start, stop = count_below(enters, opens - longest_stay), count_below(enters, opens + duration)
        needed = ((stop - start) * axles.shape[1] + len(own)) * most_vertices(first)
        if len(events) < needed:
            events = np.empty((2 * needed, 3))
        filled = 0
        for axle in range(len(own)):
            time = _MARGIN + own[axle, 0] / speed[i]
            filled = add_axle(
                events,
                filled,
                deck.vertices,
                first[route[i]],
                first[route[i] + 1],
                time,
                speed[i],
                own[axle, 1],
            )
        for j in range(start, stop):
            if j == i or leaves[j] < opens:
                continue
            time = enters[j] - opens + (delay if j > i and route[j] == route[i] else 0.0)
            for axle in range(axles.shape[1]):
                time += spacings[j, axle - 1] / speed[j] if axle else 0.0
                if axles[j, axle]:
                    filled = add_axle(
                        events,
                        filled,
                        deck.vertices,
                        first[route[j]],
                        first[route[j] + 1],
                        time,
                        speed[j],
                        axles[j, axle],
                    )
        sort_events(events, filled)
        peaks[index] = peak(events, filled, duration)[0]
    return peaks
