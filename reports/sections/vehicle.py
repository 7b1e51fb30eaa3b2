"""A permit or legal vehicle on the study's bridge: alone, and among the site's traffic."""

from pathlib import Path

import numpy as np
from pydantic import Field

from liveload.calculators.loads.vehicle_crossing import VehicleCrossing, vehicle_crossing
from liveload.datasets.tables.toml_files import Strict
from liveload.errors import InputError
from liveload.estimate import Estimate, format_number
from liveload.plotting import new_figure
from liveload.reports.output.content import Cell, Chart, Finding, Section, Table
from liveload.reports.study_context import Context, study_path
from liveload.structures.vehicles import Vehicle, read_vehicle

_BEYOND = 1e4
"""Years. A longer return period is not told apart."""


class Settings(Strict):
    file: str | None = Field(
        default=None, description="A vehicle's file, with name, axles_kN and spacings_m."
    )
    name: str | None = Field(default=None, description="Instead of a file: what to call the vehicle.")
    axles_kN: tuple[float, ...] | None = Field(
        default=None, description="Instead of a file: its axle weights, front first."
    )
    spacings_m: tuple[float, ...] | None = Field(
        default=None, description="Instead of a file: from each axle to the next."
    )
    lane: str | int | None = Field(
        default=None, description="The lane that it keeps to; by default the worst."
    )

    def read(self, folder: Path) -> Vehicle:
        if self.file is not None and (self.name, self.axles_kN, self.spacings_m) == (None, None, None):
            return read_vehicle(study_path(folder, self.file))
        if self.file is not None or self.axles_kN is None:
            raise InputError('[vehicle] needs either file = "...", or axles_kN and spacings_m.')
        return Vehicle(self.axles_kN, self.spacings_m or (), self.name or "the vehicle")


def build(context: Context, settings: Settings) -> Section:
    vehicle, lane = settings.read(context.folder), None if settings.lane is None else str(settings.lane)
    result = vehicle_crossing(
        vehicle,
        context.bridge,
        context.fit,
        lane=lane,
        interval=context.interval,
        seed=context.seed,
        jobs=context.jobs,
    )
    assert result.with_traffic is not None
    figure, axes = new_figure(height=2.9)
    result.plot(axes)
    cases: list[tuple[str, Cell, float]] = [
        ("Alone", result._alone, result.effect),
        ("In one crossing among traffic", result.with_traffic, result.with_traffic.median),
        *(
            (f"Exceeded in one crossing in {each.one_in}", each.shown, each.level)
            for each in result.rare_crossings
        ),
    ]
    return Section(
        "vehicle",
        "The permit vehicle",
        [
            f"The vehicle is “{vehicle.name}”, of {context.amount(vehicle.gross_kN, 'kN')} on "
            f"{len(vehicle.axles_kN)} axles. {' '.join(result.assumptions)} The interval of one crossing holds "
            f"{100 * context.interval:g} % of all crossings.",
            Chart(
                "place",
                f"The vehicle in its worst place, in lane {result.lane}. The bars are its axle weights.",
                figure,
            ),
            Table(
                "effects",
                "The vehicle's effect, and how often the site's own static flowing traffic exceeds that or its median.",
                ["Case", f"Effect ({result.unit})", "The site's traffic exceeds it"],
                [[name, shown, _how_often(context, level)] for name, shown, level in cases],
            ),
        ],
        results=result,
        headlines={
            f"Alone ({result.unit})": result._alone,
            f"Among traffic ({result.unit})": result.with_traffic,
        },
        checks=result.checks,
        warnings=result.warnings,
        methods=[
            "The vehicle's worst place was found exactly, facing either way. For a crossing among traffic it "
            "took the place and the speed of a posterior predictive truck chosen at random, and the peak was "
            "taken from the entry of its first axle to the exit of its last."
        ],
        findings=[_finding(context, result)],
    )


def _yearly_rate(context: Context, level: float) -> float:
    return float(np.median(context.exceedance.rate(level)))


def _how_often(context: Context, level: float) -> str:
    rate = _yearly_rate(context, level)
    if rate > context.days_per_year:
        return "every day"
    if rate * _BEYOND < 1:
        return f"less than once in {_BEYOND:,.0f} years"
    return (
        f"about {format_number(rate, 2)} times a year"
        if rate > 1
        else f"about once in {format_number(1 / rate, 2)} years"
    )


def _finding(context: Context, result: VehicleCrossing) -> Finding:
    assert isinstance(result.with_traffic, Estimate)
    answer = (
        f"Its static effect is {context.amount(result._alone)} alone, and {context.amount(result.with_traffic)} "
        "among traffic. "
    )
    level = result.with_traffic.upper
    if result.rare_crossings:
        level = (rarest := result.rare_crossings[-1]).level
        answer += f"One crossing in {rarest.one_in} exceeds {context.amount(rarest.shown)}. "
    answer += f"The site's own traffic exceeds this last level {_how_often(context, level)}. "
    if _yearly_rate(context, level) >= 1:
        answer += "One crossing is therefore within what the bridge carries in any year."
    elif _yearly_rate(context, result.effect) >= 1:
        answer += (
            "Alone it is within what the bridge carries in any year, but among trucks it may not be. Keep them "
            "off, or check the capacity."
        )
    else:
        answer += (
            "Even alone it is beyond what the bridge carries in most years, so check the capacity before you "
            "allow it."
        )
    return Finding(f"May “{result.vehicle.name}” cross?", answer)
