import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import liveload
from liveload.cli.bridge_options import BridgeOptions
from liveload.cli.ignored_options import refuse_ignored
from liveload.cli.option_groups import with_groups
from liveload.cli.options import FitArgument, RunOptions
from liveload.cli.output import finish
from liveload.cli.survey_options import OutputCalendar, OutputFormat
from liveload.files import refuse_replacing
from liveload.json_output import dumps

if TYPE_CHECKING:
    from liveload.calculators.loads.daily_maxima import Simulation

_DAYS_AT_ONCE = 100_000


@with_groups
def command(
    *,
    fit: FitArgument,
    days: Annotated[int, typer.Option(help="How many days to simulate.")],
    bridge_options: BridgeOptions,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="TRAFFIC.csv", help="Write the traffic as a survey."),
    ] = None,
    to: OutputFormat = None,
    to_calendar: OutputCalendar = None,
    options: RunOptions,
) -> None:
    """Daily maxima of posterior predictive traffic on a bridge."""
    if output is None:
        refuse_ignored("to", "to_calendar", reason="It says how to write the traffic. Name the file with -o.")
    bridge, fitted = bridge_options.make(), liveload.load_fit(fit)
    warnings = fitted.warnings
    if output:
        refuse_replacing(output, fit, "the fit itself")
        # A bridge that does not suit the road must leave no file behind.
        bridge.lane_lines(len(fitted.lanes))
        blocks = liveload.predictive_traffic(fitted, days, seed=options.seed, reach=bridge.length)
        warnings += liveload.write_survey(
            (block for _, block in blocks), output, format=to, calendar=to_calendar
        )
    result = liveload.simulate(fitted, bridge, days=days, progress=True, **options.keywords())
    rows = [
        (bridge.name,),
        ("days", days),
        ("vehicles", result.vehicles),
        (f"mean daily maximum ({bridge.unit})", result.daily_maxima.mean()),
        (f"largest ({bridge.unit})", result.daily_maxima.max()),
    ]
    if options.as_json:
        _print_json(replace(result, warnings=warnings))
    finish(
        result,
        [] if options.as_json else rows,
        as_json=False,
        warnings=warnings,
        checks=result.checks,
        strict=options.strict,
        units=options.units or "si",
    )


def _print_json(result: "Simulation") -> None:
    """A piece at a time: the text of many thousand years would not fit in memory."""
    head = dumps({key: getattr(result, key) for key in ("vehicles", "checks", "warnings")})
    print(head.removesuffix("\n}") + ',\n  "daily_maxima": [', end="")
    for start in range(0, len(result.daily_maxima), _DAYS_AT_ONCE):
        piece = result.daily_maxima[start : start + _DAYS_AT_ONCE].tolist()
        print((", " if start > 0 else "") + json.dumps(piece, allow_nan=False)[1:-1], end="")
    print("]\n}")
