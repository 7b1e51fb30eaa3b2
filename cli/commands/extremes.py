from pathlib import Path
from typing import Annotated

import typer

import liveload
from liveload.cli.option_groups import with_groups
from liveload.cli.options import EstimateOptions, Where, conditions
from liveload.estimate import Beside


@with_groups
def command(
    *,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of maxima or peaks.")],
    column: Annotated[str, typer.Option(help="The column of values.")],
    model: Annotated[str, typer.Option(help="gev or gumbel for maxima; gpd above a threshold.")] = "gev",
    threshold: Annotated[float | None, typer.Option(help="For gpd; one is suggested by default.")] = None,
    return_period: Annotated[
        list[float] | None,
        typer.Option(metavar="N", help="Years; may be repeated. 10, 100 and 1000 by default."),
    ] = None,
    where: Where = None,
    time: Annotated[str | None, typer.Option(metavar="COLUMN", help="A column of dates or years.")] = None,
    block: Annotated[
        str | None,
        typer.Option(
            help="day, week, month or year: what a row stands for or, with --time, the maxima to take."
        ),
    ] = None,
    per_year: Annotated[
        float | None, typer.Option(help="Rows, or blocks, in a year; 1 if nothing else tells.")
    ] = None,
    days_per_year: Annotated[
        float | None, typer.Option(help="Days like those recorded in a year. Alone, it makes each row a day.")
    ] = None,
    decluster: Annotated[
        float | None,
        typer.Option(
            metavar="HOURS", help="For gpd with --time: peaks this close together count as one, the largest."
        ),
    ] = None,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="DIR", help="Write a page with the plots here.")
    ] = None,
    options: EstimateOptions,
) -> None:
    """Return levels from maxima or peaks, by a Bayesian GEV, Gumbel or generalised Pareto fit."""
    if time is None:
        values, times = liveload.read_column(file, column, where=conditions(where)), None
    else:
        values, times = liveload.read_dated_column(file, column, time, where=conditions(where))
    result = liveload.extremes(
        values,
        model=model,
        threshold=threshold,
        return_periods=return_period or (10, 100, 1000),
        times=times,
        block=block,
        per_year=per_year,
        days_per_year=days_per_year,
        decluster=decluster,
        scan=model == "gpd" and output is not None,
        interval=options.interval,
        seed=options.seed,
        progress=True,
    )
    drawing = (
        liveload.report_extremes(result, output, label=column, interval=options.interval) if output else ()
    )
    rows = [
        (f"{model} law of {result.count} values, {result.per_year:.4g} to a {result.period_unit}",),
        ("threshold" if model == "gpd" else "location", result.location),
        ("scale", result.scale),
        ("shape", result.shape),
        ("", f"median ({100 * options.interval:g} % interval)", "predictive"),
        *(
            (f"{each.years:g}-{result.period_unit} level", each.level, Beside(each.predictive, each.level))
            for each in result.return_levels
        ),
        *((f"shape above {t.threshold:g}", t.shape, f"{t.exceedances} values") for t in result.thresholds),
    ]
    options.finish(result, rows, warnings=(*result.warnings, *drawing))
