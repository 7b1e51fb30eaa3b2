"""The study's [design] table: return periods, jams, growth, dynamics and the design value."""

from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from liveload.calculators.loads.design_value import require_reference
from liveload.calculators.loads.options import load_keywords
from liveload.calculators.loads.site_load import dynamic_law
from liveload.datasets.tables.toml_files import Strict
from liveload.reports.study_context import study_path

_FILES = ("jam_survey", "jam_map")


_OF_DESIGN = {"bridge_frequency", "target_index", "reference_period", "carriageway_width"}


class Settings(Strict):
    return_periods: tuple[Annotated[float, Field(ge=0.01, le=1e6)], ...] = Field(
        default=(10, 100, 1000), min_length=1, max_length=20, description="In years."
    )
    effort: float = Field(
        default=1.0, ge=0.01, le=100, description="Four times the effort halves the simulation's noise."
    )
    jams: bool | None = Field(default=None, description="true adds jams. So does any of the jam keys below.")
    jam_gap: str | float | None = Field(
        default=None, description='Mean gap between axles in a jam, in m; assumed "lognormal:5:1".'
    )
    jam_frequency: str | float | None = Field(
        default=None, description='Jams a year; assumed "lognormal:50:40".'
    )
    jam_length: str | float | None = Field(
        default=None, description='Metres of queue that cross in a jam; assumed "lognormal:1000:500".'
    )
    jam_lanes: str | float | None = Field(
        default=None, description="The chance that a jam holds each other lane too; assumed 1."
    )
    jam_survey: str | None = Field(
        default=None,
        description="Counter records of queues, which update the gaps. jam_gap is then their prior.",
    )
    jam_map: str | None = Field(default=None, description="A mapping file for the columns of jam_survey.")
    flow_growth: str | float | None = Field(
        default=None, description='Yearly growth in flow, as 0.01 for 1 % or "normal:0.01:0.005".'
    )
    weight_growth: str | float | None = Field(default=None, description="Yearly growth in weight, likewise.")
    service_life: int | None = Field(
        default=None, description="The years over which growth runs; 100 if not given."
    )
    dynamic: str | float | None = Field(
        default=None,
        description='Dynamic factor on each event of flowing traffic, as in "lognormal:1.1:0.05".',
    )
    bridge_frequency: float | None = Field(
        default=None, gt=0, description="With dynamic: in Hz, for JTG-I's impact; assumed 100 / span."
    )
    target_index: float | None = Field(
        default=None,
        description="A reliability index, as in 3.8, for the design value and the partial factor.",
    )
    reference_period: float = Field(default=50, description="The years for which target_index holds.")
    carriageway_width: float | None = Field(
        default=None, description="From kerb to kerb in m, for the codes' notional lanes and remaining area."
    )

    def options(self, folder: Path, seed: int, interval: float) -> dict[str, Any]:
        """The further keywords of `design`. Any records of queues are fitted here."""
        files = {key: study_path(folder, name) for key in _FILES if (name := getattr(self, key)) is not None}
        return self.load_options(**files, seed=seed, interval=interval) | self.model_dump(include=_OF_DESIGN)

    def load_options(self, **more: Any) -> dict[str, Any]:
        return load_keywords(
            **self.model_dump(exclude={"return_periods", "effort", *_OF_DESIGN, *_FILES}), **more
        )

    @model_validator(mode="after")
    def _refuse_before_fitting(self) -> Self:
        loads = self.load_options()
        dynamic_law(loads["dynamic"], self.bridge_frequency)
        if self.target_index is not None:
            require_reference(self.target_index, self.reference_period, loads["growth"])
        elif self.reference_period != Settings.model_fields["reference_period"].default:
            raise ValueError("reference_period would be ignored. Give target_index too")
        return self
