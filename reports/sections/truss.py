"""The reliability of a truss under the study's traffic."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from liveload.calculators.loads.exceedance import draws_at
from liveload.calculators.probability.verdicts import omissions
from liveload.calculators.truss.draws import cannot_buckle
from liveload.calculators.truss.failure import truss_crossing, truss_fragility
from liveload.calculators.truss.results import TrussFailure
from liveload.calculators.truss.under_traffic import truss_lifetime
from liveload.estimate import Beside
from liveload.inference.load_tests.truss_stresses import fit_load_test
from liveload.inference.resistance import as_resistance
from liveload.plotting import new_figure
from liveload.reports.figures.truss import crossing_figure, fragility_figure, risk_figure
from liveload.reports.output.content import Chart, Section, Table
from liveload.reports.output.tables import number_text
from liveload.reports.sections.assessment import LifeSettings, assumed_ageing, finding
from liveload.reports.study_context import Context
from liveload.scipy_families import Distribution
from liveload.structures.truss_file import read_truss
from liveload.structures.truss_forms import standard_truss

_ASSUMED_STEEL = Distribution("lognormal", 380, 40)
_CURVE_DRAWS = 60
_NOT_YOURS = "The truss's results are for an assumed truss, not your bridge. Give your file under [truss]."


class Settings(LifeSettings):
    file: str | None = Field(
        default=None, description="The truss file; without one, an assumed 30 m Pratt truss."
    )
    years: float = Field(default=100, description="Service life in years.")
    proof: float | None = Field(
        default=None, description="A moving point load in kN that the truss survived."
    )
    load_test: str | None = Field(default=None, description="A table of load-test readings.")
    lane_factors: list[float] | None = Field(
        default=None, description="The truss's share of each lane; else all."
    )
    effort: float = Field(
        default=0.1, ge=0.01, le=100, description="Four times the effort halves the simulation's noise."
    )


def _years_figure(result: TrussFailure) -> Figure:
    figure, axes = new_figure(height=2.8)
    result._draw_years(axes)
    return figure


def build(context: Context, settings: Settings) -> Section:
    assumed = []
    if settings.file is None:
        truss = standard_truss(
            "pratt", bays=6, bay_length=5, depth=4, area_mm2=13_000, top_load_kN=20, bottom_load_kN=230
        )
        assumed.append("The truss is assumed, not a real bridge: a 30 m Pratt truss of 13,000 mm² members.")
    else:
        truss = read_truss(context.path(settings.file))
    if context.resistance is None:
        assumed.append(f"The members' strength in MPa is assumed to be {_ASSUMED_STEEL}.")
    strength = as_resistance(context.resistance or _ASSUMED_STEEL)
    test = (
        fit_load_test(truss, context.path(settings.load_test), seed=context.seed)
        if settings.load_test
        else None
    )
    result = truss_lifetime(
        truss,
        strength,
        context.fit,
        settings.years,
        proof=settings.proof,
        load_test=test,
        lane_factors=settings.lane_factors,
        **context.added_loads,
        **settings.model_dump(include={"survived", "loss_rate", "target"}),
        draws=draws_at(settings.effort),
        effort=settings.effort,
        seed=context.seed,
        jobs=context.jobs,
        days_per_year=context.days_per_year,
        interval=context.interval,
    )
    stress = np.abs(truss.stress_coefficients).max() or 1.0
    loads = np.linspace(0, 1.2 * strength.distribution(0).mean / stress, 80)
    chances = truss_fragility(
        truss, strength, loads, proof=settings.proof, load_test=test, draws=_CURVE_DRAWS
    )
    load = float(loads[max(1, int((np.median(chances, axis=0) > 1e-3).argmax()))])
    crossing = truss_crossing(truss, strength, load, proof=settings.proof, load_test=test, draws=_CURVE_DRAWS)
    subject = "Assumed truss" if settings.file is None else "Truss"
    life = f"{settings.years:g} years"
    proof = (
        "" if settings.proof is None else f", given that it survived a proof load of {settings.proof:g} kN"
    )
    return Section(
        key="truss",
        title="Truss reliability",
        blocks=[
            *assumed,
            f"The probability that a member fails within {life} of the fitted traffic is at most "
            f"{number_text(result.failure_probability)} and at least {number_text(result.lower_bound)}{proof}. "
            "The rest of this section uses the upper bound, whose posterior mean is "
            f"{number_text(Beside(result.predictive, result.failure_probability))}. {result.verdict}",
            " ".join(result.assumptions),
            Chart("risk", f"Each member's median failure probability in {life}.", risk_figure(truss, result)),
            Table(
                "members",
                "The members that govern.",
                ["Member", "Failure probability", "Share of the risk (%)"],
                [[m.name, m.failure_probability, round(100 * m.share)] for m in result.members[:6]],
            ),
            Chart("years", "Reliability index against failure up to each year.", _years_figure(result)),
        ],
        appendix=[
            Chart(
                "fragility",
                "The failure probability of the new truss under one moving point load.",
                fragility_figure(loads, chances, "kN", context.interval),
            ),
            Chart(
                "crossing",
                f"Where the risk arises as {load:.0f} kN crosses. Only a stress above any so far adds to it.",
                crossing_figure(crossing, context.interval),
            ),
        ],
        results=result,
        headlines={
            f"{subject}: reliability index for {life}, {omissions(result.left_out)}": result.reliability_index
        },
        checks=(*(test.checks if test else ()), *result.checks),
        warnings=(*result.warnings, *([_NOT_YOURS] if settings.file is None else [])),
        methods=[
            "Truss failure follows Kobori and Yamamura: the truss fails when any member's dead and live stress "
            "passes its strength, which is drawn once for the bridge's life. Each member's largest stress came from "
            "the posterior predictive axle trains. Members were combined as if their traffic were independent, "
            "which gives an upper bound, and as if wholly dependent, which gives a lower one. Members of little "
            "risk were bounded by a line above their own."
        ],
        references=["kobori"],
        findings=[
            finding(
                subject.lower(),
                result,
                settings.years,
                f" The member most at risk is {result.members[0].name}.",
            )
        ],
        assumed=[
            f"The truss is {'an example' if settings.file is None else 'as in ' + Path(settings.file).name}, with "
            f"pinned joints and no factor for the error of that model.{assumed_ageing(result)}"
            + " Its members cannot buckle, which is on the unsafe side."
            * bool(cannot_buckle(truss))
        ],
        further_data="For the truss, more coupons and a longer survey would help most."
        if len(strength) > 1
        else "For the truss, tests of its steel would help most.",
    )
