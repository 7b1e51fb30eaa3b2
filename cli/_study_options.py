"""What the commands that run a study share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from liveload.cli._output import finish

if TYPE_CHECKING:
    from liveload.reports._run import StudyResult

Folder = Annotated[
    Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the report, results and fit.")
]
Seed = Annotated[int | None, typer.Option(min=0, help="Instead of the study's seed.")]
Interval = Annotated[
    float | None, typer.Option(help="Instead of the study's probability inside each interval.")
]
DaysPerYear = Annotated[float | None, typer.Option(help="Instead of the study's days in a year.")]


def finish_study(result: "StudyResult", *, as_json: bool, strict: bool) -> None:
    rows: list[tuple[object, ...]] = [
        (result.results["title"],),
        (f"Each result is a median and its {100 * result.results['interval']:g} % credible interval.",),
    ]
    for title, headlines in result.headlines.items():
        rows += [(), (title,), *((f"  {label}", value) for label, value in headlines.items())]
    passed = sum(check.passed for check in result.checks)
    rows += [
        (),
        (f"{passed} of {len(result.checks)} checks passed.",),
        (f"Report: {result.report.absolute()}",),
    ]
    finish(result, rows, as_json=as_json, warnings=result.warnings, checks=result.checks, strict=strict)
