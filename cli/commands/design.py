from collections.abc import Iterator
from typing import Annotated

import typer

import liveload
from liveload.cli.bridge_options import BridgeOptions
from liveload.cli.flag_names import with_flags
from liveload.cli.ignored_options import refuse_ignored
from liveload.cli.load_options import LoadOptions, ReturnPeriods
from liveload.cli.option_groups import with_groups
from liveload.cli.options import Effort, FitArgument, YearOptions
from liveload.estimate import Beside, RoundedUp, error


@with_groups
def command(
    *,
    fit: FitArgument,
    bridge_options: BridgeOptions,
    return_period: ReturnPeriods = None,
    loads: LoadOptions,
    bridge_frequency: Annotated[
        float | None,
        typer.Option(metavar="HZ", help="With --dynamic, for JTG-I's impact; assumed 100 / span."),
    ] = None,
    target_index: Annotated[
        float | None,
        typer.Option(metavar="BETA", help="Give the design value and the partial factor for this index."),
    ] = None,
    reference_period: Annotated[
        float, typer.Option(metavar="YEARS", help="The years for which --target-index holds.")
    ] = 50,
    carriageway_width: Annotated[
        float | None,
        typer.Option(
            metavar="M", help="From kerb to kerb, for the codes' notional lanes and remaining area."
        ),
    ] = None,
    influential: Annotated[
        int, typer.Option(help="How many records to list with the longest return level without each.")
    ] = 4,
    effort: Effort = 1.0,
    options: YearOptions,
) -> None:
    """Return levels, the significant load and ratios to the codes, with credible intervals."""
    if target_index is None:
        refuse_ignored("reference_period", reason="It needs --target-index.")
    bridge, traffic, keywords = bridge_options.make(), liveload.load_fit(fit), loads.keywords(options)
    result = liveload.design(
        traffic,
        bridge,
        return_periods=return_period or (10, 100, 1000),
        bridge_frequency=bridge_frequency,
        target_index=target_index,
        reference_period=reference_period,
        carriageway_width=carriageway_width,
        influential=influential,
        effort=effort,
        progress=True,
        **keywords,
        **options.keywords(),
    )
    options.finish(
        result, _rows(result, options.interval), names=[record.file for record in result.influential_records]
    )


def _rows(result: "liveload.Design", interval: float) -> Iterator[tuple[object, ...]]:
    levels, codes, unit, load = result.return_levels, result.codes, result.unit, result._load
    yield (result.effect,)
    yield (result.describes,)
    yield "", f"median ({100 * interval:g} % interval)", "predictive", "simulation error"
    for row in levels:
        yield (
            f"{row.years:g}-year level ({unit})",
            row.level,
            Beside(row.predictive, row.level),
            error(row.simulation_error),
        )
    added = ["(static, flowing, as surveyed)"] if load.jams or load.growth or load.dynamic else []
    yield f"significant load ({unit})", result.significant_load, *added
    if value := result.design_value:
        label = f"design value for β = {value.target_index:g} in {value.reference_period:g} years ({unit})"
        yield label, value.posterior_level, RoundedUp(value.level, value.posterior_level)
        yield (
            "partial factor",
            value.posterior_partial_factor,
            Beside(value.partial_factor, value.posterior_partial_factor),
        )
    for name, code in sorted(codes.items(), key=lambda item: not item[1].governs):
        label = "ratio to LM1: the factor α" if name == "LM1" else f"ratio to {name}"
        predictive = Beside(code.predictive_ratio or 0, code.ratio)
        yield label, code.ratio, predictive, *([] if code.governs else ["(does not govern)"])
    if load.jams:
        yield ()
        yield "", "flowing traffic alone", "jams alone", "governs"
        yield from (
            (f"{row.years:g}-year level ({unit})", row.flowing, row.jammed or "–", row.governs)
            for row in levels
        )
        if load.jams.measured:
            yield "mean gap between axles in jams (m)", load.jams.measured.gap
    if records := result.influential_records:
        longest = max(levels, key=lambda row: row.years)
        yield ()
        yield "influential records", "gross weight (kN)", f"{longest.years:g}-year level without it ({unit})"
        for each in records:
            place = f"row {each.row} of {each.file}, lane {each.lane}, {each.time[:19]}"
            yield place, each.gross_kN, Beside(each.level_without, longest.level)
    yield ()
    yield ("Design with the predictive values, which count what the survey leaves unknown.",)
    yield from ((with_flags(text),) for text in result.assumptions)
    yield ()
    yield from ((f"{name}: {code.compared}",) for name, code in codes.items())
