from typing import Annotated

import typer

import liveload
from liveload._estimate import DEFAULT_INTERVAL
from liveload._units import DAYS_PER_YEAR
from liveload.cli._bridge_options import (
    Effect,
    Influence,
    LaneFactors,
    Negative,
    Section,
    Side,
    Span,
    Stiffness,
    make_bridge,
)
from liveload.cli._options import DaysPerYear, FitOption, Interval, Jobs, Json, Seed, Strict
from liveload.cli._output import finish
from liveload.cli._survey_options import Format, Mapping, NoClean
from liveload.cli._traffic_options import OptionalSurvey, read_traffic


def command(
    category: Annotated[float, typer.Option(metavar="MPA", help="Stress range endured two million times.")],
    stress_per_effect: Annotated[
        float, typer.Option(help="MPa for each unit of the effect: for a moment, 0.001 / W with W in m³.")
    ],
    file: OptionalSurvey = None,
    fit: FitOption = None,
    span: Span = None,
    effect: Effect = None,
    influence: Influence = None,
    lane_factors: LaneFactors = None,
    section: Section = None,
    stiffness: Stiffness = None,
    negative: Negative = False,
    side: Side = "right",
    slope: Annotated[float, typer.Option(help="The S-N curve's slope up to the knee.")] = 3.0,
    knee: Annotated[float, typer.Option(help="Cycles at which the slope changes.")] = 5e6,
    second_slope: Annotated[float, typer.Option(help="The slope beyond the knee.")] = 5.0,
    cutoff: Annotated[float, typer.Option(help="Cycles beyond which there is no damage; 0 for none.")] = 1e8,
    damage_limit: Annotated[str, typer.Option(metavar="DIST", help="Miner's sum at failure.")] = "1",
    days: Annotated[int, typer.Option(help="Days to simulate, with --fit.")] = 700,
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
    """Fatigue damage and life of a detail, by rainflow counting and Miner's sum."""
    bridge = make_bridge(span, effect, influence, lane_factors, section, stiffness, negative, side)
    curve = liveload.SNCurve(category, slope, knee, second_slope, cutoff or None)
    result = liveload.fatigue(
        read_traffic(file, fit, mapping, format, no_clean),
        bridge,
        curve,
        stress_per_effect=stress_per_effect,
        damage_limit=liveload.Distribution.parse(damage_limit),
        days=days,
        days_per_year=days_per_year,
        interval=interval,
        seed=seed,
    )
    rows = [
        (f"{bridge.name}, over {result.days} days",),
        ("damage in a year", result.annual_damage),
        ("life (years)", result.life),
        ("equivalent range for a year (MPa)", result.equivalent_range),
        ("largest range (MPa)", result.largest_range),
    ]
    finish(result, rows, as_json=as_json, warnings=result.warnings, checks=result.checks, strict=strict)
