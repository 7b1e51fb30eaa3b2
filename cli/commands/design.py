from typing import Annotated

import typer

import liveload
from liveload.cli.bridge_options import BridgeOptions
from liveload.cli.flag_names import with_flags
from liveload.cli.load_options import LoadOptions, ReturnPeriods
from liveload.cli.option_groups import with_groups
from liveload.cli.options import Effort, FitArgument, YearOptions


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
    influential: Annotated[
        int, typer.Option(help="How many records to list with the longest return level without each.")
    ] = 4,
    effort: Effort = 1.0,
    options: YearOptions,
) -> None:
    """Return levels, the significant load and ratios to the codes, with credible intervals."""
    bridge, keywords = bridge_options.make(), loads.keywords()
    result = liveload.design(
        liveload.load_fit(fit),
        bridge,
        return_periods=return_period or (10, 100, 1000),
        bridge_frequency=bridge_frequency,
        influential=influential,
        effort=effort,
        progress=True,
        **keywords,
        **options.keywords(),
    )
    levels, codes = result.return_levels, result.codes
    rows: list[tuple[object, ...]] = [
        (f"{result.effect}, in {result.unit}",),
        (result.describes,),
        ("", f"median ({100 * options.interval:g} % interval)", "predictive", "simulation error"),
        *((f"{row.years:g}-year level", row.level, row.predictive, row.simulation_error) for row in levels),
        (
            "significant load",
            result.significant_load,
            *(["(static, flowing, as surveyed)"] if any(keywords.values()) else []),
        ),
        *((f"ratio to {name}", code.ratio) for name, code in codes.items() if code.governs),
        *(
            (f"ratio to {name}", code.ratio, "(does not govern)")
            for name, code in codes.items()
            if not code.governs
        ),
    ]
    if keywords["jams"]:
        rows += [("",), ("", "flowing traffic alone", "jams alone", "governs")]
        rows += [(f"{row.years:g}-year level", row.flowing, row.jammed or "–", row.governs) for row in levels]
    if records := result.influential_records:
        rows += [
            ("",),
            (
                "influential records",
                "gross weight (kN)",
                f"{max(row.years for row in levels):g}-year level without it",
            ),
        ]
        rows += [
            (
                f"row {each.row} of {each.file}, lane {each.lane}, {each.time[:19]}",
                each.gross_kN,
                each.level_without,
            )
            for each in records
        ]
    rows += [("",), *((with_flags(text),) for text in result.assumptions)]
    rows += [("",), *((f"{name}: {code.compared}",) for name, code in codes.items())]
    options.finish(result, rows)
