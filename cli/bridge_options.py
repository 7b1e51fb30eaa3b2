"""The options that describe a bridge."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from liveload.errors import InputError

if TYPE_CHECKING:
    from liveload.structures.influence_lines import Bridge

Span = Annotated[
    str | None, typer.Option(metavar="M[,M...]", help="The span in m, or a continuous beam's spans.")
]
Spans = Annotated[str, typer.Option(metavar="M[,M...]", help="The span in m, or a continuous beam's spans.")]
Effect = Annotated[str | None, typer.Option(help="moment (the default), shear, hogging, reaction or total.")]
Influence = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE.csv", help="Instead of --span: positions in m, then ordinates for all or each lane."
    ),
]
LaneFactors = Annotated[
    str | None, typer.Option(metavar="F,F...", help="The share of each lane's load; 1 by default.")
]
Section = Annotated[
    float | None, typer.Option(metavar="M", help="Distance from the first support to the section.")
]
Stiffness = Annotated[
    str | None, typer.Option(metavar="EI,EI...", help="Each span's relative bending stiffness.")
]
Negative = Annotated[bool, typer.Option("--negative", help="Take the effect of the opposite sign.")]
Side = Annotated[str, typer.Option(metavar="left|right", help="The side of an inner support, for shear.")]


def numbers(option: str, text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{option} takes numbers separated by commas, not '{text}'.") from None


def optional_numbers(option: str, text: str | None) -> list[float] | None:
    return None if text is None else numbers(option, text)


@dataclass(frozen=True)
class BridgeOptions:
    span: Span = None
    effect: Effect = None
    influence: Influence = None
    lane_factors: LaneFactors = None
    section: Section = None
    stiffness: Stiffness = None
    negative: Negative = False
    side: Side = "right"
    lane_centres: Annotated[
        str | None,
        typer.Option(
            metavar="M,M...", help="Read --influence as a surface, with the lanes at these places across."
        ),
    ] = None
    track: Annotated[
        float | None,
        typer.Option(metavar="M", help="On a surface: between an axle's wheels; 1.8 by default."),
    ] = None

    def values(self) -> dict[str, Any]:
        """As the keys of a study's [bridge] table."""
        lists = ("span", "lane_factors", "stiffness", "lane_centres")
        return {
            key: optional_numbers(f"--{key.replace('_', '-')}", value) if key in lists else value
            for key, value in vars(self).items()
        }

    def make(self) -> "Bridge":
        from liveload.structures.bridge_description import described_bridge

        return described_bridge(**self.values())
