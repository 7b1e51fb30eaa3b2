"""The argument and options that name a survey."""

from pathlib import Path
from typing import Annotated

import typer

SurveyFile = Annotated[Path, typer.Argument(metavar="SURVEY", help="A file with one row for each vehicle.")]
Mapping = Annotated[
    Path | None, typer.Option("--map", metavar="MAP.toml", help="Which column holds what, and in which unit.")
]
Format = Annotated[
    str | None,
    typer.Option(
        "--format", metavar="NAME", help="csv, xlsx, parquet, castor, bedit, ditis or mon; found unaided."
    ),
]
NoClean = Annotated[bool, typer.Option("--no-clean", help="Keep every row that can be read.")]
Calendar = Annotated[
    str | None, typer.Option("--calendar", metavar="NAME", help="The dates of a BTLS file: real or 250-day.")
]
