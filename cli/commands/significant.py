from pathlib import Path
from typing import Annotated, Any

import typer

import liveload
from liveload.cli.bridge_options import BridgeOptions
from liveload.cli.ignored_options import refuse_ignored
from liveload.cli.option_groups import with_groups
from liveload.cli.options import Where, YearOptions, conditions
from liveload.errors import InputError
from liveload.estimate import Estimate


@with_groups
def command(
    *,
    load: Annotated[str | None, typer.Option(metavar="DIST", help="The load as family:mean:sd.")] = None,
    data: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table that holds a sample of loads.")
    ] = None,
    column: Annotated[str | None, typer.Option(help="The column of --data.")] = None,
    time: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Its column of dates or years, for the trend.")
    ] = None,
    where: Where = None,
    fit: Annotated[
        list[Path] | None,
        typer.Option(metavar="FIT.nc", help="A file from `liveload fit`; repeat it for the trend."),
    ] = None,
    bridge_options: BridgeOptions,
    fraction: Annotated[float, typer.Option(help="The highest part of the distribution.")] = 1 / 3,
    resistance: Annotated[
        str | None, typer.Option(help="family:mean:sd, or a file from `liveload resistance`.")
    ] = None,
    resistance_factor: Annotated[
        float, typer.Option(help="Turns the resistance into the load's unit.")
    ] = 1.0,
    options: YearOptions,
) -> None:
    """The mean of the highest third of a load, its failure probability, and its trend over the years."""
    from liveload.calculators.probability.verdicts import omissions

    if sum(map(bool, (load, data, fit))) != 1 or (data is None) != (column is None):
        raise InputError(
            "Give one of: --load DIST, --data FILE with --column, or --fit FIT.nc with a bridge."
        )
    if data is None:
        refuse_ignored("time", "where", reason="It needs --data.")
    if not fit:
        refuse_ignored(BridgeOptions, reason="A bridge needs --fit.")
    if resistance is None:
        refuse_ignored("resistance_factor", reason="It needs --resistance.")
    common: dict[str, Any] = {"interval": options.interval, "seed": options.seed}
    keywords: dict[str, Any] = common | {
        "fraction": fraction,
        "resistance": resistance,
        "resistance_factor": resistance_factor,
    }
    unit = ""
    if fit:
        from liveload.calculators.significant.trend import survey_years

        bridge, fits = bridge_options.make(), [liveload.load_fit(path) for path in fit]
        unit = f" ({bridge.unit})"
        years = survey_years([each.source for each in fits]) if len(fits) > 1 else [0.0]
        periods = {
            year: liveload.bridge_significant_load(each, bridge, jobs=options.jobs, **keywords)
            for year, each in zip(years, fits, strict=True)
        }
    elif data and column and time:
        loads, times = liveload.read_dated_column(data, column, time, where=conditions(where))
        periods = liveload.yearly_significant_loads(loads, times, **keywords)
    else:
        given = liveload.read_column(data, column, where=conditions(where)) if data and column else str(load)
        periods = {0: liveload.significant_load(given, **keywords)}
    left_out = next(iter(periods.values())).left_out
    heading = [(f"Daily maxima of flowing traffic, {omissions(left_out)}",)] if left_out else []
    if len(periods) == 1 and not time:
        (result,) = periods.values()
        rows = [
            (key.replace("_", " ") + unit * key.startswith(("significant", "mean", "sd")), each)
            for key, each in vars(result).items()
            if isinstance(each, Estimate)
        ]
        options.finish(result, [*heading, *rows])
        return
    trend = liveload.significant_trend(periods, **common)
    options.finish(
        trend,
        [
            *heading,
            ("year", f"significant load{unit}", "failure probability" if resistance else ""),
            *(
                (f"{year:g}", each.significant_load, each.failure_probability or "")
                for year, each in trend.periods.items()
            ),
            (),
            (f"change in a year{unit}", trend.slope),
            ("the same in %", trend.percent_per_year),
            ("probability that it rises", trend.probability_rising),
        ],
    )
