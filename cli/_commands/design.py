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
from liveload.cli._options import DaysPerYear, FitArgument, Interval, Jobs, Json, Seed, Strict
from liveload.cli._output import finish


def command(
    fit: FitArgument,
    span: Span = None,
    effect: Effect = None,
    influence: Influence = None,
    lane_factors: LaneFactors = None,
    section: Section = None,
    stiffness: Stiffness = None,
    negative: Negative = False,
    side: Side = "right",
    return_period: Annotated[
        list[float] | None,
        typer.Option(metavar="YEARS", help="May be repeated; 10, 100 and 1000 by default."),
    ] = None,
    effort: Annotated[float, typer.Option(help="Four times the effort halves the simulation's noise.")] = 1.0,
    interval: Interval = DEFAULT_INTERVAL,
    days_per_year: DaysPerYear = DAYS_PER_YEAR,
    seed: Seed = 0,
    jobs: Jobs = None,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Return levels and the significant load, with credible intervals."""
    bridge = make_bridge(span, effect, influence, lane_factors, section, stiffness, negative, side)
    result = liveload.design(
        liveload.load_fit(fit),
        bridge,
        return_periods=return_period or (10, 100, 1000),
        interval=interval,
        days_per_year=days_per_year,
        effort=effort,
        seed=seed,
        jobs=jobs,
        progress=True,
    )
    rows = [
        (f"{result.effect}, in {result.unit}",),
        ("", f"median ({100 * interval:g} % interval)", "predictive", "simulation error"),
        *(
            (f"{row.years:g}-year level", row.level, row.predictive, row.simulation_error)
            for row in result.return_levels
        ),
        ("significant load", result.significant_load),
        *((f"ratio to {name}", code.ratio) for name, code in result.codes.items()),
    ]
    finish(result, rows, as_json=as_json, warnings=result.warnings, checks=result.checks, strict=strict)
