from pathlib import Path
from typing import Annotated

import typer

import liveload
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
from liveload.cli._options import FitArgument, Jobs, Json, Seed, Strict
from liveload.cli._output import finish


def command(
    fit: FitArgument,
    days: Annotated[int, typer.Option(help="How many days to simulate.")],
    span: Span = None,
    effect: Effect = None,
    influence: Influence = None,
    lane_factors: LaneFactors = None,
    section: Section = None,
    stiffness: Stiffness = None,
    negative: Negative = False,
    side: Side = "right",
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="TRAFFIC.csv", help="Write the traffic as a survey."),
    ] = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Daily maxima of posterior predictive traffic on a bridge."""
    bridge = make_bridge(span, effect, influence, lane_factors, section, stiffness, negative, side)
    fitted = liveload.load_fit(fit)
    result = liveload.simulate(fitted, bridge, days=days, seed=seed, jobs=jobs, progress=True)
    if output:
        blocks = liveload.predictive_traffic(fitted, days, seed=seed, reach=bridge.length)
        liveload.write_survey((block for _, block in blocks), output)
    rows = [
        (f"{bridge.name}, in {bridge.unit}",),
        ("days", days),
        ("vehicles", result.vehicles),
        ("mean daily maximum", result.daily_maxima.mean()),
        ("largest", result.daily_maxima.max()),
    ]
    finish(result, rows, as_json=as_json, warnings=fitted.warnings, checks=fitted.checks, strict=strict)
