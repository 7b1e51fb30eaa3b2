from typing import Annotated

import typer

import liveload
from liveload.cli.bridge_options import BridgeOptions
from liveload.cli.ignored_options import refuse_ignored
from liveload.cli.option_groups import with_groups
from liveload.cli.options import YearOptions
from liveload.cli.traffic_options import TrafficOptions


@with_groups
def command(
    *,
    traffic: TrafficOptions,
    bridge_options: BridgeOptions,
    category: Annotated[float, typer.Option(metavar="MPA", help="Stress range endured two million times.")],
    stress_per_effect: Annotated[
        float, typer.Option(help="MPa for each unit of the effect: for a moment, 0.001 / W with W in m³.")
    ],
    slope: Annotated[float, typer.Option(help="The S-N curve's slope up to the knee.")] = 3.0,
    knee: Annotated[float, typer.Option(help="Cycles at which the slope changes.")] = 5e6,
    second_slope: Annotated[float, typer.Option(help="The slope beyond the knee.")] = 5.0,
    cutoff: Annotated[float, typer.Option(help="Cycles beyond which there is no damage; 0 for none.")] = 1e8,
    damage_limit: Annotated[str, typer.Option(metavar="DIST", help="Miner's sum at failure.")] = "1",
    days: Annotated[int, typer.Option(help="Days to simulate, with --fit.")] = 700,
    options: YearOptions,
) -> None:
    """Fatigue damage and life of a detail, by rainflow counting and Miner's sum."""
    if traffic.fit is None:
        refuse_ignored("days", reason="It needs --fit: of a survey, all the whole days are counted.")
    bridge = bridge_options.make()
    curve = liveload.SNCurve(category, slope, knee, second_slope, cutoff or None)
    result = liveload.fatigue(
        traffic.read(),
        bridge,
        curve,
        stress_per_effect=stress_per_effect,
        damage_limit=liveload.Distribution.parse(damage_limit),
        days=days,
        days_per_year=options.days_per_year,
        interval=options.interval,
        seed=options.seed,
    )
    rows = [
        (f"{bridge.name}, over {result.days} days",),
        ("damage in a year", result.annual_damage),
        ("life (years)", result.life),
        ("equivalent range for a year (MPa)", result.equivalent_range),
        ("largest range (MPa)", result.largest_range),
    ]
    options.finish(result, rows)
