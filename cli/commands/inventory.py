from pathlib import Path
from typing import Annotated

import typer

import liveload
from liveload.cli.load_options import LoadOptions, ReturnPeriods
from liveload.cli.option_groups import with_groups
from liveload.cli.options import Effort, YearOptions

_RANKS_SHOWN = 20


@with_groups
def command(
    *,
    table: Annotated[Path, typer.Argument(metavar="BRIDGES.csv", help="Columns name, span and effect.")],
    fit: Annotated[Path, typer.Option(metavar="FIT.nc", help="A file written by `liveload fit`.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Results go here; a run resumes.")
    ],
    scheduler: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="A Dask scheduler; by default a local cluster is started."),
    ] = None,
    return_period: ReturnPeriods = None,
    loads: LoadOptions,
    effort: Effort = 1.0,
    options: YearOptions,
) -> None:
    """Design loads for a table of bridges, on Dask, ranked by load."""
    from liveload.reports.inventory.ranking import ranking_table, short_label

    result = liveload.run_inventory(
        table,
        fit,
        output,
        scheduler=scheduler,
        return_periods=return_period or (10, 100, 1000),
        effort=effort,
        progress=True,
        **loads.keywords(),
        **options.keywords(),
    )
    ranking = ranking_table([entry for entry in result.bridges if entry.get("rank", 0) <= _RANKS_SHOWN])
    done = sum("rank" in entry for entry in result.bridges)
    rows = [
        *(
            (rank, short_label(str(name)), *rest[:4])
            for rank, name, *rest in (ranking.columns, *ranking.rows)
        ),
        (f"{done} of {len(result.bridges)} row(s) done, {result.resumed} by an earlier run.",),
        (f"Report: {output / 'report.html'}",),
    ]
    options.finish(result, rows)
