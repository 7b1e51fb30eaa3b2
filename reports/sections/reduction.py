"""The reduction rate of the study's traffic."""

from typing import Literal

import numpy as np
from pydantic import Field

from liveload.calculators.reduction.rate import FULL_SPACING, reduction_curve, reduction_rate
from liveload.datasets.tables.toml_files import Strict
from liveload.errors import InputError
from liveload.inference.predictive.lane import lane_traffic
from liveload.reports.figures.reduction import rate_figure
from liveload.reports.output.content import Chart, Section, Table
from liveload.reports.study_context import Context


class Settings(Strict):
    lengths: list[float] = Field(default=[100, 300, 1000], min_length=1, description="Loaded lengths in m.")
    probability: float = Field(default=1e-4, description="Probability of a fuller pattern of vehicles.")
    full_spacing: float = Field(default=FULL_SPACING, description="Metres for each vehicle at full load.")
    lane: str | None = Field(default=None, description="The lane; by default the one with most load.")
    hour: int | None = Field(default=None, description="Hour of the day; by default the one with most load.")
    vehicles: Literal["all", "trucks"] = Field(
        default="all", description="Count all vehicles, or only trucks."
    )
    speed: float | None = Field(default=None, description="Speed in m/s, in place of the surveyed one.")
    jammed: bool = Field(
        default=False, description="A jammed lane, with the gaps of jam_survey under [design]."
    )

    def check(self, *, has_jam_survey: bool) -> None:
        if self.jammed and not has_jam_survey:
            raise InputError("jammed under [reduction] needs jam_survey under [design].")
        if self.jammed and (self.lane, self.hour, self.vehicles) != (None, None, "all"):
            raise InputError(
                "A jammed lane has the counter's vehicles, so [reduction] takes no lane, hour or vehicles."
            )


def build(context: Context, settings: Settings) -> Section:
    lane = (
        context.design_options["jams"].measured
        if settings.jammed
        else lane_traffic(context.fit, lane=settings.lane, hour=settings.hour, vehicles=settings.vehicles)
    )
    theta, spacing = settings.probability, settings.full_spacing
    rates = [
        reduction_rate(
            lane,
            length,
            theta,
            full_spacing=spacing,
            speed=settings.speed,
            days_per_year=context.days_per_year,
            interval=context.interval,
        )
        for length in settings.lengths
    ]
    lengths = np.linspace(0, max(*settings.lengths, 200), 101)[1:]
    curve = reduction_curve(lane, lengths, theta, full_spacing=spacing, speed=settings.speed)
    longest = max(rates, key=lambda rate: rate.length)
    return Section(
        key="reduction",
        title="Reduction rate",
        blocks=[
            f"A long length of lane is seldom full. The rates compare the most and the fewest vehicles on it, at "
            f"probability {theta:g}, with one every {spacing:g} m. They cover {longest.covers}"
            + ("." if settings.jammed else ", in flowing traffic: a jam is not included."),
            Chart(
                "rate",
                "Reduction rate with its credible band, beside the curve of the Public Works Research Institute "
                "(PWRI) and the Japanese specification of 1964. The teeth come from counting whole vehicles.",
                rate_figure({"fitted headways": curve}, context.interval),
            ),
            Table(
                "rates",
                "Rates to full load, and the second reduction that the spread of weights allows.",
                ["Length (m)", "Most vehicles", "Largest rate", "Smallest rate", "Second reduction"],
                [[r.length, r.count_max, r.rate_max, r.rate_min, r.weight_rate] for r in rates],
            ),
        ],
        results={"rates": rates},
        checks=longest.checks,
        warnings=longest.warnings,
        headlines={f"Reduction rate at {longest.length:g} m": longest.rate_max},
        methods=[
            "The reduction rate follows Nakagawa (1965). For each posterior draw, "
            + (
                "the vehicles' lengths and gaps were"
                if settings.jammed
                else "the fitted time headways were turned into distances at the lane's mean speed and"
            )
            + " taken as independent, and the law of the number of vehicles on a length at a random instant was "
            "found by convolution."
        ],
        references=["nakagawa"],
    )
