"""Options that many commands share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from liveload.checks import Check
from liveload.cli.output import finish
from liveload.errors import InputError
from liveload.estimate import DEFAULT_INTERVAL
from liveload.units import DAYS_PER_YEAR
from liveload.us_units import SYSTEMS

Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of a table.")]


def _unit_system(name: str | None) -> str | None:
    if name is not None and name.lower() not in SYSTEMS:
        raise InputError(f"--units takes si or us, not {name!r}.")
    return name and name.lower()


Units = Annotated[
    str | None,
    typer.Option(
        metavar="si|us",
        callback=_unit_system,
        help="us shows results in kip, ft and ksi. Inputs and JSON stay in SI units.",
    ),
]
Seed = Annotated[
    int, typer.Option(min=0, help="Seed of the random numbers; the same seed gives the same result.")
]
Jobs = Annotated[int | None, typer.Option(min=1, help="Cores to use; all of them by default.")]
Interval = Annotated[float, typer.Option(help="Probability inside each credible interval.")]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with 3 when a model check fails, too.")]
DaysPerYear = Annotated[float, typer.Option(help="Days like those surveyed in a year.")]
Effort = Annotated[
    float,
    typer.Option(
        help="More effort lowers the simulation's noise. Above 1, the posterior's 800 draws soon set a floor."
    ),
]
FitArgument = Annotated[Path, typer.Argument(metavar="FIT.nc", help="A file written by `liveload fit`.")]
FitOption = Annotated[
    Path | None, typer.Option("--fit", metavar="FIT.nc", help="A file written by `liveload fit`.")
]
Where = Annotated[
    list[str] | None,
    typer.Option(metavar="COLUMN=VALUE", help="Take only the rows that match; may be repeated."),
]


@dataclass(frozen=True)
class CheckedOptions:
    """What every command with checks takes."""

    jobs: Jobs = None
    strict: Strict = False
    as_json: Json = False
    units: Units = None

    def keywords(self) -> dict[str, Any]:
        """The options that the Python function takes under the same names."""
        return {
            name: value for name, value in vars(self).items() if name not in ("strict", "as_json", "units")
        }

    def finish(
        self,
        result: Any,
        rows: Iterable[Sequence[object]],
        *,
        warnings: Iterable[str] | None = None,
        checks: Sequence[Check] | None = None,
        names: Sequence[str] = (),
    ) -> None:
        """Print a result and set the exit status. The warnings and checks are the result's own unless given."""
        finish(
            result,
            rows,
            as_json=self.as_json,
            warnings=result.warnings if warnings is None else warnings,
            checks=result.checks if checks is None else checks,
            strict=self.strict,
            units=self.units or "si",
            names=names,
        )


@dataclass(frozen=True)
class RunOptions(CheckedOptions):
    seed: Seed = 0


@dataclass(frozen=True)
class EstimateOptions(RunOptions):
    interval: Interval = DEFAULT_INTERVAL


@dataclass(frozen=True)
class YearOptions(EstimateOptions):
    days_per_year: DaysPerYear = DAYS_PER_YEAR


def conditions(where: list[str] | None) -> dict[str, str]:
    wanted: dict[str, str] = {}
    for text in where or ():
        column, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--where takes COLUMN=VALUE, not '{text}'.")
        if wanted.setdefault(column, value) != value:
            raise InputError(f"--where gives {column!r} two values, but a row must match all. Give one.")
    return wanted
