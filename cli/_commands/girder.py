"""`liveload girder`."""

from typing import Annotated

import typer

from liveload._estimate import DEFAULT_INTERVAL
from liveload._units import DAYS_PER_YEAR
from liveload.cli import _bridge_options as bridge
from liveload.cli._options import DaysPerYear, FitOption, Interval, Jobs, Json, Seed, Strict
from liveload.cli._output import finish


def command(
    level: Annotated[float, typer.Option(help="The level of the load effect to cross.")],
    span: bridge.Span = None,
    effect: bridge.Effect = None,
    influence: bridge.Influence = None,
    lane_factors: bridge.LaneFactors = None,
    section: bridge.Section = None,
    density: Annotated[float | None, typer.Option(metavar="PER_M", help="Vehicles a metre.")] = None,
    speed: Annotated[float | None, typer.Option(metavar="M_S", help="Their speed in m/s.")] = None,
    weight: Annotated[
        str | None, typer.Option(metavar="DIST", help="Their weights, as exponential:20.")
    ] = None,
    fit: FitOption = None,
    lane: Annotated[
        str | None, typer.Option(help="The fit's lane; by default the one with most load.")
    ] = None,
    hour: Annotated[
        int | None, typer.Option(help="The hour, 0 to 23; by default the one with most load.")
    ] = None,
    period: Annotated[float, typer.Option(help="Seconds, for the probability of a crossing.")] = 3600.0,
    return_period: Annotated[
        list[float] | None, typer.Option(metavar="YEARS", help="Years of this same traffic; may be repeated.")
    ] = None,
    interval: Interval = DEFAULT_INTERVAL,
    days_per_year: DaysPerYear = DAYS_PER_YEAR,
    seed: Seed = 0,
    jobs: Jobs = None,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """How often a girder's load effect crosses a level, under a Poisson stream of point loads."""
    import liveload

    structure = bridge.make_bridge(span, effect, influence, lane_factors, section)
    fitted = liveload.load_fit(fit) if fit else None
    result = liveload.girder(
        liveload.poisson_effect(
            structure, density=density, speed=speed, weight=weight, fit=fitted, lane=lane, hour=hour
        ),
        level,
        period=period,
        return_periods=tuple(return_period or ()),
        interval=interval,
        days_per_year=days_per_year,
    )
    rows = [
        ("Traffic", result.traffic),
        ("Mean", result.mean),
        ("Variance", result.variance),
        ("Probability of an empty span", result.atom),
        (f"Probability of being above {level:g}", result.exceedance),
        ("Upcrossings a second", result.crossing_rate),
        ("  with effect and rate independent (unsafe)", result.crossing_rate_independent),
        (f"Probability of an upcrossing in {period:g} s (safe side)", result.crossing_probability),
        *((f"{each['years']}-year level", each["level"]) for each in result.return_levels),
    ]
    checks = (*result.checks, *(fitted.checks if fitted else ()))
    finish(result, rows, as_json=as_json, warnings=result.warnings, checks=checks, strict=strict)
