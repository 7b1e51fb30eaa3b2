"""Pictures of the trucks on the bridge at its largest load effects."""

import numpy as np
from pydantic import Field

from liveload.calculators.loads.governing_events import LoadingEvent, governing_events
from liveload.datasets.survey import Survey
from liveload.datasets.tables.toml_files import Strict
from liveload.estimate import format_number
from liveload.inference.predictive.cell_probabilities import weekly_flow
from liveload.plotting import new_figure
from liveload.reports.figures.events import draw_event, draw_lines
from liveload.reports.output.content import Cell, Chart, Section, Table
from liveload.reports.study_context import Context
from liveload.units import DAYS_PER_YEAR, SECONDS_PER_DAY

_VEHICLES = 2e7
"""How many are simulated when the days are not given."""
_FAR_HEAVIER = 1.5


class Settings(Strict):
    recorded: int = Field(default=1, ge=0, le=5, description="How many of the survey's highest days to draw.")
    simulated: int = Field(
        default=2, ge=0, le=5, description="How many of the highest simulated days to draw."
    )
    days: int | None = Field(
        default=None,
        ge=1,
        description="Days of traffic to search; if left out, those of 20 million vehicles.",
    )


def build(context: Context, settings: Settings) -> Section:
    survey, bridge, found = context.survey, context.bridge, {}
    if settings.recorded and survey is not None:
        found["recorded"] = governing_events(survey, bridge, count=settings.recorded)
    if settings.simulated:
        days = settings.days or int(np.clip(_VEHICLES / _vehicles_a_day(context), 100, 100 * DAYS_PER_YEAR))
        found["simulated"] = governing_events(
            context.fit, bridge, count=settings.simulated, days=days, seed=context.seed, jobs=context.jobs
        )
    named = {f"{kind.capitalize()} {event.rank}": event for kind, events in found.items() for event in events}
    if not named:
        return Section("events", "Governing loadings", [], results=found)
    rows: list[list[Cell]] = [
        [
            name,
            f"{event.time:%Y-%m-%d %H:%M:%S}" if event.time and survey and survey.real_dates else "",
            event.effect,
            len(event.vehicles),
            sum(sum(vehicle.axle_weights) for vehicle in event.vehicles),
            event.days,
            _period(event, context.days_per_year),
        ]
        for name, event in named.items()
    ]
    return Section(
        "events",
        "Governing loadings",
        [
            f"These are the static loadings of flowing traffic behind the highest daily maxima, "
            f"{'in the survey and ' if 'recorded' in found else ''}in posterior predictive traffic. They show "
            "what kind of event governs: one very heavy truck, or "
            "several that meet. Events as rare as a long return period are heavier still.",
            _chart(named, context),
            Table(
                "events",
                "The pictured events. How often their like comes is counted from their rank among the days "
                "searched, and so is rough.",
                [
                    "Event",
                    "Time",
                    f"Effect ({bridge.unit})",
                    "Vehicles",
                    "Their weight (kN)",
                    "Days searched",
                    "About once in",
                ],
                rows,
            ),
        ],
        results=found,
        warnings=_beyond_the_record(found.get("simulated", []), survey, context.scenario.get("weight", 1))
        if survey
        else [],
    )


def _vehicles_a_day(context: Context) -> float:
    if (survey := context.survey) is None:
        return float(SECONDS_PER_DAY * weekly_flow(context.fit, context.fit._draws(20)).mean(axis=0).sum())
    return float(
        context.scenario.get("flow", 1) * len(survey) / len(np.unique(survey.time.astype("datetime64[D]")))
    )


def _beyond_the_record(events: list[LoadingEvent], survey: Survey, scale: float) -> list[str]:
    assert survey.axle_weights is not None
    recorded = survey.axle_weights.sum(axis=1).max()
    weight = max((sum(each.axle_weights) for event in events for each in event.vehicles), default=0)
    if weight <= _FAR_HEAVIER * scale * recorded:
        return []
    return [
        f"A simulated governing loading has a vehicle of {weight:.0f} kN, where the heaviest recorded is "
        f"{recorded:.0f} kN. It comes from the fitted weight tail; if no such vehicle can reach the bridge, "
        "choose the bounded tail and its limits under [model]."
    ]


def _period(event: LoadingEvent, days_per_year: float) -> str:
    days = event.days / event.rank
    return f"{days:.0f} days" if days < 2 * days_per_year else f"{days / days_per_year:.0f} years"


def _chart(events: dict[str, LoadingEvent], context: Context) -> Chart:
    bridge, lanes = context.bridge, (context.survey or context.fit).lanes
    heights = [0.35 + 0.55 * len(lanes)] * len(events) + [1.3]
    figure, panels = new_figure(len(heights), height=sum(heights) + 0.5, sharex=True, height_ratios=heights)
    vehicles = [vehicle for event in events.values() for vehicle in event.vehicles]
    heaviest = max(max(vehicle.axle_weights) for vehicle in vehicles)
    for axes, (name, event) in zip(panels, events.items(), strict=False):
        how_often = f"about once in {_period(event, context.days_per_year)}"
        axes.set_title(
            f"{name}: {format_number(event.effect)} {bridge.unit}, {how_often}", loc="left", size="medium"
        )
        draw_event(axes, event, bridge, lanes, heaviest)
    draw_lines(panels[-1], bridge, lanes)
    caption = (
        f"The vehicles at the instant of each event, over the influence line of the {bridge.name}. Each points "
        f"the way it travels, and the bars are its axle weights; the tallest is {heaviest:.0f} kN."
    )
    return Chart("events", caption, figure)
