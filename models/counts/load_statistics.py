"""What decides the load, measured alike on a survey and on predictive traffic, for the model's checks."""

import numpy as np

from liveload.arrays import Floats, Ints
from liveload.datasets.survey import Survey
from liveload.models.grids import TRUCK_CELL, WEIGHT_EDGES, cell_of
from liveload.structures.beams import beam
from liveload.structures.recorded_peaks import recorded_peaks

REFERENCE_SPANS = {"peak_15": 15.0, "peak_40": 40.0}
"""Simple spans (m) that carry every lane in full, by their column in the survey counts."""
MEETING_SECONDS = 2
FINEST_NEEDED = 1.0
"""Stamps coarser than this many seconds show neither meetings nor load effects."""


def meetings(survey: Survey) -> tuple[Ints, Ints]:
    """Successive trucks, in any lanes, whose stamps cut to whole seconds differ by at most MEETING_SECONDS.

    Gives the second of each meeting since 1970, and the cell of the two weights' sum.
    """
    if survey.gross_weight is None or survey.resolution > FINEST_NEEDED:
        return np.zeros(0, dtype=int), np.zeros(0, dtype=int)
    trucks = survey.gross_weight >= WEIGHT_EDGES[TRUCK_CELL]
    second, weight = survey.time[trucks].astype("datetime64[s]").astype(np.int64), survey.gross_weight[trucks]
    first = np.flatnonzero(np.diff(second) <= MEETING_SECONDS)
    return second[first], cell_of(WEIGHT_EDGES, weight[first] + weight[first + 1])


def reference_peaks(survey: Survey) -> dict[str, Floats | float]:
    """The largest mid-span moment of each day with records; NaN if the survey cannot be sent over a bridge."""
    lacking = survey.axle_weights is None or survey.spacings is None or survey.resolution > FINEST_NEEDED
    if lacking or survey.speed is None or not (survey.speed > 0).all():
        return dict.fromkeys(REFERENCE_SPANS, np.nan)
    return {name: recorded_peaks(survey, beam(span))[1] for name, span in REFERENCE_SPANS.items()}
