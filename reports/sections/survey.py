"""What the survey holds, what was left out of it, and when it was not watching."""

from pathlib import Path

import numpy as np
from pydantic import Field

from liveload.arrays import Floats
from liveload.datasets.cleaning.suspect_patterns import suspect_patterns
from liveload.datasets.coverage import Coverage, coverage
from liveload.datasets.example import example_survey
from liveload.datasets.read import read_survey
from liveload.datasets.survey import Survey
from liveload.datasets.tables.toml_files import Strict
from liveload.errors import InputError
from liveload.plotting import BLUE, INK, legend, new_figure
from liveload.reports.output.content import Block, Cell, Chart, Section, Table
from liveload.reports.study_context import Context, study_path
from liveload.wording import counted

_MOST_OUTAGES = 10


class Settings(Strict):
    file: str | tuple[str, ...] | None = Field(
        default=None, description="The survey's file, a list of its files, or their folder."
    )
    map: str | None = Field(
        default=None, description="A mapping file, for headers that liveload does not know."
    )
    format: str | None = Field(
        default=None, description="The file's format, if it is not recognised unaided."
    )
    clean: bool = Field(default=True, description="Leave out the rows that cannot be real vehicles.")
    rules: dict[str, bool | float | str] = Field(
        default_factory=dict,
        description='Changes to the cleaning rules, as in { max_speed_kmh = 200, duplicates = "off" }.',
    )
    rejected: str | None = Field(default=None, description="A CSV file to write with the rows left out.")
    exclude_rows: tuple[int | str, ...] = Field(
        default=(),
        description='Rows to leave out, as in [12, 507]; among several files, as in ["june.csv:12"].',
    )
    calendar: str | None = Field(
        default=None, description='How to read the dates of a BTLS file: "real" or "250-day".'
    )
    example: bool = Field(default=False, description="Use the built-in synthetic survey instead of a file.")

    def read(self, folder: Path) -> Survey:
        if self.example == (self.file is not None):
            raise InputError('[survey] needs either file = "..." or example = true.')
        if self.file is None:
            return example_survey()
        mapping, rejected = (name and study_path(folder, name) for name in (self.map, self.rejected))
        return read_survey(
            [study_path(folder, name) for name in ([self.file] if isinstance(self.file, str) else self.file)],
            mapping=mapping or None,
            format=self.format,
            clean=self.clean,
            calendar=self.calendar,
            rules=self.rules,
            rejected=rejected or None,
            exclude_rows=self.exclude_rows,
        )


def build(context: Context) -> Section:
    survey = context.records
    watched, rejected = coverage(survey), sum(survey.rejected.values())
    first, last = map(_minute, survey.time[[0, -1]])
    counts = np.bincount(survey.lane, minlength=len(survey.lanes))
    blocks: list[Block] = [
        f"The survey holds {len(survey):,} vehicles from {first} to {last}. "
        + (
            f"That leaves out {counted(rejected, 'row')} of the file. "
            if rejected
            else "No row was left out. "
        )
        + f"It covers {counted(len(watched.dates), 'day')}, {len(watched.part_days)} of them only in part. "
        "Time that was not watched, such as an outage, does not count as time without traffic.",
        _lanes(survey, watched.exposure.sum(axis=(1, 2))),
        _days(survey, watched),
    ]
    if rejected:
        blocks.append(
            Table("rejected", "The rows left out.", ["Reason", "Rows"], list(survey.rejected.items()))
        )
    if watched.outages:
        longest = sorted(watched.outages, key=lambda outage: outage.start - outage.end)[:_MOST_OUTAGES]
        rows = [[outage.lane or "all", _minute(outage.start), _minute(outage.end)] for outage in longest]
        caption = f"The longest outages, of {len(watched.outages)}: silences in which traffic was due."
        blocks.append(Table("outages", caption, ["Lane", "From", "To"], rows))
    weights = survey.gross_weight
    results = {
        "name": survey.name,
        "checksum": survey.checksum,
        "vehicles": len(survey),
        "rejected": survey.rejected,
        "lanes": dict(zip(survey.lanes, counts, strict=True)),
        "gross_kN": None if weights is None else {"mean": weights.mean(), "max": weights.max()},
        "outages": watched.outages,
        "part_days": watched.part_days,
    }
    unweighed = ["The survey has no weights, so the report has no design loads."] if weights is None else []
    checksum = f" Its SHA-256 checksum is {survey.checksum}." if survey.checksum else ""
    return Section(
        "survey",
        "The data",
        blocks,
        results,
        headlines={"Vehicles counted": len(survey)} if weights is None else {},
        warnings=[*survey.warnings, *suspect_patterns(survey, watched), *unweighed],
        methods=[f"The survey is “{survey.name}”, with time stamps to {survey.resolution:g} s.{checksum}"],
        part="checks",
        measured=[
            f"Traffic: {len(survey):,} vehicles in {counted(len(survey.lanes), 'lane')} on "
            f"{counted(len(watched.dates), 'day')}, from {survey.name}."
        ],
    )


def _minute(time: np.datetime64) -> str:
    return str(time.astype("datetime64[m]")).replace("T", " ")


def _lanes(survey: Survey, hours: Floats) -> Table:
    rows: list[list[Cell]] = []
    for lane, label in enumerate(survey.lanes):
        own = survey.lane == lane
        count = int(own.sum())
        speed = None if survey.speed is None or not count else 3.6 * survey.speed[own].mean()
        gross = None if survey.gross_weight is None or not count else survey.gross_weight[own]
        weights = [None, None] if gross is None else [gross.mean(), gross.max()]
        rows.append([label, count, hours[lane] / 24, speed, *weights])
    columns = ["Lane", "Vehicles", "Days watched", "Mean speed (km/h)", "Mean weight (kN)", "Heaviest (kN)"]
    return Table("lanes", "The survey by lane.", columns, rows)


def _days(survey: Survey, watched: Coverage) -> Chart:
    day = (survey.time.astype("datetime64[D]") - watched.dates[0]).astype(int)
    counts = np.bincount(day)
    edges = np.arange(len(counts) + 1) + 0.5
    figure, axes = new_figure(height=2.4)
    axes.stairs(counts, edges, fill=True, color=BLUE, alpha=0.45, linewidth=0)
    short = np.union1d((watched.part_days - watched.dates[0]).astype(int), np.flatnonzero(counts == 0))
    short = short[short < len(counts)]
    if len(short):
        axes.plot(short + 1, counts[short], "x", color=INK, clip_on=False, label="Part day or outage")
        legend(axes, loc="lower center")
    axes.locator_params(axis="x", integer=True)
    axes.set(
        xlabel=f"Day of the survey (day 1 is {watched.dates[0]})", ylabel="Vehicles", xlim=edges[[0, -1]]
    )
    return Chart("days", "Vehicles recorded each day, in all lanes.", figure)
