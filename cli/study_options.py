"""What the commands that run a study share."""

import textwrap
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from liveload.cli.options import CheckedOptions

if TYPE_CHECKING:
    from liveload.reports.study.run import StudyResult

Folder = Annotated[
    Path, typer.Option("--output", "-o", metavar="DIR", help="The folder for the report, results and fit.")
]


@dataclass(frozen=True)
class StudyOptions(CheckedOptions):
    seed: Annotated[int | None, typer.Option(min=0, help="Instead of the study's seed.")] = None
    interval: Annotated[
        float | None, typer.Option(help="Instead of the study's probability inside each interval.")
    ] = None
    days_per_year: Annotated[float | None, typer.Option(help="Instead of the study's days in a year.")] = None

    def run(self, study: Callable[..., "StudyResult"], *paths: Path) -> None:
        """Call `run_study` or `run_demo`, and print the answers that open its report."""
        result = study(*paths, units=self.units, progress=True, **self.keywords())
        rows: list[tuple[object, ...]] = [
            (result.results["title"],),
            (f"Each result is a median and its {100 * result.results['interval']:g} % credible interval.",),
        ]
        for question, answer in result.findings.items():
            rows += [(), (question,), (textwrap.indent(textwrap.fill(answer, 110), "  "),)]
        for title, headlines in result.headlines.items():
            rows += [(), (title,), *((f"  {label}", value) for label, value in headlines.items())]
        passed = sum(check.passed for check in result.checks)
        rows += [
            (),
            (f"{passed} of {len(result.checks)} checks passed.",),
            (f"Report: {result.report.absolute()}",),
        ]
        # The study has converted its own headlines.
        replace(self, units=None).finish(result, rows)
