"""`liveload reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from liveload.cli.options import Jobs, Json, Seed
from liveload.cli.output import finish


def command(
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="DIR", help="The folder for the page, tables and figures."),
    ] = Path("liveload-reproduction"),
    seed: Seed = 0,
    jobs: Jobs = None,
    as_json: Json = False,
) -> None:
    """Recompute the five papers, and set each printed value beside ours on one page."""
    import liveload

    result = liveload.reproduce(output, seed=seed)
    rows: list[tuple[object, ...]] = [("Paper", "values", "agree")]
    for paper in dict.fromkeys(row.paper for row in result.rows):
        verdicts = [row.agrees for row in result.rows if row.paper == paper]
        rows.append((paper, len(verdicts), sum(verdicts)))
    finish(
        result, [*rows, (f"Written to {output / 'report.html'}",)], as_json=as_json, warnings=result.warnings
    )
