"""The argument and options that name a survey."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import liveload
from liveload.errors import InputError

if TYPE_CHECKING:
    from liveload.datasets.survey import Survey

Mapping = Annotated[
    Path | None, typer.Option("--map", metavar="MAP.toml", help="Which column holds what, and in which unit.")
]
Format = Annotated[
    str | None,
    typer.Option(
        "--format",
        metavar="NAME",
        help="csv, xlsx, parquet, castor, bedit, ditis, mon, tmg or siwim; found unaided.",
    ),
]
NoClean = Annotated[bool, typer.Option("--no-clean", help="Keep every row that can be read.")]
Calendar = Annotated[
    str | None, typer.Option("--calendar", metavar="NAME", help="The dates of a BTLS file: real or 250-day.")
]
OutputFormat = Annotated[
    str | None,
    typer.Option("--to", metavar="NAME", help="The format to write: csv, castor, bedit, ditis or mon."),
]
OutputCalendar = Annotated[
    str | None,
    typer.Option(
        "--to-calendar",
        metavar="NAME",
        help="The dates to write in a BTLS file: real, or 250-day as BTLS counts.",
    ),
]


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    """How to read a survey."""

    mapping: Mapping = None
    format: Format = None
    no_clean: NoClean = False
    calendar: Calendar = None
    rule: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE",
            help="Change a cleaning rule, as in max_speed_kmh=200 or duplicates=off; may be repeated.",
        ),
    ] = None
    rejected: Annotated[
        Path | None, typer.Option(metavar="REJECTED.csv", help="Write the rows left out, with the reasons.")
    ] = None
    exclude_rows: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ROWS", help="Leave out these rows, as in 12,507; among several files, as in june.csv:12."
        ),
    ] = None

    def reading(self) -> dict[str, Any]:
        """The keywords of `read_survey`."""
        pairs = [text.partition("=") for text in self.rule or ()]
        for name, equals, _ in pairs:
            if not equals:
                raise InputError(f"--rule takes NAME=VALUE, as in max_speed_kmh=200, not {name!r}.")
        return {
            "mapping": self.mapping,
            "format": self.format,
            "clean": not self.no_clean,
            "calendar": self.calendar,
            "rules": {name.strip(): value.strip() for name, _, value in pairs},
            "rejected": self.rejected,
            "exclude_rows": ",".join(self.exclude_rows or ()),
        }

    def read_files(self, files: Sequence[Path]) -> "Survey":
        return liveload.read_survey(files, **self.reading())


@dataclass(frozen=True, kw_only=True)
class SurveyInput(ReadingOptions):
    files: Annotated[
        list[Path],
        typer.Argument(metavar="SURVEY", help="Files, or a folder of them, with one row for each vehicle."),
    ]

    def read(self) -> "Survey":
        return self.read_files(self.files)

    def protect(self, output: Path | None) -> None:
        """Refuse an output that would replace one of the other files."""
        from liveload.datasets.formats.detection import refuse_overwriting

        if output is not None:
            refuse_overwriting(output, [*self.files, *filter(None, [self.mapping])])
            if self.rejected is not None and output.resolve() == self.rejected.resolve():
                raise InputError(f"{output} is named for the rejected rows too. Give two names.")
