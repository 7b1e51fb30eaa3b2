"""The option that writes a result's figure to a file."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from liveload.errors import InputError

_FORMS = (".png", ".svg", ".pdf")


def _picture(path: Path | None) -> Path | None:
    if path is not None and path.suffix.lower() not in _FORMS:
        raise InputError(f"--plot takes a file that ends in {', '.join(_FORMS)}, not {path.name!r}.")
    return path


Plot = Annotated[
    Path | None,
    typer.Option(metavar="FILE", callback=_picture, help="Draw the result into a .png, .svg or .pdf file."),
]


def save_plot(draw: Callable[[Any], None], path: Path | None, units: str | None, *names: str) -> None:
    """`draw` is given the axes. `names` are the user's texts in the figure."""
    if path is None:
        return
    from liveload.plotting import new_figure
    from liveload.reports.output.figure_files import save_figure
    from liveload.reports.output.units import relabel

    figure, axes = new_figure()
    draw(axes)
    if units == "us":
        relabel(figure, names)
    for warning in save_figure(figure, path):
        typer.echo(f"Warning: {warning}", err=True)
