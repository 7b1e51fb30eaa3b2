"""The options that add jams, growth and dynamics to a bridge's load, and those of its return levels."""

from dataclasses import dataclass
from typing import Annotated, Any

import typer

ReturnPeriods = Annotated[
    list[float] | None, typer.Option(metavar="YEARS", help="May be repeated; 10, 100 and 1000 by default.")
]


def _law(text: str) -> Any:
    return typer.Option(metavar="DIST", help=text)


@dataclass(frozen=True)
class LoadOptions:
    jams: Annotated[bool, typer.Option("--jams", help="Add jams. Any --jam-... option does so too.")] = False
    jam_gap: Annotated[str | None, _law("Mean gap between axles in m; assumed lognormal:5:1.")] = None
    jam_frequency: Annotated[str | None, _law("Jams a year; assumed lognormal:50:40.")] = None
    jam_length: Annotated[str | None, _law("Metres of queue in a jam; assumed lognormal:1000:500.")] = None
    jam_lanes: Annotated[str | None, _law("Chance that a jam holds each other lane; assumed 1.")] = None
    flow_growth: Annotated[str | None, _law("Yearly growth in flow; 0.01 is 1 %.")] = None
    weight_growth: Annotated[str | None, _law("Yearly growth in weight; 0.01 is 1 %.")] = None
    service_life: Annotated[
        int | None, typer.Option(metavar="YEARS", help="The years over which growth runs; 100 by default.")
    ] = None
    dynamic: Annotated[
        str | None, _law("Dynamic factor on each event of flowing traffic, as in lognormal:1.1:0.05.")
    ] = None

    def keywords(self, service_life: int | None = None) -> dict[str, Any]:
        """The keywords of `design`. `service_life` is the default for growth."""
        from liveload.calculators.loads.options import load_keywords

        given = vars(self) | {"jams": self.jams or None}
        if self.service_life is None and (self.flow_growth or self.weight_growth):
            given["service_life"] = service_life
        return load_keywords(**given)
