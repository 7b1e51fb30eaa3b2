from pathlib import Path
from typing import Annotated

import typer

import liveload
from liveload.cli.bridge_options import numbers, optional_numbers
from liveload.cli.option_groups import with_groups
from liveload.cli.options import EstimateOptions, Where, conditions
from liveload.files import refuse_replacing
from liveload.units import TO_M


@with_groups
def command(
    *,
    file: Annotated[Path, typer.Argument(metavar="TEST.csv", help="One row for each reading.")],
    span: Annotated[str, typer.Option(metavar="M[,M...]", help="The spans, or else the whole length, in m.")],
    axles: Annotated[str, typer.Option(metavar="KN,KN...", help="The truck's axle weights, front first.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="LINE.csv", help="A file for --influence.")
    ],
    spacings: Annotated[str | None, typer.Option(metavar="M,M...", help="The spacings of its axles.")] = None,
    position: Annotated[
        str,
        typer.Option(
            help="The column of the front axle's positions, in m unless its name ends in another unit."
        ),
    ] = "position_m",
    column: Annotated[str, typer.Option(help="The column of the sensor's responses.")] = "response",
    where: Where = None,
    sensor: Annotated[
        float | None, typer.Option(metavar="M", help="The sensor's position, if known.")
    ] = None,
    options: EstimateOptions,
) -> None:
    """Infer an influence line, with its credible band, from a truck load test."""
    from liveload.datasets.tables.table import read_table

    refuse_replacing(output, file, "the readings themselves")
    table = read_table(file, expected=[position, column]).where(conditions(where))
    result = liveload.infer_influence(
        table.converted(
            position if position in table else table.named(position.removesuffix("_m"), TO_M), TO_M, "m"
        ),
        table.measurements(column),
        axle_weights=numbers("--axles", axles),
        spacings=optional_numbers("--spacings", spacings) or [],
        spans=numbers("--span", span),
        sensor=sensor,
        interval=options.interval,
        seed=options.seed,
        progress=True,
    )
    result.save(output)
    rows = [("peak, per kN", result.peak), ("noise of a reading", result.noise), ("written to", output)]
    options.finish(result, rows)
