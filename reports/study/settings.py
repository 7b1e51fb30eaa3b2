"""The study file: a survey or a declared road, a bridge and the calculators to run."""

from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator
from pydantic.fields import FieldInfo

from liveload.datasets.tables.toml_files import Strict
from liveload.estimate import DEFAULT_INTERVAL
from liveload.reports.sections import design_settings
from liveload.reports.sections import envelope as envelope_section
from liveload.reports.sections import events as events_section
from liveload.reports.sections import fatigue as fatigue_section
from liveload.reports.sections import girder as girder_section
from liveload.reports.sections import reduction as reduction_section
from liveload.reports.sections import reliability as reliability_section
from liveload.reports.sections import resistance as resistance_section
from liveload.reports.sections import significant as significant_section
from liveload.reports.sections import slab as slab_section
from liveload.reports.sections import survey as survey_section
from liveload.reports.sections import traffic as traffic_section
from liveload.reports.sections import truss as truss_section
from liveload.reports.sections import vehicle as vehicle_section
from liveload.reports.sections.declared import road as road_section
from liveload.reports.sections.declared import scenario as scenario_section
from liveload.reports.study_context import study_path
from liveload.structures.bridge_description import described_bridge
from liveload.structures.influence_lines import Bridge
from liveload.units import DAYS_PER_YEAR

_FORMAT = 1

CALCULATORS: dict[str, ModuleType] = {
    "reliability": reliability_section,
    "truss": truss_section,
    "vehicle": vehicle_section,
    "resistance": resistance_section,
    "events": events_section,
    "reduction": reduction_section,
    "significant": significant_section,
    "girder": girder_section,
    "slab": slab_section,
    "envelope": envelope_section,
    "fatigue": fatigue_section,
}
"""The section that each optional table turns on, in the report's order."""


class BridgeSettings(Strict):
    span: tuple[float, ...] | None = Field(
        default=None, description="The span in m, or a continuous beam's spans, as in [20, 30, 20]."
    )
    effect: str | None = Field(
        default=None,
        description='"moment" (a beam\'s default), "shear", "hogging", "reaction" or "total".',
    )
    section: float | None = Field(
        default=None, description="With span: where the effect is taken, in m from the first support."
    )
    side: str = Field(
        default="right", description="With span: on which side of an inner support shear is taken."
    )
    negative: bool = Field(default=False, description="The effect of the opposite sign, as a magnitude.")
    stiffness: tuple[float, ...] | None = Field(
        default=None, description="With span: each span's relative stiffness EI."
    )
    influence: str | None = Field(
        default=None, description="Instead of span: a file that holds influence lines, or a surface."
    )
    lane_centres: tuple[float, ...] | None = Field(
        default=None, description="For a surface: each lane's place across the deck in m, as in [2, 6]."
    )
    track: float | None = Field(
        default=None, description="For a surface: m between an axle's wheels; 1.8 if not given."
    )
    lane_factors: tuple[float, ...] | None = Field(
        default=None, description="The share of each lane's load, as in [1, 0.45]; all of it if not given."
    )
    name: str | None = Field(default=None, description="What to call the load effect in the report.")

    @field_validator("span", mode="before")
    @classmethod
    def _one_or_many(cls, span: Any) -> Any:
        return [span] if isinstance(span, int | float) else span

    def make(self, folder: Path) -> Bridge:
        influence = None if self.influence is None else study_path(folder, self.influence)
        bridge = described_bridge(**self.model_dump(exclude={"influence", "name"}), influence=influence)
        return replace(bridge, name=self.name) if self.name else bridge


