from pathlib import Path
from typing import Annotated

import typer

import liveload
from liveload.cli.option_groups import with_groups
from liveload.cli.options import EstimateOptions, Where, conditions
from liveload.errors import require_probability
from liveload.estimate import Beside
from liveload.files import refuse_replacing


@with_groups
def command(
    *,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table with one row for each coupon.")],
    column: Annotated[str, typer.Option(help="The column of strengths.")],
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="R.nc", help="Where to write the result.")
    ],
    family: Annotated[str, typer.Option(help="lognormal, normal or weibull.")] = "lognormal",
    nominal: Annotated[float | None, typer.Option(help="The nominal grade in MPa, for the prior.")] = None,
    unit: Annotated[str, typer.Option(help="Of the column: MPa, GPa, kPa, ksi, psi or kgf/cm2.")] = "MPa",
    diameter: Annotated[
        str | None, typer.Option(help="A column of bar diameters (mm), if --column is in kN.")
    ] = None,
    batch: Annotated[str | None, typer.Option(help="A column of batch labels.")] = None,
    proof: Annotated[
        list[float] | None, typer.Option(help="A stress survived, in MPa; may be repeated.")
    ] = None,
    where: Where = None,
    options: EstimateOptions,
) -> None:
    """Fit a strength to coupon tests."""
    require_probability("interval", options.interval)
    refuse_replacing(output, file, "the coupons themselves")
    tests, batches = liveload.read_coupons(
        file, column, where=conditions(where), unit=unit, diameter=diameter, batch=batch
    )
    strength = liveload.fit_resistance(
        tests,
        family=family,
        nominal=nominal,
        batches=batches,
        proofs=proof or (),
        seed=options.seed,
        progress=True,
    )
    strength.save(output)
    result = strength.summary(options.interval)
    rows = [
        ("coupons", len(tests)),
        *((f"{key} (MPa)", result[key]) for key in ("mean", "sd")),
        ("characteristic, the 5 % fractile (MPa)", Beside(result["characteristic"], result["mean"])),
    ]
    options.finish(result, rows, warnings=(), checks=strength.checks)
