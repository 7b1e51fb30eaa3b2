from typing import Annotated

import typer

import liveload
from liveload._estimate import DEFAULT_INTERVAL
from liveload._units import DAYS_PER_YEAR
from liveload.cli._bridge_options import LaneFactors, Stiffness, numbers, optional_numbers
from liveload.cli._options import DaysPerYear, FitOption, Interval, Jobs, Json, Seed, Strict
from liveload.cli._output import finish
from liveload.cli._survey_options import Format, Mapping, NoClean
from liveload.cli._traffic_options import OptionalSurvey, read_traffic


def command(
    span: Annotated[
        str, typer.Option(metavar="M[,M...]", help="The span in m, or a continuous beam's spans.")
    ],
    file: OptionalSurvey = None,
    fit: FitOption = None,
    effect: Annotated[str, typer.Option(help="moment or shear.")] = "moment",
    divisions: Annotated[int, typer.Option(help="Parts into which each span is cut.")] = 10,
    stiffness: Stiffness = None,
    lane_factors: LaneFactors = None,
    return_period: Annotated[float, typer.Option(metavar="YEARS", help="With --fit.")] = 1000,
    effort: Annotated[
        float, typer.Option(help="Four times the effort halves the simulation's noise.")
    ] = 0.25,
    mapping: Mapping = None,
    format: Format = None,
    no_clean: NoClean = False,
    interval: Interval = DEFAULT_INTERVAL,
    days_per_year: DaysPerYear = DAYS_PER_YEAR,
    seed: Seed = 0,
    jobs: Jobs = None,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """The largest and smallest moment or shear along a beam."""
    result = liveload.envelope(
        read_traffic(file, fit, mapping, format, no_clean),
        numbers("--span", span),
        effect,
        divisions=divisions,
        stiffness=optional_numbers("--stiffness", stiffness),
        lane_factors=optional_numbers("--lane-factors", lane_factors),
        return_period=return_period,
        effort=effort,
        days_per_year=days_per_year,
        interval=interval,
        seed=seed,
        jobs=jobs,
        progress=True,
    )
    rows = [
        ("section (m)", f"largest {effect} ({result.unit})", "smallest"),
        *zip(result.sections, result.largest, result.smallest, strict=True),
    ]
    finish(result, rows, as_json=as_json, warnings=result.warnings, checks=result.checks, strict=strict)
