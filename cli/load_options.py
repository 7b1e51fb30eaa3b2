"""The options of a bridge's load and its years: jams, growth, dynamics, return periods, age and loss."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from liveload.cli.options import EstimateOptions

ReturnPeriods = Annotated[
    list[float] | None, typer.Option(metavar="YEARS", help="May be repeated; 10, 100 and 1000 by default.")
]
JamMap = Annotated[
    Path | None, typer.Option(metavar="MAP.toml", help="Which column of --jam-survey holds what.")
]
Survived = Annotated[int, typer.Option(metavar="YEARS", help="Years already served without failure.")]
LossRate = Annotated[
    str | None,
    typer.Option(
        metavar="DIST", help="The share of the first resistance lost in each year of age, as in 0.002."
    ),
]
Target = Annotated[
    float | None,
    typer.Option(help="The index wanted over the service life; by default 3.8 for 50 years, 4.7 for one."),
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
    jam_survey: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Counter records of queues, which update the gaps. --jam-gap is then their prior.",
        ),
    ] = None
    jam_map: JamMap = None
    flow_growth: Annotated[str | None, _law("Yearly growth in flow; 0.01 is 1 %.")] = None
    weight_growth: Annotated[str | None, _law("Yearly growth in weight; 0.01 is 1 %.")] = None
    service_life: Annotated[
        int | None, typer.Option(metavar="YEARS", help="The years over which growth runs; 100 by default.")
    ] = None
    dynamic: Annotated[
        str | None, _law("Dynamic factor on each event of flowing traffic, as in lognormal:1.1:0.05.")
    ] = None

    def keywords(self, options: EstimateOptions, service_life: int | None = None) -> dict[str, Any]:
        """The keywords of `design`. `service_life` is the default for growth."""
        from liveload.calculators.loads.options import load_keywords

        given = vars(self) | {"jams": self.jams or None}
        if self.service_life is None and (self.flow_growth or self.weight_growth):
            given["service_life"] = service_life
        return load_keywords(**given, seed=options.seed, interval=options.interval)
