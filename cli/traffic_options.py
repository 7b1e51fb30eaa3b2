"""Traffic for a calculator that takes either a survey or a fit."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import liveload
from liveload.cli.ignored_options import refuse_ignored
from liveload.cli.options import FitOption
from liveload.cli.survey_options import ReadingOptions
from liveload.errors import InputError

if TYPE_CHECKING:
    from liveload.datasets.survey import Survey
    from liveload.inference.traffic_fit import TrafficFit


@dataclass(frozen=True, kw_only=True)
class TrafficOptions(ReadingOptions):
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="SURVEY", help="A survey to replay; or give --fit.")
    ] = None
    fit: FitOption = None

    def read(self) -> "Survey | TrafficFit":
        if self.files and self.fit is None:
            return self.read_files(self.files)
        if self.fit is not None and not self.files:
            refuse_ignored(
                ReadingOptions,
                reason="Give the options for reading a survey, such as --map, to `liveload fit`.",
            )
            return liveload.load_fit(self.fit)
        raise InputError("Give either a survey file or --fit FIT.nc.")
