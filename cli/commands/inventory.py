import sys
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Annotated

import typer

from liveload.cli.load_options import LoadOptions, ReturnPeriods
from liveload.cli.option_groups import with_groups
from liveload.cli.options import Effort, YearOptions

_RANKS_SHOWN = 20


@with_groups
def command(
    *,
    table: Annotated[
        Path,
        typer.Argument(
            metavar="BRIDGES.csv", help="Columns name, span and effect, and optionally fit and flow_factor."
        ),
    ],
    fit: Annotated[
        Path | None,
        typer.Option(metavar="FIT.nc", help="The traffic of the rows that name no fit of their own."),
    ] = None,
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
    from liveload.reports.inventory.entries import Entries
    from liveload.reports.inventory.ranking import ranking_table, short_label
    from liveload.reports.inventory.run import design_settings, inventory_json, streamed_inventory

    settings = design_settings(
        return_period or (10, 100, 1000),
        **loads.keywords(options),
        effort=effort,
        days_per_year=options.days_per_year,
        interval=options.interval,
        seed=options.seed,
    )
    result = streamed_inventory(
        table, fit, output, settings, scheduler, options.jobs, progress=True, units=options.units or "si"
    )
    if options.as_json:
        sys.stdout.writelines(chain(inventory_json(result), "\n"))
        replace(options, as_json=False).finish(result, [])
        return
    assert isinstance(result.bridges, Entries)
    ranking, done = ranking_table(result.bridges.highest(_RANKS_SHOWN)), result.bridges.done
    rows = [
        *(
            (rank, short_label(str(name)), *rest[:4])
            for rank, name, *rest in (ranking.columns, *ranking.rows)
        ),
        (f"{done} of {len(result.bridges)} row(s) done, {result.resumed} by an earlier run.",),
        (f"Report: {output / 'report.html'}",),
    ]
    options.finish(result, rows, names=[short_label(str(row[1])) for row in ranking.rows])
