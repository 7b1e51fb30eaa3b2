"""A road declared from published numbers, in place of a survey."""

from typing import Any, Self

from pydantic import Field, model_validator

from liveload.datasets.tables.toml_files import Strict
from liveload.models.road import Lane, Road, VehicleType
from liveload.plotting import new_figure
from liveload.reports.output.content import Chart, Section, Table
from liveload.reports.sections.traffic import package_versions, versions_text
from liveload.reports.study_context import Context
from liveload.reports.study_declarations import DeclaredWeightLaw, NumberOrPrior


class _Declared(Strict):
    """The arguments of one of the road's classes. A key that is left out takes that class's default."""

    def make(self) -> Any:
        raise NotImplementedError

    def _given(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in self.model_fields_set}

    @model_validator(mode="after")
    def _refuse_on_reading(self) -> Self:
        self.make()
        return self


class _VehicleSettings(_Declared):
    share: float
    gross_weight: DeclaredWeightLaw
    axle_shares: tuple[float, ...]
    spacings: tuple[float, ...]
    axle_share_sd: float | None = None
    spacing_sd: float | None = None

    def make(self) -> VehicleType:
        return VehicleType(**self._given())


class _LaneSettings(_Declared):
    daily_flow: NumberOrPrior
    speed: NumberOrPrior
    vehicles: tuple[_VehicleSettings, ...]
    direction: int | None = None
    speed_sd: NumberOrPrior = None
    hourly_shares: tuple[float, ...] | None = None
    weekend_factor: float | None = None
    daily_variation: NumberOrPrior = None
    convoy_odds: NumberOrPrior = None

    def make(self) -> Lane:
        given = self._given()
        given["vehicles"] = [each.make() for each in self.vehicles]
        return Lane(**given)


class Settings(_Declared):
    lanes: dict[str, _LaneSettings] = Field(
        description="A table for each lane, as in [road.lanes.1], with the arguments of `Lane`. Each of its "
        "[[road.lanes.1.vehicles]] has those of `VehicleType`."
    )
    draws: int = Field(default=400, ge=10, le=10_000, description="Draws from the priors.")

    def make(self) -> Road:
        return Road({label: lane.make() for label, lane in self.lanes.items()})


def build(context: Context) -> Section:
    fit, versions = context.before_scenario, package_versions()
    figure, axes = new_figure()
    fit.plot(axes)
    return Section(
        "traffic",
        "The declared road",
        [
            "No survey stands behind this traffic. All that was declared is listed here, and is assumed. Flows are "
            "vehicles on a weekday, speeds are in m/s, weights in kN and spacings in m.",
            Table("declared", "What was declared.", ["Declaration"], [[text] for text in fit.declared]),
            Chart("weights", "The gross weights that follow from the declared laws, by lane.", figure),
        ],
        results={
            "parameters": fit.parameters(context.interval),
            "declared": fit.declared,
            "source": fit.source,
            "headway": fit.headway,
            "versions": versions,
        },
        warnings=fit.warnings,
        part="checks",
        assumed=["All the traffic: its flows, speeds, weights and axles are declared, not surveyed."],
        methods=[
            f"Nothing was fitted. Wherever this report speaks of posterior draws, they are {fit._diverging.size} draws "
            f"from the declared priors, with seed {fit.source['seed']}. The lanes are independent of each other.",
            versions_text(versions),
        ],
    )
