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
    """Vehicles in time order, in kN, m and s. What the instrument did not record is None."""

    time: NDArray[np.datetime64]
    """When each front axle enters the bridge, on the site's clock, as datetime64[us]."""
    lane: Ints
    """Each vehicle's lane, as an index into `lanes`."""
    lanes: tuple[str, ...]
    """The lanes' labels, in natural order (2 before 10); across the road where they repeat in each direction."""
    direction: Ints
    """1 enters at the first support, 2 at the far end."""
    speed: Floats | None = None
    gross_weight: Floats | None = None
    axle_weights: Floats | None = None
    """A row for each vehicle, front axle first, padded with zeros."""
    spacings: Floats | None = None
    """A row for each vehicle, one column fewer than `axle_weights`, padded with zeros."""
    resolution: float = 0.001
    """The step of the time stamps in seconds; 3600 where only the hour is known."""
    rejected: Mapping[str, int] = field(default_factory=dict)
    """How many rows were left out, by reason."""
    warnings: tuple[str, ...] = ()
    name: str = "survey"
    checksum: str = ""
    """SHA-256 of what was read."""
    real_dates: bool = True
    """False where the dates only count the days, so that weekends cannot be told from weekdays."""
    row: Ints | None = None
    """Each vehicle's row in its file, as the messages number it. None if the survey was not read from a table."""
    file: Ints | None = None
    """Each vehicle's file, as an index into `files`."""
    files: tuple[str, ...] = ()
    marked_hours: tuple[tuple[int, np.datetime64, bool], ...] = ()
    """The lane and the start of each hour for which the file says whether it was watched, and whether it was."""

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
