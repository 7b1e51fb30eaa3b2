"""The table and charts that rank a bridge stock by load."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from liveload._checks import Check
from liveload._estimate import Estimate
from liveload.reports._content import Chart, Section, Table
from liveload.reports._html import render_report
from liveload.reports._plot import BLUE, new_figure
from liveload.reports._tables import as_csv

Entry = Mapping[str, Any]
_ROWS_ON_PAGE, _BARS = 200, 30


def ranking_table(entries: Sequence[Entry]) -> Table:
    """The bridges that have a result, by their level at the longest return period, within each unit."""
    done = sorted((e for e in entries if "error" not in e), key=lambda e: (e["unit"], -_level(e).median))
    years = max((level["years"] for entry in done[:1] for level in entry["return_levels"]), default=0)
    codes = list(done[0]["codes"]) if done else []
    return Table(
        "ranking",
        f"Bridges ranked by their {years:g}-year static level, within each unit.",
        ["Name", "Effect", "Unit", f"{years:g}-year level", *(f"Ratio to {code}" for code in codes)],
        [
            [
                e["name"],
                e["effect"],
                e["unit"],
                _level(e),
                *(Estimate(**e["codes"][code]["ratio"]) for code in codes),
            ]
            for e in done
        ],
    )


def ranking_files(
    entries: Sequence[Entry], checks: Sequence[Check], warnings: Sequence[str]
) -> dict[str, bytes]:
    """The page with its tables and figures, and the whole ranking as ranking.csv."""
    table = ranking_table(entries)
    blocks: list[str | Table | Chart] = [f"{len(table.rows):,} of {len(entries):,} rows have a result."]
    for number, unit in enumerate(dict.fromkeys(row[2] for row in table.rows), 1):
        rows = [row for row in table.rows if row[2] == unit]
        figure = _figure(rows[:_BARS], f"{table.columns[3]} ({unit})")
        blocks.append(
            Chart(f"ranking-{number}", f"The highest levels in {unit}, with credible intervals.", figure)
        )
        blocks.append(replace(table, name=f"ranking-{number}", rows=rows[:_ROWS_ON_PAGE]))
    if len(table.rows) > _ROWS_ON_PAGE:
        blocks.append(f"Each table shows at most {_ROWS_ON_PAGE} bridges; ranking.csv has them all.")
    section = Section(
        "inventory", "Bridges ranked by load", blocks, checks=checks, warnings=warnings[:_ROWS_ON_PAGE]
    )
    return {
        **render_report("Bridge inventory", [section]).files,
        "ranking.csv": as_csv(table).encode("utf-8-sig"),
    }


def _level(entry: Entry) -> Estimate:
    return Estimate(**max(entry["return_levels"], key=lambda level: level["years"])["level"])


def _figure(rows: Sequence[Sequence[Any]], label: str) -> Figure:
    figure, axes = new_figure(height=1.0 + 0.22 * len(rows))
    median, lower, upper = np.array([[row[3].median, row[3].lower, row[3].upper] for row in rows]).T
    places = np.arange(len(rows))
    axes.errorbar(median, places, xerr=[median - lower, upper - median], fmt="o", color=BLUE, capsize=2)
    axes.set_yticks(places, [row[0][:40] for row in rows])
    axes.set(xlabel=label, xlim=(0, None), ylim=(len(rows) - 0.5, -0.5))
    return figure
