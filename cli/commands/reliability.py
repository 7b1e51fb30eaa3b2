from typing import Annotated

import typer

import liveload
from liveload.cli.bridge_options import BridgeOptions
from liveload.cli.ignored_options import refuse_ignored
from liveload.cli.load_options import LoadOptions, LossRate, Survived, Target
from liveload.cli.option_groups import with_groups
from liveload.cli.options import Effort, FitOption, YearOptions
from liveload.cli.plot_option import Plot, save_plot
from liveload.errors import InputError
from liveload.estimate import Beside


@with_groups
def command(
    *,
    fit: FitOption = None,
    bridge_options: BridgeOptions,
    load: Annotated[
        str | None, typer.Option(metavar="DIST", help="Instead of --fit: a year's largest traffic effect.")
    ] = None,
    resistance: Annotated[
        str,
        typer.Option(
            metavar="R", help="A strength or a capacity: DIST, or a file from `liveload resistance`."
        ),
    ],
    section_modulus: Annotated[
        float | None, typer.Option(metavar="M3", help="In m³: turns a strength in MPa into a moment.")
    ] = None,
    resistance_factor: Annotated[
        float | None, typer.Option(help="Or any factor that turns the resistance into the effect's unit.")
    ] = None,
    dead_load: Annotated[str, typer.Option(metavar="DIST", help="The dead load's effect at the section.")],
    resistance_model: Annotated[
        str, typer.Option(metavar="DIST", help="Model factor on the resistance; 1 for none.")
    ] = "lognormal:1:0.05",
    load_model: Annotated[
        str, typer.Option(metavar="DIST", help="Model factor on the dead and traffic effects; 1 for none.")
    ] = "lognormal:1:0.1",
    traffic_model: Annotated[
        str, typer.Option(metavar="DIST", help="Model factor on the traffic alone.")
    ] = "1",
    years: Annotated[int, typer.Option(help="The service life.")] = 50,
    target: Target = None,
    survived: Survived = 0,
    loss_rate: LossRate = None,
    plot: Plot = None,
    loads: LoadOptions,
    effort: Effort = 1.0,
    options: YearOptions,
) -> None:
    """A section's failure probability and reliability index by year, and what they are least sure of."""
    from liveload.calculators.probability.ageing import ageing
    from liveload.calculators.section.limit_state import strength_to_effect

    if (fit is None) == (load is None):
        raise InputError("Give either --fit FIT.nc with a bridge, or --load DIST alone.")
    if fit is None:
        reason = "It needs --fit. With --load, give the largest effect of a whole year."
        refuse_ignored(BridgeOptions, LoadOptions, "days_per_year", reason=reason)
    bridge = None if fit is None else bridge_options.make()
    factor = strength_to_effect(section_modulus, resistance_factor, bridge.unit if bridge else "kN·m")
    ageing(survived, loss_rate, years)  # Refuses bad values before the traffic is simulated.
    traffic: liveload.Design | str = str(load)
    if fit is not None and bridge is not None:
        traffic = liveload.design(
            liveload.load_fit(fit),
            bridge,
            influential=0,
            effort=effort,
            progress=True,
            **loads.keywords(options, years),
            **options.keywords(),
        )
    result = liveload.section_reliability(
        traffic,
        resistance,
        dead_load=dead_load,
        resistance_factor=factor,
        resistance_model=resistance_model,
        load_model=load_model,
        traffic_model=traffic_model,
        years=years,
        target=target,
        survived=survived,
        loss_rate=loss_rate,
        interval=options.interval,
    )
    rows = [
        (result.verdict,),
        (result._rating_text,),
        (),
        ("to year", "failure probability", "reliability index", "predictive index", "in that year alone"),
        *(
            (
                row.year,
                row.cumulative.failure_probability,
                row.cumulative.reliability_index,
                Beside(row.cumulative.predictive_index, row.cumulative.reliability_index),
                Beside(row.annual.predictive_index, row.annual.reliability_index),
            )
            for row in result.milestones()
        ),
        (),
        (f"Shares of the risk: {result.importance_text}.",),
        (result.advice,),
        *((text,) for text in result.assumptions),
    ]
    save_plot(result._draw, plot, options.units)
    options.finish(result, rows)
