"""Kobori and Yamamura's numerical example. The paper prints curves and no table."""

import numpy as np

from liveload.calculators.truss.failure import truss_crossing, truss_failure, truss_fragility
from liveload.datasets.published import kobori as printed
from liveload.reports.figures.truss import crossing_figure, fragility_figure, risk_figure
from liveload.reports.output.content import Chart
from liveload.reports.papers.comparison import Paper, compare
from liveload.scipy_families import Distribution
from liveload.structures.truss_forms import standard_truss
from liveload.units import TO_KN, TO_MPA

_NAME = "Kobori and Yamamura"


def reproduce(seed: int = 0) -> Paper:
    tonne, (mean, sd) = TO_KN["t"], TO_MPA["kgf/cm2"] * np.array(printed.STRENGTH_KGF_CM2)
    truss = standard_truss(
        "warren",
        bays=7,
        bay_length=4,
        depth=3,
        area_mm2=100 * printed.AREA_CM2,
        top_load_kN=printed.TOP_LOAD_T * tonne,
        bottom_load_kN=printed.BOTTOM_LOAD_T * tonne,
    )
    steel, loads = Distribution("normal", mean, sd), np.linspace(0, 130, 521)
    chances = truss_fragility(truss, steel, tonne * loads)
    note = "The geometry was chosen to behave like this, so agreement is no independent check."
    rows = [
        compare(_NAME, item, value, loads[(chances[0] >= level).argmax()], relative=0.1, note=note)
        for item, value, level in (
            ("Fig. 7: load (t) at which risk appears, taken as 1e-6", printed.RISK_APPEARS_T, 1e-6),
            ("Fig. 6: load (t) at which failure is certain, taken as 0.9999", printed.CERTAIN_T, 0.9999),
        )
    ]
    light = truss_failure(truss, steel, tonne * printed.RISK_APPEARS_T)
    charts = [
        Chart(
            "truss", f"Fig. 5: the assumed truss, at {printed.RISK_APPEARS_T:g} t.", risk_figure(truss, light)
        ),
        Chart(
            "fragility",
            "Figs. 6 and 7: failure probability against load.",
            fragility_figure(loads, chances, "t"),
        ),
    ]
    for part, load in zip("AB", (printed.RISK_APPEARS_T, printed.CERTAIN_T), strict=True):
        figure = crossing_figure(truss_crossing(truss, steel, tonne * load))
        charts.append(
            Chart(f"crossing-{part.lower()}", f"Fig. 8-{part}: the risk as {load:g} t crosses.", figure)
        )
    return Paper(
        rows,
        charts,
        ["The figure with the geometry is lost: a Warren truss of 7 bays of 4 m, 3 m deep, is assumed."],
    )
