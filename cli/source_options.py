"""Observations that a calculator may take in place of a fit."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import liveload
from liveload.cli.ignored_options import refuse_ignored
from liveload.cli.options import Where, conditions
from liveload.cli.survey_options import ReadingOptions
from liveload.errors import InputError

if TYPE_CHECKING:
    from liveload.datasets.survey import Survey
    from liveload.inference.axles.spectrum import AxleSpectrum


@dataclass(frozen=True)
class SurveyFlag(ReadingOptions):
    survey: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A survey, to update the paper's own laws with.")
    ] = None

    def read(self) -> "Survey | None":
        if self.survey is not None:
            return self.read_files([self.survey])
        refuse_ignored(
            ReadingOptions, reason="The options for reading a survey, such as --map, need --survey."
        )
        return None


@dataclass(frozen=True)
class HistogramOptions:
    """How to read a table of axle-load histograms."""

    counts: Annotated[
        str | None, typer.Option(metavar="PREFIX", help="The bins' columns are this and a number, as AX_CT_.")
    ] = None
    bin_width: Annotated[float | None, typer.Option(help="The width of a bin, in --unit.")] = None
    unit: Annotated[str | None, typer.Option(help="Of the bins: kN, N, kg, t, lb or kip.")] = None
    bin_start: Annotated[float, typer.Option(help="The lower edge of the first bin, in --unit.")] = 0.0
    site: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="Names the site, whose rows are added; may be repeated."),
    ] = None
    where: Where = None

    def fit(self, file: Path, seed: int) -> "AxleSpectrum":
        if self.counts is None or self.bin_width is None or self.unit is None:
            raise InputError("A histogram needs --counts, --bin-width and --unit.")
        counts = liveload.read_histograms(
            file, self.counts, site=self.site or (), where=conditions(self.where)
        )
        return liveload.fit_axle_spectrum(
            counts, bin_width=self.bin_width, unit=self.unit, start=self.bin_start, seed=seed, progress=True
        )