class Study(Strict):
    format: int = Field(default=_FORMAT, description="The version of this file's layout.")
    title: str = Field(default="Traffic load study", description="The report's title.")
    seed: int = Field(default=0, ge=0, description="The same study and seed give the same results.")
    interval: float = Field(
        default=DEFAULT_INTERVAL, gt=0, lt=1, description="Probability inside each credible interval."
    )
    days_per_year: float = Field(
        default=DAYS_PER_YEAR, gt=0, le=366, description="Days like those surveyed in a year."
    )
    units: Literal["si", "us"] = Field(
        default="si",
        description='"us" shows the results in kip, ft and ksi. All the keys here stay in SI units.',
    )
    survey: survey_section.Settings | None = None
    road: road_section.Settings | None = None
    model: traffic_section.Settings = traffic_section.Settings()
    scenario: scenario_section.Settings | None = None
    bridge: BridgeSettings
    design: design_settings.Settings = design_settings.Settings()
    events: events_section.Settings | None = None
    resistance: resistance_section.Settings | None = None
    reliability: reliability_section.Settings | None = None
    reduction: reduction_section.Settings | None = None
    significant: significant_section.Settings | None = None
    truss: truss_section.Settings | None = None
    vehicle: vehicle_section.Settings | None = None
    girder: girder_section.Settings | None = None
    slab: slab_section.Settings | None = None
    envelope: envelope_section.Settings | None = None
    fatigue: fatigue_section.Settings | None = None

    @field_validator("format")
    @classmethod
    def _known_format(cls, format: int) -> int:
        if format != _FORMAT:
            raise ValueError(f"this liveload reads studies of format {_FORMAT}, not {format}; upgrade it")
        return format

    @model_validator(mode="after")
    def _one_source_of_traffic(self) -> Self:
        if (self.survey is None) == (self.road is None):
            raise ValueError("A study needs its traffic from either a [survey] table or a [road] table")
        if self.road and (ignored := sorted(self.model.model_fields_set - {"headway", "priors"})):
            raise ValueError(
                f"A [road] is not fitted, so {ignored[0]} under [model] would be ignored. Remove it"
            )
        if self.model.fit and (ignored := sorted(self.model.model_fields_set - {"fit", "compare_tails"})):
            raise ValueError(
                f"A saved fit is not fitted again, so {ignored[0]} under [model] would be ignored. Remove it"
            )
        for table, remedy in self._needing_records().items():
            reason = "a [road] has none" if self.road else "the [scenario] cannot change them"
            raise ValueError(f"[{table}] works on recorded vehicles here, and {reason}. {remedy}")
        return self

    def _needing_records(self) -> dict[str, str]:
        """The tables that would pass over the road or the scenario, each with what to do about it."""
        if self.road is None and self.scenario is None:
            return {}
        fatigue, events = self.fatigue, self.events
        cases = (
            ("envelope", self.envelope and self.envelope.return_period is None, "Give a return_period"),
            ("fatigue", fatigue and fatigue.traffic == "survey", 'Give traffic = "fit"'),
            (
                "fatigue",
                self.road and fatigue and fatigue.stress_per_effect is None,
                "Give stress_per_effect",
            ),
            ("slab", self.slab and self.slab.axles == "updated", 'Give axles = "survey"'),
            ("significant", self.significant and self.significant.earlier_fits, "Remove earlier_fits"),
            (
                "events",
                self.road and events and events.recorded and "recorded" in events.model_fields_set,
                "Remove recorded",
            ),
        )
        return {table: remedy for table, applies, remedy in cases if applies}

    @property
    def is_synthetic(self) -> bool:
        return self.survey is not None and self.survey.example

    def calculators(self) -> dict[str, Any]:
        """The settings of the optional tables that the file has."""
        return {name: settings for name in CALCULATORS if (settings := getattr(self, name)) is not None}


def study_tables() -> dict[str, dict[str, FieldInfo]]:
    """The keys of each table; those before the first table are under ""."""
    tables: dict[str, dict[str, FieldInfo]] = {"": {}}
    for key, field in Study.model_fields.items():
        kind = (get_args(field.annotation) or (field.annotation,))[0]
        if isinstance(kind, type) and issubclass(kind, Strict):
            tables[key] = dict(kind.model_fields)
        else:
            tables[""][key] = field
    return tables
