"""What the sections of a study share: its inputs, and the results that several of them need."""

from __future__ import annotations

import os
import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from liveload.estimate import DEFAULT_INTERVAL, Estimate, format_number
from liveload.files import PathLike
from liveload.units import DAYS_PER_YEAR
from liveload.us_units import scaled, us_unit

if TYPE_CHECKING:
    from liveload.calculators.loads.design_results import Design
    from liveload.calculators.loads.exceedance import ExceedanceCurve
    from liveload.datasets.survey import Survey
    from liveload.inference.resistance import Resistance
    from liveload.inference.traffic_fit import TrafficFit
    from liveload.structures.influence_lines import Bridge


def study_path(folder: Path, name: PathLike) -> Path:
    """A file named in a study, which is relative to the study's `folder`."""
    # Path.expanduser would raise on a name such as ~survey.csv, which is no user's home.
    return folder / os.path.expanduser(name)  # noqa: PTH111


@dataclass(frozen=True, eq=False, kw_only=True)
class Context:
    """Given to each section's `build`. A section that cannot apply to these inputs raises `InputError`."""

    survey: Survey | None
    """None for a declared road."""
    fit: TrafficFit
    """The traffic for every calculator, with any scenario applied."""
    bridge: Bridge
    resistance: Resistance | None = None
    """The material's strength from the study's [resistance] table, if it has one."""
    seed: int = 0
    interval: float = DEFAULT_INTERVAL
    jobs: int | None = None
    days_per_year: float = DAYS_PER_YEAR
    return_periods: tuple[float, ...] = (10, 100, 1000)
    effort: float = 1.0
    design_options: Mapping[str, Any] = field(default_factory=dict)
    """Further keywords of `design`."""
    folder: Path = Path()
    """Where the study file is."""
    scenario: Mapping[str, Any] = field(default_factory=dict)
    """The keywords of `TrafficFit.scenario` that turned `unchanged` into `fit`."""
    unchanged: TrafficFit | None = None
    units: str = "si"
    _designing: Any = field(default_factory=threading.Lock, init=False, repr=False)

    @property
    def before_scenario(self) -> TrafficFit:
        """The fit that describes the survey, or the road as declared."""
        return self.unchanged or self.fit

    @property
    def records(self) -> Survey:
        """The survey, for a section that cannot do without one."""
        assert self.survey is not None
        return self.survey

    def amount(self, value: float | Estimate, unit: str | None = None) -> str:
        """A number or an estimate with its unit, by default the bridge's. It is converted before it is rounded."""
        unit, factor = (
            us_unit(unit or self.bridge.unit) if self.units == "us" else (unit or self.bridge.unit, 1.0)
        )
        value = scaled(value, factor)
        return f"{value if isinstance(value, Estimate) else format_number(value)} {unit}"

    def path(self, relative: PathLike) -> Path:
        return study_path(self.folder, relative)

    @property
    def added_loads(self) -> dict[str, Any]:
        """The jams, the growth and the dynamic factor of the study's [design] table."""
        return {name: self.design_options.get(name) for name in ("jams", "growth", "dynamic")}

    @property
    def exceedance(self) -> ExceedanceCurve:
        """How often a year static flowing traffic without growth exceeds each level, for each posterior draw."""
        return self.design.surveyed_curve

    @property
    def design(self) -> Design:
        """The design loads of the study's bridge. Sections run side by side, and the first that asks works them out."""
        with self._designing:
            return self._design

    @cached_property
    def _design(self) -> Design:
        from liveload.calculators.loads.return_levels import design

        return design(
            self.fit,
            self.bridge,
            return_periods=self.return_periods,
            effort=self.effort,
            seed=self.seed,
            jobs=self.jobs,
            interval=self.interval,
            days_per_year=self.days_per_year,
            **self.design_options,
        )
