from pathlib import Path
from typing import Annotated

import typer

import liveload
from liveload._errors import InputError
from liveload._estimate import DEFAULT_INTERVAL
from liveload.cli._bridge_options import numbers, optional_numbers
from liveload.cli._options import Interval, Jobs, Json, Seed, Strict
from liveload.cli._output import finish


def command(
    file: Annotated[Path, typer.Argument(metavar="TEST.csv", help="One row for each reading.")],
    span: Annotated[str, typer.Option(metavar="M[,M...]", help="The spans, or else the whole length, in m.")],
    axles: Annotated[str, typer.Option(metavar="KN,KN...", help="The truck's axle weights, front first.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="LINE.csv", help="A file for --influence.")
    ],
    spacings: Annotated[str | None, typer.Option(metavar="M,M...", help="The spacings of its axles.")] = None,
    position: Annotated[
        str, typer.Option(help="The column of the front axle's positions in m.")
    ] = "position_m",
    column: Annotated[str, typer.Option(help="The column of the sensor's responses.")] = "response",
    where: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Use only these rows; may be repeated.")
    ] = None,
    sensor: Annotated[
        float | None, typer.Option(metavar="M", help="The sensor's position, if known.")
    ] = None,
    interval: Interval = DEFAULT_INTERVAL,
    seed: Seed = 0,
    jobs: Jobs = None,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Infer an influence line, with its credible band, from a truck load test."""
    from liveload.datasets._table import read_table

    if not all("=" in condition for condition in where or ()):
        raise InputError("Write --where as COLUMN=VALUE, as in --where sensor=U13.")
    conditions = dict(condition.split("=", 1) for condition in where or ())
    table = read_table(file, expected=[position, column]).where(conditions)
    result = liveload.infer_influence(
        table.numbers(position),
        table.numbers(column),
        axle_weights=numbers("--axles", axles),
        spacings=optional_numbers("--spacings", spacings) or [],
        spans=numbers("--span", span),
        sensor=sensor,
        interval=interval,
        seed=seed,
        progress=True,
    )
    result.save(output)
    rows = [("peak, per kN", result.peak), ("noise of a reading", result.noise), ("written to", output)]
    finish(result, rows, as_json=as_json, warnings=result.warnings, checks=result.checks, strict=strict)
