"""Daily maxima of a load effect, replayed from a survey."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from liveload.arrays import Floats
from liveload.datasets.coverage import coverage
from liveload.datasets.survey import COARSEST_STAMP, Survey
from liveload.errors import InputError
from liveload.progress import progress_bar
from liveload.results import Axes, Result, ResultTable
from liveload.structures.influence_lines import Bridge
from liveload.structures.recorded_peaks import recorded_peaks
from liveload.wording import counted


@dataclass(frozen=True, eq=False)
class Replay(Result):
    """Each day's largest effect under the recorded vehicles. Make one with `replay`.

    Attributes:
        dates: Each calendar day that has records, shaped (day,).
        daily_maxima: The largest effect of each day in the bridge's unit, shaped (day,).
        whole_days: False where the survey missed part of the day, whose maximum may then be low. It is shaped (day,).
        warnings: Those of the survey and of this calculation.
        peak_times: The instant of each maximum, shaped (day,).
    """

    dates: NDArray[np.datetime64]
    daily_maxima: Floats
    whole_days: NDArray[np.bool_]
    warnings: tuple[str, ...]
    peak_times: NDArray[np.datetime64]

    _table_first = True

    def _tables(self) -> list[ResultTable]:
        return [
            ResultTable(
                "date",
                self.dates.astype("datetime64[s]"),
                {"daily_maximum": self.daily_maxima, "whole_day": self.whole_days},
            )
        ]

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import gumbel_plot

        gumbel_plot(axes, self.daily_maxima)


@progress_bar("Replaying the survey")
def replay(survey: Survey, bridge: Bridge) -> Replay:
    """Send the recorded vehicles over the bridge, each at its own speed, and take each day's exact maximum.

    A day lasts until the next day's first vehicle enters, so one that crosses at midnight counts where it began.

    Args:
        survey: The recorded vehicles. They need axle weights, spacings and speeds.
        bridge: The load effect.

    Returns:
        The static daily maxima in the bridge's unit, with their dates.

    Example:
        >>> import liveload as ll
        >>> recorded = ll.replay(ll.read_survey("survey.csv"), ll.beam(30))
        >>> len(recorded.daily_maxima) == len(recorded.dates)
        True
        >>> 4000 < float(recorded.daily_maxima.max()) < 7000  # kN·m
        True
    """
    require_replayable(survey)
    dates, maxima, seconds = recorded_peaks(survey, bridge)
    whole = ~np.isin(dates, coverage(survey).part_days)
    warning = (
        f"{(~whole).sum()} of the {len(dates)} day(s) were watched only in part, so their maxima may be low."
    )
    times = dates[0] + np.round(seconds * 1e6).astype("timedelta64[us]")
    warnings = (
        *survey.warnings,
        *([warning] if not whole.all() else []),
        *_overlap_warnings(survey, bridge, times),
    )
    return Replay(dates, maxima, whole, warnings, times)


def require_replayable(survey: Survey) -> None:
    if survey.axle_weights is None or survey.spacings is None or survey.speed is None:
        raise InputError(f"{survey.name} cannot be replayed: that needs axle weights, spacings and speeds.")
    stacked = survey.resolution > COARSEST_STAMP and (survey.time[1:] == survey.time[:-1]).any()
    if stacked or survey.resolution > 60:
        raise InputError(
            f"{survey.name} cannot be replayed: its stamps, {survey.resolution:g} s apart, are too coarse to "
            "place the vehicles. Export the times again with their seconds."
        )
    if not len(survey) or not (survey.speed > 0).all():
        raise InputError(f"{survey.name} cannot be replayed: it needs vehicles, all with a speed above zero.")


def _overlap_warnings(survey: Survey, bridge: Bridge, peaks: NDArray[np.datetime64]) -> list[str]:
    """Each vehicle keeps its own speed, so a fast one can drive into a slow one, or through it."""
    assert survey.speed is not None and survey.spacings is not None
    longest = np.timedelta64(int(min((bridge.length + 100) / float(survey.speed.min()), 3600.0) * 1e6), "us")
    found = []
    for peak in peaks:
        own = slice(*np.searchsorted(survey.time, [peak - longest, peak], side="right"))
        front = (peak - survey.time[own]) / np.timedelta64(1, "s") * survey.speed[own]
        rear, route = front - survey.spacings[own].sum(axis=1), 2 * survey.lane[own] + survey.direction[own]
        front, rear, route = (each[rear < bridge.length] for each in (front, rear, route))
        if np.triu((route[:, None] == route) & (rear[:, None] < front), 1).any():
            found.append(peak.astype("datetime64[s]"))
    if not found:
        return []
    return [
        f"At the peak of {counted(len(found), 'day')}, first at {found[0]}, two vehicles of one lane overlap or have "
        "driven through each other, since each keeps its recorded speed. Those maxima may be too high."
    ]
