import shlex
from pathlib import Path
from typing import Annotated

import typer

import liveload
from liveload.cli.bridge_options import BridgeOptions
from liveload.cli.option_groups import with_groups
from liveload.cli.options import Json
from liveload.cli.output import finish
from liveload.cli.survey_options import SurveyInput


@with_groups
def command(
    *,
    source: SurveyInput,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="STUDY.toml", help="The study file to write.")
    ] = Path("study.toml"),
    bridge_options: BridgeOptions,
    as_json: Json = False,
) -> None:
    """Write a commented study file for a survey. Without a bridge, it assumes a span of 30 m."""
    source.protect(output)
    liveload.init_study(
        source.files,
        output,
        **source.reading(),
        bridge={key: value for key, value in bridge_options.values().items() if value is not None},
    )
    bridge = (
        ", with an assumed span of 30 m" if bridge_options.span is bridge_options.influence is None else ""
    )
    rows = [
        (f"Wrote {output}{bridge}. Check its [bridge] table, then run:",),
        (f"  liveload run {shlex.quote(str(output))} -o results",),
    ]
    finish({"study": str(output)}, rows, as_json=as_json)
