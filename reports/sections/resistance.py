"""The material's strength, updated by coupon tests."""

import hashlib
from pathlib import Path

import numpy as np
from pydantic import Field

from liveload.datasets.coupons import example_coupons, read_coupons
from liveload.datasets.tables.toml_files import Strict
from liveload.errors import InputError
from liveload.estimate import Beside
from liveload.inference.resistance import Resistance
from liveload.inference.resistance_model import fit_resistance
from liveload.plotting import new_figure
from liveload.reports.output.content import Chart, Section, Table
from liveload.reports.study_context import Context, study_path
from liveload.wording import counted


class Settings(Strict):
    file: str | None = Field(None, description="A table with one row for each coupon.")
    example: bool = Field(False, description="Use the built-in synthetic coupons instead of a file.")
    column: str = Field("strength", description="The column of strengths.")
    unit: str = Field("MPa", description="The column's unit: MPa, GPa, kPa, ksi, psi or kgf/cm2.")
    diameter: str | None = Field(None, description="Bar diameters in mm, if `column` holds forces in kN.")
    where: dict[str, str | float] = Field({}, description="Use only these rows, as in {grade = 355}.")
    family: str = Field("lognormal", description='"lognormal", "normal" or "weibull".')
    nominal: float | None = Field(None, description="The grade's specified strength in MPa.")
    batch: str | None = Field(None, description="The column that names each coupon's batch.")
    proofs: tuple[float, ...] = Field((), description="Stresses in MPa that other pieces survived.")

    def fit(self, folder: Path, seed: int) -> Resistance:
        if self.example == (self.file is not None):
            raise InputError('[resistance] needs either file = "..." or example = true.')
        values, batches = example_coupons(), None
        if self.file is not None:
            file = study_path(folder, self.file)
            values, batches = read_coupons(
                file, self.column, unit=self.unit, diameter=self.diameter, batch=self.batch, where=self.where
            )
        return fit_resistance(
            values, family=self.family, nominal=self.nominal, batches=batches, proofs=self.proofs, seed=seed
        )


def build(context: Context, settings: Settings) -> Section:
    fitted = context.resistance or settings.fit(context.folder, context.seed)
    summary, coupons = fitted.summary(context.interval), np.sort(fitted.source["strengths"])
    characteristic = Beside(summary["characteristic"], summary["mean"])
    figure, axes = new_figure(height=2.6)
    fitted._draw(axes, context.interval)
    return Section(
        "resistance",
        "Material strength",
        [
            f"The strength rests on {len(coupons)} {'synthetic ' if settings.example else ''}coupons"
            + (f", and on {counted(len(settings.proofs), 'proof load')} survived" if settings.proofs else "")
            + ".",
            Table(
                "strength",
                "The strength of a new piece. The characteristic value is the predictive 5 % fractile.",
                ["Mean (MPa)", "Standard deviation (MPa)", "Characteristic (MPa)"],
                [[summary["mean"], summary["sd"], characteristic]],
            ),
            Chart("strength", "The fitted distribution with its credible band, and the coupons.", figure),
        ],
        results=summary,
        headlines={"Characteristic strength (MPa)": characteristic},
        checks=fitted.checks,
        appendix=[
            Table(
                "priors",
                "The priors of the strength.",
                ["Name", "Prior"],
                [[name, str(prior)] for name, prior in fitted.source["priors"].items()],
            )
        ],
        measured=[
            f"Strength: {len(coupons)} {'synthetic ' if settings.example else ''}coupons"
            f"{'' if settings.file is None else ' from ' + Path(settings.file).name}, a mean of "
            f"{context.amount(summary['mean'], 'MPa')}."
        ],
        methods=[
            f"{_provenance(context, settings)}Strength is {fitted.family}, and was sampled with NUTS."
            + (
                f" The {len(set(fitted.source['batches']))} batches differ by a normal effect, whose share of the "
                "variance is Beta(1.5, 1.5); the result is for a piece from a new batch."
                if settings.batch and not settings.example
                else ""
            )
        ],
    )


def _provenance(context: Context, settings: Settings) -> str:
    if settings.file is None:
        return ""
    file = context.path(settings.file)
    rows = " and ".join(
        f"{column} is {value if isinstance(value, str) else format(value, '.15g')}"
        for column, value in settings.where.items()
    )
    return (
        f"The coupons are the column {settings.column} of {file.name} (SHA-256 "
        f"{hashlib.sha256(file.read_bytes()).hexdigest()}){f', where {rows}' if rows else ''}. "
    )
