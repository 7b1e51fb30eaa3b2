"""A survey in a few figures."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from liveload.datasets.cleaning.suspect_patterns import suspect_patterns
from liveload.datasets.coverage import coverage
from liveload.datasets.survey import Survey
from liveload.results import Axes, Result, ResultTable
from liveload.wording import counted


@dataclass(frozen=True)
class SurveySummary(Result):
    """What a survey holds, what was left out, and when it was not watching. Get one from `summarise_survey`.

    Attributes:
        vehicles: The number of vehicles that were kept.
        rejected: How many rows were left out, by reason.
        lanes: The number of vehicles in each lane, by the lane's label.
        gross_kN: The `mean` and the `max` of the gross weights in kN, or None if the survey has no weights.
        start: The time of the first vehicle, as ISO 8601 text.
        end: The time of the last vehicle, as ISO 8601 text.
        days: The number of calendar days that have records, or an hour that is marked as watched.
        part_days: The dates on which some lane went unwatched for more than half an hour, as ISO 8601 text.
        outages: The periods in which the instrument seems not to have recorded. Each has a `lane`, which is None for
            the whole site, a `start` and an `end`.
        warnings: The survey's own warnings, and any suspect patterns, outages and part days that were found.
    """

    vehicles: int
    rejected: Mapping[str, int]
    lanes: Mapping[str, int]
    gross_kN: Mapping[str, float] | None
    start: str
    end: str
    days: int
    part_days: tuple[str, ...]
    outages: tuple[Mapping[str, str | None], ...]
    warnings: tuple[str, ...]

    def _tables(self) -> list[ResultTable]:
        return [ResultTable("lane", list(self.lanes), {"vehicles_in_lane": list(self.lanes.values())})]

    def _draw(self, axes: Axes) -> None:
        axes.barh([f"Lane {lane}" for lane in self.lanes], list(self.lanes.values()))
        axes.set(xlabel="Vehicles")


def summarise_survey(survey: Survey) -> SurveySummary:
    """Count a survey's vehicles, and find its outages, part days and suspect patterns.

    Args:
        survey: The survey, as `read_survey` returns it.

    Returns:
        The counts, the period that was watched, and the warnings.
    """
    watched, gross = coverage(survey), survey.gross_weight
    counts = np.bincount(survey.lane, minlength=len(survey.lanes)).tolist()
    start, end = np.datetime_as_string(survey.time[[0, -1]], "s").tolist()
    gaps = [
        f"Found {counted(len(found), what)}; time not watched does not lower the flow."
        for what, found in (("outage", watched.outages), ("part day", watched.part_days))
        if len(found)
    ]
    return SurveySummary(
        vehicles=len(survey),
        rejected=dict(survey.rejected),
        lanes=dict(zip(survey.lanes, counts, strict=True)),
        gross_kN=None if gross is None else {"mean": float(gross.mean()), "max": float(gross.max())},
        start=start,
        end=end,
        days=len(watched.dates),
        part_days=tuple(map(str, watched.part_days)),
        outages=tuple({"lane": o.lane, "start": str(o.start), "end": str(o.end)} for o in watched.outages),
        warnings=(*survey.warnings, *suspect_patterns(survey, watched), *gaps),
    )
