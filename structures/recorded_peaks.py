"""Recorded vehicles sent over a bridge."""

import numpy as np
from numpy.typing import NDArray

from liveload.arrays import Floats
from liveload.datasets.survey import Survey
from liveload.structures.influence_lines import Bridge
from liveload.structures.moving_loads import daily_peaks, deck


def recorded_peaks(survey: Survey, bridge: Bridge) -> tuple[NDArray[np.datetime64], Floats, Floats]:
    """Each date with records, its largest effect, and when that came in seconds since the first midnight.

    The survey must have axles, spacings and speeds above zero.
    """
    dates, starts = np.unique(survey.time.astype("datetime64[D]"), return_index=True)
    columns = survey.speed, survey.axle_weights, survey.spacings
    maxima, seconds = daily_peaks(
        (survey.time - dates[0]) / np.timedelta64(1, "s"),
        np.append(starts, len(survey)),
        2 * survey.lane.astype(np.int64) + survey.direction - 1,
        *(np.require(np.asarray(column), float, ["C", "W"]) for column in columns),
        deck([bridge], len(survey.lanes)),
    )
    return dates, maxima, seconds
