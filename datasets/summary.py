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
    """What a survey holds, what was left out, and when it was not watching. Times are ISO 8601 text."""

    vehicles: int
    rejected: Mapping[str, int]
    lanes: Mapping[str, int]
    gross_kN: Mapping[str, float] | None
    start: str
    end: str
    days: int
    part_days: tuple[str, ...]
    outages: tuple[Mapping[str, str | None], ...]
    """Each with `lane` (None for the whole site), `start` and `end`."""
    warnings: tuple[str, ...]

    def _tables(self) -> list[ResultTable]:
        return [ResultTable("lane", list(self.lanes), {"vehicles_in_lane": list(self.lanes.values())})]

    def _draw(self, axes: Axes) -> None:
        axes.barh([f"Lane {lane}" for lane in self.lanes], list(self.lanes.values()))
        axes.set(xlabel="Vehicles")


def summarise_survey(survey: Survey) -> SurveySummary:
    """Count a survey's vehicles, and find its outages, part days and suspect patterns."""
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
