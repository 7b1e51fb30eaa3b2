from pathlib import Path
from typing import Annotated

import typer

import liveload
from liveload.cli._options import Jobs, Json, Strict
from liveload.cli._study_options import DaysPerYear, Folder, Interval, Seed, finish_study


def command(
    study: Annotated[
        Path, typer.Argument(metavar="STUDY.toml", help="A study file, as from `liveload init`.")
    ],
    output: Folder,
    seed: Seed = None,
    interval: Interval = None,
    days_per_year: DaysPerYear = None,
    jobs: Jobs = None,
    strict: Strict = False,
    as_json: Json = False,
) -> None:
    """Run a study file: fit its survey, run its calculators and write a report."""
    result = liveload.run_study(
        study, output, seed=seed, interval=interval, days_per_year=days_per_year, jobs=jobs, progress=True
    )
    finish_study(result, as_json=as_json, strict=strict)
