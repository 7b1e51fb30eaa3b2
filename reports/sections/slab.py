"""The reliability of the deck slab."""

from typing import Literal

from pydantic import Field

from liveload.calculators.slab.study import WheelLoading, slab_study
from liveload.datasets.tables.toml_files import Strict
from liveload.estimate import error
from liveload.reports.figures.slab import extremes_chart, section_chart
from liveload.reports.output.content import Section, Table
from liveload.reports.study_context import Context
from liveload.structures.plate import Slab


class Settings(Strict):
    panel: float = Field(2.0, description="The width of each of the two panels (m).")
    length: float = Field(10.0, description="The slab's length along the traffic (m).")
    continuous: bool = Field(True, description="Whether the slab is continuous over the middle support.")
    axles: Literal["survey", "hanshin", "updated"] = Field(
        "survey", description="The fitted trucks, the Hanshin model, or that model updated by the survey."
    )
    lane: str | None = Field(
        None, description="The survey's lane; by default the one that carries most load."
    )
    impact: float = Field(0.2, description="The mean impact factor.")
    wander: float = Field(0.3, description="The standard deviation of the position across the lane (m).")
    track: float = Field(1.8, description="The distance between an axle's wheels (m).")
    probabilities: tuple[float, ...] = Field(
        (1e-1, 1e-2, 1e-3),
        min_length=1,
        description="Shares of the vehicles that may exceed the allowable moment.",
    )
    vehicles: int = Field(50_000, description="Vehicles to simulate.")


def build(context: Context, settings: Settings) -> Section:
    loading = WheelLoading(impact=settings.impact, wander=settings.wander, track=settings.track)
    hanshin = None
    if settings.axles == "updated":
        from liveload.inference.axles.hanshin import update_hanshin

        hanshin = update_hanshin(context.records, seed=context.seed)
    study = slab_study(
        Slab(settings.panel, settings.length, settings.continuous),
        fit=context.fit if settings.axles == "survey" else None,
        lane=settings.lane,
        hanshin=hanshin,
        loading=loading,
        probabilities=settings.probabilities,
        vehicles=settings.vehicles,
        seed=context.seed,
        interval=context.interval,
    )
    columns, rarest = (
        ("Gumbel", "Direct", "Simulation error"),
        min(study.allowable, key=lambda each: each.probability),
    )
    return Section(
        "slab",
        "Deck slab",
        [
            f"Two {settings.panel:g} m panels, {settings.length:g} m long, carry {study.traffic}: about "
            f"{study.vehicles_per_day:.0f} vehicles a day. Probabilities are for one such vehicle.",
            section_chart(
                "section", "The transverse moment across the middle section.", {"": study}, context.interval
            ),
            Table(
                "allowable",
                "The moment that a vehicle exceeds with each probability.",
                ("Probability", *(f"{column} (kN·m/m)" for column in columns)),
                [
                    (
                        each.probability,
                        each.gumbel,
                        each.direct,
                        each.simulation_error and error(each.simulation_error),
                    )
                    for each in study.allowable
                ],
            ),
            Table(
                "design",
                "The probability that a vehicle exceeds each design moment of 1980.",
                ("Design moment", "Moment (kN·m/m)", *columns),
                [
                    (name, m.moment, m.gumbel, m.direct, m.simulation_error and error(m.simulation_error))
                    for name, m in study.design_moments.items()
                ],
            ),
        ],
        appendix=[extremes_chart(study)],
        results=study,
        headlines={
            f"Slab moment exceeded by 1 vehicle in {1 / rarest.probability:g} (kN·m/m)": rarest.direct
            or rarest.gumbel
        },
        checks=(*(hanshin.checks if hanshin else ()), *study.checks),
        warnings=study.warnings,
        methods=[
            f"Following Shiraki, Matsuho and Takaoka (1985), {study.vehicles:,} simulated vehicles were stood on a "
            f"thin plate, with an assumed impact factor of {loading.impact:g} ± {loading.impact_sd:g}, wander of "
            f"{loading.wander:g} m and track of {loading.track:g} m. Gumbel laws were fitted by moments. With a "
            "survey, intervals come from reweighting the same vehicles by each posterior draw's law of "
            "loads; they leave out the uncertainty of the axles' shares."
        ],
        references=["shiraki"],
    )
