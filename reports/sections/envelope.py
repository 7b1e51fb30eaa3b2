"""Envelopes of moment and shear along the study's beam."""

from typing import Literal

from pydantic import Field

from liveload.calculators.loads.envelopes import envelope
from liveload.datasets.tables.toml_files import Strict
from liveload.plotting import new_figure
from liveload.reports.output.content import Chart, Section, Table
from liveload.reports.study_context import Context


class Settings(Strict):
    effects: list[Literal["moment", "shear"]] = Field(
        default=["moment", "shear"], min_length=1, description="The effects to draw."
    )
    divisions: int = Field(default=10, description="Parts into which each span is cut.")
    return_period: float | None = Field(
        default=None,
        description="Years, for an envelope of return levels; if left out, the survey is replayed.",
    )


def build(context: Context, settings: Settings) -> Section:
    bridge, years = context.bridge, settings.return_period
    assert bridge.spans is not None
    results = {
        effect: envelope(
            context.records if years is None else context.fit,
            bridge.spans,
            effect,
            divisions=settings.divisions,
            stiffness=bridge.stiffness,
            lane_factors=bridge.lane_factors,
            return_period=1000 if years is None else years,
            effort=max(context.effort / 4, 0.01),
            days_per_year=context.days_per_year,
            interval=context.interval,
            seed=context.seed,
            jobs=context.jobs,
        )
        for effect in dict.fromkeys(settings.effects)
    }
    what = "extremes of the surveyed vehicles" if years is None else f"{years:g}-year levels"
    figure, panels = new_figure(len(results), height=0.6 + 1.6 * len(results), sharex=True, squeeze=False)
    tables = []
    for axes, (effect, result) in zip(panels[:, 0], results.items(), strict=True):
        result.plot(axes).label_outer()
        columns = ["Section (m)", f"Largest ({result.unit})", f"Smallest ({result.unit})"]
        rows = list(zip(result.sections, result.largest, result.smallest, strict=True))
        tables.append(Table(effect, f"The {effect} envelope: {what}.", columns, rows))
    return Section(
        key="envelope",
        title="Envelopes along the beam",
        blocks=[
            f"The envelopes show the static {what}, each section under its own worst loading. Sagging is positive.",
            Chart("envelope", f"Envelopes: {what}.", figure),
        ],
        appendix=tables,
        results=results,
        checks=[check for result in results.values() for check in result.checks],
        warnings=[text for result in results.values() for text in result.warnings],
        methods=[
            f"Envelopes were found at {settings.divisions + 1} sections of each span, from the influence line of "
            "each section and sign."
        ],
    )
