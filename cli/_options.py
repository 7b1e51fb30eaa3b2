"""Options that many commands share."""

from pathlib import Path
from typing import Annotated

import typer

from liveload._errors import InputError

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of a table.")]
Seed = Annotated[
    int, typer.Option(min=0, help="Seed of the random numbers; the same seed gives the same result.")
]
Jobs = Annotated[int | None, typer.Option(min=1, help="Cores to use; all of them by default.")]
Interval = Annotated[float, typer.Option(help="Probability inside each credible interval.")]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with 3 when a model check fails, too.")]
DaysPerYear = Annotated[float, typer.Option(help="Days like those surveyed in a year.")]
FitArgument = Annotated[Path, typer.Argument(metavar="FIT.nc", help="A file written by `liveload fit`.")]
FitOption = Annotated[
    Path | None, typer.Option("--fit", metavar="FIT.nc", help="A file written by `liveload fit`.")
]
Where = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=VALUE", help="Take only the rows that match; may be repeated."),
]


def conditions(where: list[str] | None) -> dict[str, str]:
    for text in where or ():
        if "=" not in text:
            raise InputError(f"--where takes COLUMN=VALUE, not '{text}'.")
    return dict(text.split("=", 1) for text in where or ())
