"""The table and charts that rank a bridge stock by load."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.figure import Figure

from liveload.checks import Check, trusted
from liveload.estimate import Estimate
from liveload.plotting import BLUE, new_figure
from liveload.reports.inventory.entries import Entries, Entry, ranking_level
from liveload.reports.output.content import Block, Chart, Section, Table
from liveload.reports.output.page import render_report
from liveload.reports.output.tables import as_csv
from liveload.reports.output.units import in_us_units
from liveload.structures.code_loads import ALTERNATIVES

_ROWS_ON_PAGE, _BARS, _LONGEST_LABEL = 200, 30, 40


def ranking_table(
    done: Sequence[Entry], name: str = "ranking", *, every_load: bool = True, with_traffic: bool = False
) -> Table:
    """Of ranked entries. Without `every_load`, a code has one column, for the load that governs each bridge."""
    years = max((level["years"] for entry in done[:1] for level in entry["return_levels"]), default=0)
    codes = _ratio_columns(list(done[0]["codes"]) if done else [], every_load)
    return Table(
        name,
        f"Bridges ranked by their {years:g}-year level. Above a ratio of 1, the traffic is heavier than the code's "
        "load. Of a code's two loads, judge by the lower ratio. A result that failed a check of its computation "
        "is not to be trusted.",
        [
            "Rank",
            "Name",
            "Effect",
            "Unit",
            f"{years:g}-year level",
            "Trusted",
            *(f"Ratio to {' or '.join(loads)}" for loads in codes),
            *(["Fit", "Flow factor"] if with_traffic else []),
        ],
        [
            [
                *(entry[key] for key in ("rank", "name", "description", "unit")),
                ranking_level(entry),
                "yes" if trusted(Check(**check) for check in entry["checks"]) else "no",
                *(_governing_ratio(entry, loads) for loads in codes),
                *([entry["fit"], entry["flow_factor"]] if with_traffic else []),
            ]
            for entry in done
        ],
    )


def _ratio_columns(loads: Sequence[str], every_load: bool) -> list[list[str]]:
    """The loads that each column of ratios stands for."""
    if every_load:
        return [[load] for load in loads]
    main = [load for load in loads if load not in ALTERNATIVES.values()]
    return [[load, ALTERNATIVES[load]] if load in ALTERNATIVES else [load] for load in main]


def _governing_ratio(entry: Entry, loads: Sequence[str]) -> Estimate:
    comparison = max((entry["codes"][load] for load in loads), key=lambda code: code["governs"])
    return Estimate(**comparison["ratio"])


def ranking_files(
    entries: Entries, checks: Sequence[Check], warnings: Sequence[str], interval: float, units: str
) -> dict[str, bytes | Iterator[bytes]]:
    """The page with its tables and figures, and the whole ranking as ranking.csv."""
    done = entries.highest(_ROWS_ON_PAGE)
    blocks: list[Block] = [f"{entries.done:,} of {len(entries):,} rows have a result."]
    if done:
        blocks.append(
            f"The levels are for: {done[0]['describes']}. Each is a median with its {100 * interval:g} % credible "
            f"interval. Each unit has its own ranking. A table shows at most {_ROWS_ON_PAGE} bridges, and "
            "ranking.csv has them all."
        )
    for number, unit in enumerate(dict.fromkeys(entry["unit"] for entry in done), 1):
        own = [entry for entry in done if entry["unit"] == unit]
        table = ranking_table(
            own, f"ranking-{number}", every_load=False, with_traffic=entries.several_traffics
        )
        figure = _figure(own[:_BARS], f"{table.columns[4]} ({unit})")
        blocks += [
            Chart(table.name, "The highest levels, with credible intervals.", figure),
            table,
        ]
    shown = (
        warnings
        if len(warnings) <= _ROWS_ON_PAGE
        else [*warnings[:_ROWS_ON_PAGE], "results.json has the rest."]
    )
    section = Section("inventory", "Bridges ranked by load", blocks, checks=checks, warnings=shown)
    if units == "us":
        section = in_us_units(
            section, [name for entry in done for name in (entry["name"], short_label(entry["name"]))]
        )
    return {
        **render_report("Bridge inventory", [section]).files,
        "ranking.csv": _ranking_csv(entries),
    }


def _ranking_csv(entries: Entries) -> Iterator[bytes]:
    places = [index for own in entries.by_unit.values() for index in own]
    for start in range(0, len(places) or 1, _ROWS_ON_PAGE):
        some = [entries[index] for index in places[start : start + _ROWS_ON_PAGE]]
        text = as_csv(ranking_table(some, with_traffic=entries.several_traffics))
        yield text.partition("\r\n")[2].encode() if start else text.encode("utf-8-sig")


def short_label(name: str) -> str:
    """A name on one short line, for a chart or a terminal."""
    text = "".join(letter if letter.isprintable() else " " for letter in name)
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…"


def _figure(entries: Sequence[Entry], label: str) -> Figure:
    figure, axes = new_figure(height=1.0 + 0.22 * len(entries))
    median, lower, upper = np.array([list(vars(ranking_level(entry)).values()) for entry in entries]).T
    places = np.arange(len(entries))
    axes.errorbar(median, places, xerr=[median - lower, upper - median], fmt="o", color=BLUE, capsize=2)
    axes.set_yticks(places, [short_label(entry["name"]) for entry in entries])
    axes.set(xlabel=label, xlim=(0, 1.05 * upper.max()), ylim=(len(entries) - 0.5, -0.5))
    return figure
