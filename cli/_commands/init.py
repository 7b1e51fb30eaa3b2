from pathlib import Path
from typing import Annotated

import typer

import liveload
from liveload.cli._bridge_options import numbers
from liveload.cli._options import Json
from liveload.cli._output import finish
from liveload.cli._survey_options import Format, Mapping, NoClean, SurveyFile


def command(
    survey: SurveyFile,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="STUDY.toml", help="The study file to write.")
    ] = Path("study.toml"),
    span: Annotated[
        str, typer.Option(metavar="M[,M...]", help="The span in m, or a continuous beam's spans.")
    ] = "30",
    mapping: Mapping = None,
    format: Format = None,
    no_clean: NoClean = False,
    as_json: Json = False,
) -> None:
    """Write a commented study file for a survey."""
    spans = numbers("--span", span)
    liveload.init_study(survey, output, mapping=mapping, format=format, clean=not no_clean, spans=spans)
    rows = [
        (f"Wrote {output}, for a span of {span} m. Check its [bridge] table, then run:",),
        (f"  liveload run {output} -o results",),
    ]
    finish({"study": str(output)}, rows, as_json=as_json)
