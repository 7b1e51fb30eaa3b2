"""A checked traffic survey: one entry for each vehicle, in time order."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from liveload.arrays import Bools, Floats, Ints

LIGHTEST_TRUCK = 35.0
"""A vehicle with a gross weight above this (kN) is a truck."""
AXLE_GROUP_SPACING = 2.1
"""Axles closer than this (m) form a group. A vehicle's class is its number of axles and their grouping."""
COARSEST_STAMP = 2.0
"""Stamps coarser than this (s) say nothing of who follows or meets whom."""


@dataclass(frozen=True, eq=False)
class Survey:
    """The vehicles of a traffic survey, in time order.

    Get one from `read_survey` or `example_survey`. `len(survey)` is the number of vehicles. A quantity that the
    instrument did not record is None.

    Attributes:
        time: When each front axle enters the bridge, on the site's clock, as `datetime64[us]` of shape [vehicle].
        lane: Each vehicle's lane as an index into `lanes`, of shape [vehicle].
        lanes: The lanes' labels in natural order, so that 2 comes before 10. Where the labels repeat in each direction,
            the order is that across the road.
        direction: 1 for a vehicle that enters at the first support and 2 for one that enters at the far end, of shape
            [vehicle].
        speed: The speeds in m/s, of shape [vehicle].
        gross_weight: The gross weights in kN, of shape [vehicle].
        axle_weights: The axle weights in kN, of shape [vehicle, axle]. Each row starts with the front axle and is
            padded with zeros.
        spacings: The distance in m from each axle to the next, with one column fewer than `axle_weights`. Each row is
            padded with zeros.
        resolution: The step of the time stamps in s. It is 3600 where only the hour is known.
        rejected: How many rows were left out, by reason.
        warnings: The warnings that arose when the survey was read or made.
        name: What messages and reports call the survey.
        checksum: The SHA-256 checksum of what was read.
        real_dates: False where the dates only count the days, so that weekends cannot be told from weekdays.
        row: Each vehicle's row in its file, as the messages number it, of shape [vehicle]. It is None if the survey was
            not read from a table.
        file: Each vehicle's file as an index into `files`, of shape [vehicle].
        files: The names of the files that were read.
        marked_hours: The hours for which the file itself says whether they were watched. Each entry holds the lane's
            index, the start of the hour, and whether it was watched.
    """

    time: NDArray[np.datetime64]
    lane: Ints
    lanes: tuple[str, ...]
    direction: Ints
    speed: Floats | None = None
    gross_weight: Floats | None = None
    axle_weights: Floats | None = None
    spacings: Floats | None = None
    resolution: float = 0.001
    rejected: Mapping[str, int] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    name: str = "survey"
    checksum: str = ""
    real_dates: bool = True
    row: Ints | None = None
    file: Ints | None = None
    files: tuple[str, ...] = ()
    marked_hours: tuple[tuple[int, np.datetime64, bool], ...] = ()

    def __len__(self) -> int:
        return len(self.time)


def rows_and_files(survey: Survey) -> tuple[Ints, Ints, tuple[str, ...]]:
    """The survey's `row`, `file` and `files`. Where they are unknown, the rows are those that `write_survey` writes."""
    if survey.row is None or survey.file is None or len(survey.row) != len(survey):
        return np.arange(len(survey)) + 2, np.zeros(len(survey), int), (survey.name,)
    return survey.row, survey.file, survey.files


def subset(survey: Survey, keep: Bools) -> Survey:
    """Some of a survey's vehicles."""
    columns = {name: value for name, value in vars(survey).items() if isinstance(value, np.ndarray)}
    kept: dict[str, Any] = {name: value[keep] for name, value in columns.items() if len(value) == len(keep)}
    return replace(survey, **kept)
