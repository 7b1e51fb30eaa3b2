"""What if the flow, the weights or the limit changed? Every calculator then works on the changed traffic."""

from typing import Self

from pydantic import Field, model_validator

from liveload.calculators.loads.exceedance import exceedance_curves
from liveload.datasets.tables.toml_files import Strict
from liveload.errors import InputError
from liveload.estimate import Estimate
from liveload.inference.fits.scenarios import require_scenario
from liveload.reports.output.content import Block, Cell, Section, Table
from liveload.reports.study_context import Context


class Settings(Strict):
    flow: float = Field(default=1.0, description="A factor on the number of vehicles.")
    weight: float = Field(default=1.0, description="A factor on every axle's weight.")
    gross_limit: float | None = Field(
        default=None, description="An enforced limit on the gross weight, in kN."
    )
    overloads: str | None = Field(
        default=None,
        description='"cap" (if not given) unloads a heavier vehicle to the limit; "remove" bans it.',
    )

    @model_validator(mode="after")
    def _refuse_before_fitting(self) -> Self:
        require_scenario(self.flow, self.weight, self.gross_limit, self.overloads)
        if (self.flow, self.weight, self.gross_limit) == (1, 1, None):
            raise InputError(
                "This changes nothing. Give a flow, a weight or a gross_limit, or remove the table"
            )
        return self


def build(context: Context) -> Section:
    fit = context.fit
    blocks: list[Block] = [
        f"This report is of changed traffic. {' '.join(fit.changes)} Only the account of the traffic and its checks, "
        "and any recorded loading, are from before the change."
    ]
    results: dict[str, object] = {**context.scenario, "changes": fit.changes}
    if fit.has_weights:
        (before,) = exceedance_curves(
            context.before_scenario,
            [context.bridge],
            seed=context.seed,
            jobs=context.jobs,
            days_per_year=context.days_per_year,
            effort=context.effort,
        )
        rows: list[tuple[Cell, ...]] = [
            (
                years,
                *(
                    Estimate.from_draws(curve.level(years), context.interval)
                    for curve in (before, context.exceedance)
                ),
            )
            for years in context.return_periods
        ]
        results["return_levels"] = [dict(zip(("years", "before", "after"), row, strict=True)) for row in rows]
        blocks.append(
            Table(
                "scenario",
                "Static return levels of flowing traffic before and after the change.",
                [
                    "Return period (years)",
                    f"Before ({context.bridge.unit})",
                    f"After ({context.bridge.unit})",
                ],
                rows,
            )
        )
    return Section("scenario", "The scenario", blocks, results, warnings=fit.warnings)
