"""The options that describe a bridge."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from liveload._errors import InputError

if TYPE_CHECKING:
    from liveload.structures._influence import Bridge

Span = Annotated[
    str | None, typer.Option(metavar="M[,M...]", help="The span in m, or a continuous beam's spans.")
]
Effect = Annotated[str | None, typer.Option(help="moment (the default), shear, hogging or total.")]
Influence = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.csv", help="Instead of --span: positions in m, then ordinates for all or each lane."
    ),
]
LaneFactors = Annotated[
    str | None, typer.Option(metavar="F,F...", help="The share of each lane's load; 1 by default.")
]


def numbers(option: str, text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{option} takes numbers separated by commas, not '{text}'.") from None


def make_bridge(
    span: str | None, effect: str | None, influence: Path | None, lane_factors: str | None
) -> "Bridge":
    import liveload

    factors = None if lane_factors is None else numbers("--lane-factors", lane_factors)
    if span is not None and influence is None:
        return liveload.beam(numbers("--span", span), effect or "moment", lane_factors=factors)
    if influence is not None and span is None and effect is None:
        return liveload.read_influence(influence, lane_factors=factors)
    raise InputError("Give either --span (with --effect, if you like) or --influence.")
