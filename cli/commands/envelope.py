from typing import Annotated

import typer

import liveload
from liveload.cli.bridge_options import LaneFactors, Spans, Stiffness, numbers, optional_numbers
from liveload.cli.ignored_options import refuse_ignored
from liveload.cli.option_groups import with_groups
from liveload.cli.options import Effort, YearOptions
from liveload.cli.traffic_options import TrafficOptions


@with_groups
def command(
    *,
    traffic: TrafficOptions,
    span: Spans,
    effect: Annotated[str, typer.Option(help="moment or shear.")] = "moment",
    divisions: Annotated[int, typer.Option(help="Parts into which each span is cut.")] = 10,
    stiffness: Stiffness = None,
    lane_factors: LaneFactors = None,
    return_period: Annotated[float, typer.Option(metavar="YEARS", help="With --fit.")] = 1000,
    effort: Effort = 0.25,
    options: YearOptions,
) -> None:
    """The largest and smallest moment or shear along a beam."""
    if traffic.fit is None:
        refuse_ignored(
            "return_period", reason="It needs --fit: a survey gives the extremes of its own vehicles."
        )
    result = liveload.envelope(
        traffic.read(),
        numbers("--span", span),
        effect,
        divisions=divisions,
        stiffness=optional_numbers("--stiffness", stiffness),
        lane_factors=optional_numbers("--lane-factors", lane_factors),
        return_period=return_period,
        effort=effort,
        progress=True,
        **options.keywords(),
    )
    rows = [
        ("section (m)", f"largest {effect} ({result.unit})", f"smallest ({result.unit})"),
        *zip(result.sections, result.largest, result.smallest, strict=True),
    ]
    options.finish(result, rows)
