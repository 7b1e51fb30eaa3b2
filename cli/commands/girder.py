"""`liveload girder`."""

from dataclasses import replace
from typing import Annotated

import typer

from liveload.cli.bridge_options import BridgeOptions
from liveload.cli.option_groups import with_groups
from liveload.cli.options import FitOption, YearOptions


@with_groups
def command(
    *,
    level: Annotated[float, typer.Option(help="The level of the load effect to cross.")],
    bridge_options: BridgeOptions,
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
    series_order: Annotated[
        int | None,
        typer.Option(help="Compare the Laguerre and Hermite series of this order with the density."),
    ] = None,
    options: YearOptions,
) -> None:
    """How often a girder's load effect crosses a level, under a Poisson stream of point loads."""
    import liveload
    from liveload.calculators.level_crossing.girder import IDEALISATION

    structure = bridge_options.make()
    fitted = liveload.load_fit(fit) if fit else None
    result = liveload.girder(
        liveload.poisson_effect(
            structure, density=density, speed=speed, weight=weight, fit=fitted, lane=lane, hour=hour
        ),
        level,
        period=period,
        return_periods=tuple(return_period or ()),
        series_order=series_order,
        interval=options.interval,
        days_per_year=options.days_per_year,
    )
    rows = [
        ("Traffic", result.traffic),
        (f"Mean ({structure.unit})", result.mean),
        (f"Variance ({structure.unit})²", result.variance),
        ("Probability of an empty span", result.atom),
        (f"Probability of being above {level:g} {structure.unit}", result.exceedance),
        ("Upcrossings a second", result.crossing_rate),
        ("  with effect and rate independent (unsafe)", result.crossing_rate_independent),
        (f"Probability of an upcrossing in {period:g} s (safe side)", result.crossing_probability),
        *((f"{each['years']}-year level ({structure.unit})", each["level"]) for each in result.return_levels),
        (f"Density at the level, for each {structure.unit}", result.density),
        *(
            (f"  {kind.title()} series: {key}", value)
            for kind, each in (result.series or {}).items()
            for key, value in each.items()
        ),
    ]
    warnings = (*result.warnings, *([f"{IDEALISATION} For a design load, use `design`."] if fit else []))
    options.finish(replace(result, warnings=warnings), rows)
