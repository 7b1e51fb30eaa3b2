"""Traffic for a calculator that takes either a survey or a fit."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import liveload
from liveload._errors import InputError

if TYPE_CHECKING:
    from liveload.datasets._survey import Survey
    from liveload.inference._fit import TrafficFit

OptionalSurvey = Annotated[
    Path | None, typer.Argument(metavar="[SURVEY]", help="A survey to replay; or give --fit.")
]


def read_traffic(
    file: Path | None, fit: Path | None, mapping: Path | None, format: str | None, no_clean: bool
) -> "Survey | TrafficFit":
    if file is not None and fit is None:
        return liveload.read_survey(file, mapping=mapping, format=format, clean=not no_clean)
    if fit is not None and file is None:
        return liveload.load_fit(fit)
    raise InputError("Give either a survey file or --fit FIT.nc.")
