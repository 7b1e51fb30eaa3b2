import math
from pathlib import Path
from typing import Annotated

import typer

from liveload.cli.bridge_options import LaneFactors, optional_numbers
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
    file: Annotated[Path, typer.Argument(metavar="TRUSS.toml", help="The truss file.")],
    resistance: Annotated[
        str, typer.Option(help="Strength in MPa: family:mean:sd, or a file from `liveload resistance`.")
    ],
    load: Annotated[str | None, typer.Option(help="One moving load in kN, or its family:mean:sd.")] = None,
    fit: FitOption = None,
    years: Annotated[float | None, typer.Option(help="Service life under the fitted traffic.")] = None,
    proof: Annotated[float | None, typer.Option(help="A moving point load in kN that it survived.")] = None,
    load_test: Annotated[
        Path | None, typer.Option(help="Table of member, position_m, load_kN and stress_MPa readings.")
    ] = None,
    lane_factors: LaneFactors = None,
    target: Target = None,
    survived: Survived = 0,
    loss_rate: LossRate = None,
    plot: Plot = None,
    loads: LoadOptions,
    effort: Effort = 0.25,
    options: YearOptions,
) -> None:
    """The probability that a truss fails under a moving load, or under years of fitted traffic."""
    import liveload
    from liveload.calculators.truss.failure import truss_failure
    from liveload.calculators.truss.under_traffic import truss_lifetime
    from liveload.inference.resistance import as_resistance
    from liveload.structures.truss_file import read_truss

    if (load is None) == (fit is None) or (fit is None) != (years is None):
        raise InputError("Give either --load, or --fit together with --years.")
    if fit is None:
        refuse_ignored(
            "lane_factors", reason="It needs --fit. With --load, give the load that this truss carries."
        )
        refuse_ignored(LoadOptions, "target", "survived", "loss_rate", reason="It needs --fit and --years.")
    truss, strength = read_truss(file), as_resistance(resistance)
    test = (
        None
        if load_test is None
        else liveload.fit_load_test(truss, load_test, seed=options.seed, progress=True)
    )
    if fit is not None and years is not None:
        traffic = liveload.load_fit(fit)
        result = truss_lifetime(
            truss,
            strength,
            traffic,
            years,
            proof=proof,
            load_test=test,
            lane_factors=optional_numbers("--lane-factors", lane_factors),
            survived=survived,
            loss_rate=loss_rate,
            target=target,
            effort=effort,
            **loads.keywords(options, math.ceil(years) if 0 < years <= 300 else None),
            **options.keywords(),
            progress=True,
        )
    else:
        result = truss_failure(
            truss, strength, str(load), proof=proof, load_test=test, interval=options.interval
        )
    rows = [
        (result.verdict,),
        (),
        ("Failure probability" + (", upper bound" if fit else ""), result.failure_probability),
        *([("Failure probability, lower bound", result.lower_bound)] if fit else []),
        ("Predictive probability, to judge by", Beside(result.predictive, result.failure_probability)),
        ("Reliability index", result.reliability_index),
        *((f"Member {member.name}", member.failure_probability) for member in result.members[:5]),
        *(
            (
                f"Reliability index to year {year.years:g}",
                year.reliability_index,
                f"predictive {year.predictive_index:.2f}",
            )
            for year in result.by_year[:-1]
        ),
        *((text,) for text in result.assumptions),
    ]
    save_plot(result._draw_years if fit else result._draw, plot, options.units)
    options.finish(result, rows)
