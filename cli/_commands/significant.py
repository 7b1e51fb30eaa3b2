from pathlib import Path
from typing import Annotated, Any

import typer

import liveload
from liveload._errors import InputError
from liveload._estimate import DEFAULT_INTERVAL, Estimate
from liveload.cli._bridge_options import Effect, Influence, LaneFactors, Span, make_bridge
from liveload.cli._options import FitOption, Interval, Jobs, Json, Seed, Strict, Where, conditions
from liveload.cli._output import finish


def command(
    load: Annotated[str | None, typer.Option(metavar="DIST", help="The load as family:mean:sd.")] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table that holds a sample of loads.")
    ] = None,
    column: Annotated[str | None, typer.Option(help="The column of --data.")] = None,
    where: Where = None,
    fit: FitOption = None,
    span: Span = None,
    effect: Effect = None,
    influence: Influence = None,
    lane_factors: LaneFactors = None,
    fraction: Annotated[float, typer.Option(help="The highest part of the distribution.")] = 1 / 3,
    resistance: Annotated[
        str | None, typer.Option(help="family:mean:sd, or a file from `liveload resistance`.")
    ] = None,
    resistance_factor: Annotated[
        float, typer.Option(help="Turns the resistance into the load's unit.")
    ] = 1.0,
    interval: Interval = DEFAULT_INTERVAL,
    seed: Seed = 0,
    jobs: Jobs = None,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """The mean of the highest third of a load, and its failure probability."""
    if sum(source is not None for source in (load, data, fit)) != 1 or (data is None) != (column is None):
        raise InputError(
            "Give one of: --load DIST, --data FILE with --column, or --fit FIT.nc with a bridge."
        )
    options: dict[str, Any] = {
        "fraction": fraction,
        "resistance": resistance,
        "interval": interval,
        "seed": seed,
    }
    options["resistance_factor"] = resistance_factor
    if fit is not None:
        bridge = make_bridge(span, effect, influence, lane_factors)
        result = liveload.bridge_significant_load(liveload.load_fit(fit), bridge, jobs=jobs, **options)
    elif data is not None and column is not None:
        result = liveload.significant_load(
            liveload.read_column(data, column, where=conditions(where)), **options
        )
    else:
        result = liveload.significant_load(str(load), **options)
    rows = [
        (key.replace("_", " "), value) for key, value in vars(result).items() if isinstance(value, Estimate)
    ]
    finish(result, rows, as_json=as_json, warnings=result.warnings, checks=result.checks, strict=strict)
