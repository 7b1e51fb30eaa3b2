from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import liveload
from liveload.cli.ignored_options import refuse_ignored
from liveload.cli.option_groups import with_groups
from liveload.cli.options import Json, Units
from liveload.cli.output import finish
from liveload.cli.survey_options import OutputCalendar, OutputFormat, SurveyInput


@with_groups
def command(
    source: SurveyInput,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="CLEAN.csv", help="Write the vehicles kept.")
    ] = None,
    to: OutputFormat = None,
    to_calendar: OutputCalendar = None,
    as_json: Json = False,
    units: Units = None,
) -> None:
    """Read and check a traffic survey, and convert it."""
    if output is None:
        refuse_ignored("to", "to_calendar", reason="It says how to write the survey. Name the file with -o.")
    source.protect(output)
    survey = source.read()
    summary = liveload.summarise_survey(survey)
    if output is not None:
        notes = liveload.write_survey(survey, output, format=to, calendar=to_calendar)
        summary = replace(summary, warnings=(*summary.warnings, *notes))
    rows: list[tuple[str, object]] = [("Vehicles", summary.vehicles)]
    rows += [(f"  in lane {lane}", count) for lane, count in summary.lanes.items()]
    rows.append(("Rows left out", sum(summary.rejected.values())))
    rows += [(f"  {reason}", count) for reason, count in summary.rejected.items()]
    rows += [(f"Gross weight, {which} (kN)", value) for which, value in (summary.gross_kN or {}).items()]
    rows.append(("Period", f"{summary.start} to {summary.end}"))
    rows.append(("Days with records", f"{summary.days}, of which {len(summary.part_days)} in part"))
    for outage in summary.outages[:10]:
        where = "all lanes" if outage["lane"] is None else f"lane {outage['lane']}"
        rows.append((f"Outage in {where}", f"{outage['start']} to {outage['end']}"))
    finish(summary, rows, as_json=as_json, warnings=summary.warnings, units=units or "si")
