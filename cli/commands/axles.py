from pathlib import Path
from typing import Annotated

import typer

from liveload.cli.option_groups import with_groups
from liveload.cli.options import EstimateOptions
from liveload.cli.source_options import HistogramOptions
from liveload.errors import require_probability


@with_groups
def command(
    *,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table with one histogram to a row.")],
    histograms: HistogramOptions,
    fractile: Annotated[
        list[float] | None, typer.Option(help="May be repeated; 0.5, 0.95, 0.99 and 0.999 by default.")
    ] = None,
    options: EstimateOptions,
) -> None:
    """Fit the law of axle loads to histograms, allowing for the scatter between sites."""
    require_probability("interval", options.interval)
    fractiles = [require_probability("fractile", each) for each in fractile or (0.5, 0.95, 0.99, 0.999)]
    spectrum = histograms.fit(file, options.seed)
    result = spectrum.summary(options.interval, fractiles=fractiles)
    rows = [
        (f"{result['axles']:,} axles at {result['sites']} site(s)",),
        *(
            (f"{key.replace('_', ' ')} (kN)", result[key])
            for key in ("counted_mean", "site_means", "mean", "sd", "equivalent_load")
        ),
        *(
            (f"fractile {each['probability']:g} (kN)", each["load"] or "beyond the counts")
            for each in result["fractiles"]
        ),
    ]
    options.finish(result, rows, warnings=spectrum.warnings, checks=spectrum.checks)
