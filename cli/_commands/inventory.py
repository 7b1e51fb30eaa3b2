from pathlib import Path
from typing import Annotated

import typer

import liveload
from liveload._estimate import DEFAULT_INTERVAL
from liveload._units import DAYS_PER_YEAR
from liveload.cli._options import DaysPerYear, Interval, Jobs, Json, Seed, Strict
from liveload.cli._output import finish

_ROWS_SHOWN = 30


def command(
    table: Annotated[Path, typer.Argument(metavar="BRIDGES.csv", help="Columns name, span and effect.")],
    fit: Annotated[Path, typer.Option(metavar="FIT.nc", help="A file written by `liveload fit`.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Results go here; a run resumes.")
    ],
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="A Dask scheduler; by default a local cluster is started."),
    ] = None,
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
    """Design loads for a table of bridges, on Dask, ranked by load."""
    from liveload.reports._ranking import ranking_table

    result = liveload.run_inventory(
        table,
        fit,
        output,
        scheduler=scheduler,
        return_periods=return_period or (10, 100, 1000),
        effort=effort,
        days_per_year=days_per_year,
        interval=interval,
        seed=seed,
        jobs=jobs,
        progress=True,
    )
    ranking = ranking_table(result.bridges)
    rows = [
        *(row[:5] for row in (ranking.columns, *ranking.rows[:_ROWS_SHOWN])),
        (
            f"{len(ranking.rows)} bridge(s), {result.resumed} from an earlier run: see {output / 'report.html'}",
        ),
    ]
    finish(result, rows, as_json=as_json, warnings=result.warnings, checks=result.checks, strict=strict)
