from pathlib import Path
from typing import Annotated

import typer

from liveload.cli import options as options
from liveload.cli.output import finish


def command(
    form: Annotated[str, typer.Argument(help="warren, pratt or howe.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="TRUSS.toml", help="The file to write.")],
    bays: Annotated[int, typer.Option(help="Number of bays.")],
    bay_length: Annotated[float, typer.Option(help="Length of a bay in m.")],
    depth: Annotated[float, typer.Option(help="Depth in m.")],
    area: Annotated[float, typer.Option(help="Area of the members in mm².")],
    web_area: Annotated[float | None, typer.Option(help="Area of the web members, if different.")] = None,
    top_load: Annotated[float, typer.Option(help="Dead load on each top node in kN.")] = 0.0,
    bottom_load: Annotated[float, typer.Option(help="Dead load on each bottom node in kN.")] = 0.0,
    buckling_radius: Annotated[
        float | None,
        typer.Option(help="The members' least radius of gyration in mm. Without it, none can buckle."),
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Write the file of a Warren, Pratt or Howe truss, to edit or to give to `liveload truss`."""
    from liveload.structures.truss_file import write_truss
    from liveload.structures.truss_forms import standard_truss

    truss = standard_truss(
        form,
        bays=bays,
        bay_length=bay_length,
        depth=depth,
        area_mm2=area,
        web_area_mm2=web_area,
        top_load_kN=top_load,
        bottom_load_kN=bottom_load,
        buckling_radius_mm=buckling_radius,
    )
    write_truss(truss, output)
    result = {"file": str(output), "nodes": len(truss.nodes), "members": len(truss.members)}
    finish(result, result.items(), as_json=as_json)
