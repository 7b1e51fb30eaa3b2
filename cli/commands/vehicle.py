from pathlib import Path
from typing import Annotated

import typer

import liveload
from liveload.cli.bridge_options import BridgeOptions
from liveload.cli.option_groups import with_groups
from liveload.cli.options import EstimateOptions, FitOption
from liveload.cli.plot_option import Plot, save_plot


@with_groups
def command(
    *,
    file: Annotated[Path, typer.Argument(metavar="VEHICLE.toml", help="Has name, axles_kN and spacings_m.")],
    bridge_options: BridgeOptions,
    fit: FitOption = None,
    lane: Annotated[str | None, typer.Option(help="The lane that it keeps to; by default the worst.")] = None,
    plot: Plot = None,
    options: EstimateOptions,
) -> None:
    """A permit or legal vehicle's effect in its worst place: alone and, with --fit, among the site's traffic."""
    vehicle, bridge = liveload.read_vehicle(file), bridge_options.make()
    traffic = liveload.load_fit(fit) if fit else None
    result = liveload.vehicle_crossing(vehicle, bridge, traffic, lane=lane, **options.keywords())
    among = f"in one crossing among traffic, median and {100 * options.interval:g} % interval ({result.unit})"
    rows = [
        (f"{vehicle.name}, {vehicle.gross_kN:g} kN: {result.description}",),
        (f"alone ({result.unit})", result._alone),
        *([(among, result.with_traffic)] if result.with_traffic else []),
        *(
            (f"exceeded in one crossing in {each.one_in} ({result.unit})", each.shown)
            for each in result.rare_crossings
        ),
        (
            f"front axle's place in lane {result.lane}, direction {result.direction} (m)",
            result.axle_positions[0],
        ),
        *((text,) for text in result.assumptions),
    ]
    save_plot(result._draw, plot, options.units, vehicle.name)
    options.finish(result, rows, names=[vehicle.name])
