"""The largest and smallest moment or shear at each section of a beam."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from liveload.calculators.loads.exceedance import exceedance_curves
from liveload.calculators.loads.recorded_maxima import require_replayable
from liveload.calculators.loads.simulation_check import simulation_check
from liveload.checks import Check
from liveload.datasets.survey import Survey
from liveload.errors import InputError, require_choice, require_probability
from liveload.estimate import DEFAULT_INTERVAL, Estimate
from liveload.inference.traffic_fit import TrafficFit
from liveload.progress import progress_bar
from liveload.results import Axes, Result, ResultTable, carrying
from liveload.structures.beams import EFFECTS, Beam
from liveload.structures.influence_lines import Bridge
from liveload.structures.recorded_peaks import recorded_peaks
from liveload.threads import map_threads
from liveload.units import DAYS_PER_YEAR

_MOST_SECTIONS = 500


@dataclass(frozen=True)
class Envelope(Result):
    """The largest and the smallest effect at each section of a beam. Make one with `envelope`.

    Attributes:
        effect: "moment" or "shear".
        unit: The unit of the effects.
        return_period: The return period in years. None for the extremes of a replayed survey.
        sections: Each section's place in m from the first support. For shear an inner support comes twice, with its
            left side first.
        largest: The largest effect at each section, which is zero or positive.
        smallest: The smallest effect at each section, which is zero or negative.
        checks: From a fit, its failed checks and whether the simulation was long enough.
        warnings: Those of the survey or the fit.
    """

    effect: str
    unit: str
    return_period: float | None
    sections: tuple[float, ...]
    largest: tuple[Estimate, ...]
    smallest: tuple[Estimate, ...]
    checks: tuple[Check, ...]
    warnings: tuple[str, ...]

    _table_first = True

    def _tables(self) -> list[ResultTable]:
        return [
            ResultTable("section", list(self.sections), {"largest": self.largest, "smallest": self.smallest})
        ]

    def _draw(self, axes: Axes) -> None:
        from liveload.plotting import estimate_band, legend

        estimate_band(axes, self.sections, self.largest, label="largest")
        estimate_band(axes, self.sections, self.smallest, label="smallest", index=1)
        axes.set(
            xlabel="Distance from the first support (m)", ylabel=f"{self.effect.capitalize()} ({self.unit})"
        )
        legend(axes)


@progress_bar("Finding the envelope")
def envelope(
    traffic: Survey | TrafficFit,
    spans: float | Sequence[float],
    effect: str = "moment",
    *,
    divisions: int = 10,
    stiffness: Sequence[float] | None = None,
    lane_factors: Sequence[float] | None = None,
    return_period: float = 1000,
    effort: float = 0.25,
    days_per_year: float = DAYS_PER_YEAR,
    interval: float = DEFAULT_INTERVAL,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = False,
) -> Envelope:
    """Find the largest and the smallest static moment or shear along a beam.

    For a survey, the envelope holds the extremes of the recorded vehicles. For a fit, it holds the level that flowing
    traffic exceeds on average once in `return_period`, at each section and for each sign.

    Args:
        traffic: A survey to replay, or a fit to simulate.
        spans: The length in m of a simple span, or of each span of a continuous beam.
        effect: "moment", of which sagging is positive, or "shear".
        divisions: The number of equal parts into which each span is cut.
        stiffness: Each span's bending stiffness EI. Only the ratios matter, and by default the spans are alike.
        lane_factors: The share of each lane's load that the beam carries. By default it carries all of every lane.
        return_period: The return period in years, from 1 to 1,000,000. It is used only with a fit.
        effort: The amount of simulation, from 0.01 to 100. The work grows in proportion to it, and the simulation
            error falls with its square root.
        days_per_year: How many days of such traffic make a year.
        interval: The probability inside each credible interval.
        seed: The seed of the random numbers.
        jobs: How many cores to use; all by default.
        progress: Whether to show the progress of the work.

    Returns:
        The envelope, in kN·m for moment and in kN for shear.
    """
    require_choice("effect for an envelope", effect, ("moment", "shear"))
    require_probability("interval", interval)
    girder = Beam(spans, stiffness)
    if not 2 <= divisions <= _MOST_SECTIONS / len(girder.spans):
        raise InputError(f"Give each span 2 or more divisions, and the beam at most {_MOST_SECTIONS}.")
    places = [
        (girder.place(start + length * step / divisions), "left" if step == divisions else "right")
        for start, length in zip(girder.supports, girder.spans, strict=False)
        for step in range(1 if effect == "moment" and start else 0, divisions + 1)
    ]
    factors = None if lane_factors is None else tuple(lane_factors)
    bridges = [
        Bridge((girder.line(effect, section, side=side, negative=negative),), factors)
        for negative in (False, True)
        for section, side in places
    ]
    lanes = len(traffic.lanes)
    loaded = [bridge for bridge in bridges if any(line.peak for line in bridge.lane_lines(lanes))]
    checks: tuple[Check, ...] = ()
    if isinstance(traffic, Survey):
        require_replayable(traffic)
        peaks = map_threads(partial(recorded_peaks, traffic), loaded, jobs)
        years, draws = None, [maxima.max(keepdims=True) for _, maxima, _ in peaks]
    else:
        if not 1 <= (years := return_period) <= 1e6:
            raise InputError(f"The return period must lie between 1 and 1,000,000 years, not {years:g}.")
        curves = exceedance_curves(
            traffic,
            loaded,
            seed=seed,
            jobs=jobs,
            days_per_year=days_per_year,
            effort=effort,
            progress=progress,
        )
        draws = [curve.level(years) for curve in curves]
        error = max(curve.simulation_error(years) for curve in curves) / np.median(draws, axis=1).max()
        checks = (simulation_check(f"{effect} envelope", float(error)),)
    found = dict(zip(loaded, draws, strict=True))
    levels = [found.get(bridge, np.zeros(1)) for bridge in bridges]
    result = Envelope(
        effect=effect,
        unit=EFFECTS[effect],
        return_period=years,
        sections=tuple(section for section, _ in places),
        largest=tuple(Estimate.from_draws(level, interval) for level in levels[: len(places)]),
        smallest=tuple(Estimate.from_draws(0.0 - level, interval) for level in levels[len(places) :]),
        checks=checks,
        warnings=(),
    )
    return carrying(result, traffic)
