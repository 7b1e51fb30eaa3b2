from pathlib import Path
from typing import Annotated

import typer

from liveload._errors import InputError
from liveload._estimate import DEFAULT_INTERVAL
from liveload._units import DAYS_PER_YEAR
from liveload.cli import _options
from liveload.cli._bridge_options import LaneFactors, numbers
from liveload.cli._output import finish


def command(
    file: Annotated[Path, typer.Argument(metavar="TRUSS.toml", help="The truss file.")],
    resistance: Annotated[
        str, typer.Option(help="Strength in MPa: family:mean:sd, or a file from `liveload resistance`.")
    ],
    load: Annotated[str | None, typer.Option(help="One moving load in kN, or its family:mean:sd.")] = None,
    fit: _options.FitOption = None,
    years: Annotated[float | None, typer.Option(help="Service life under the fitted traffic.")] = None,
    proof: Annotated[float | None, typer.Option(help="A moving point load in kN that it survived.")] = None,
    load_test: Annotated[
        Path | None, typer.Option(help="Table of member, position_m, load_kN and stress_MPa readings.")
    ] = None,
    lane_factors: LaneFactors = None,
    interval: _options.Interval = DEFAULT_INTERVAL,
    days_per_year: _options.DaysPerYear = DAYS_PER_YEAR,
    seed: _options.Seed = 0,
    jobs: _options.Jobs = None,
    strict: _options.Strict = False,
    as_json: _options.Json = False,
) -> None:
    """The probability that a truss fails under a moving load, or under years of fitted traffic."""
    import liveload
    from liveload.calculators._truss_failure import truss_failure, truss_lifetime
    from liveload.inference._resistance import as_resistance
    from liveload.structures._truss_file import read_truss

    if (load is None) == (fit is None) or (fit is None) != (years is None):
        raise InputError("Give either --load, or --fit together with --years.")
    if lane_factors is not None and fit is None:
        raise InputError("--lane-factors needs --fit. With --load, give the load that this truss carries.")
    truss, strength = read_truss(file), as_resistance(resistance)
    test = None if load_test is None else liveload.fit_load_test(truss, load_test, seed=seed, progress=True)
    checks = [*strength.checks, *(test.checks if test else ())]
    if fit is not None and years is not None:
        traffic = liveload.load_fit(fit)
        checks += traffic.checks
        result = truss_lifetime(
            truss,
            strength,
            traffic,
            years,
            proof=proof,
            load_test=test,
            lane_factors=None if lane_factors is None else numbers("--lane-factors", lane_factors),
            seed=seed,
            jobs=jobs,
            days_per_year=days_per_year,
            interval=interval,
            progress=True,
        )
    else:
        result = truss_failure(truss, strength, str(load), proof=proof, load_test=test, interval=interval)
    rows = [
        ("Failure probability", result.failure_probability),
        ("Predictive (posterior mean)", result.predictive),
        ("Reliability index", result.reliability_index),
        *((f"Member {member.name}", member.failure_probability) for member in result.members[:5]),
        *(
            (f"Reliability index to year {year.years:g}", year.reliability_index)
            for year in result.by_year[:-1]
        ),
    ]
    finish(result, rows, as_json=as_json, warnings=result.warnings, checks=checks, strict=strict)
