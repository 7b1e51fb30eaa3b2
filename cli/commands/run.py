from pathlib import Path
from typing import Annotated

import typer

import liveload
from liveload.cli.option_groups import with_groups
from liveload.cli.study_options import Folder, StudyOptions


@with_groups
def command(
    study: Annotated[
        Path, typer.Argument(metavar="STUDY.toml", help="A study file, as from `liveload init`.")
    ],
    output: Folder,
    options: StudyOptions,
) -> None:
    """Run a study file: fit its survey, run its calculators and write a report."""
    options.run(liveload.run_study, study, output)
