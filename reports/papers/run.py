"""The five papers, recomputed onto one page."""

import re
from dataclasses import dataclass, replace

import numpy as np

from liveload.errors import require_seed
from liveload.files import PathLike
from liveload.progress import progress_bar
from liveload.reports.output.content import Block, Section, Table
from liveload.reports.output.page import write_report
from liveload.reports.output.references import REFERENCES
from liveload.reports.papers import kobori as kobori
from liveload.reports.papers import nakagawa as nakagawa
from liveload.reports.papers import shiraki as shiraki
from liveload.reports.papers import toma as toma
from liveload.reports.papers import yamate as yamate
from liveload.reports.papers.comparison import Paper, Row
from liveload.results import Axes, Result, ResultTable

_PAPERS = {
    "nakagawa": ("Reduction rate", nakagawa.reproduce),
    "toma": ("Significant load", toma.reproduce),
    "kobori": ("Truss failure", kobori.reproduce),
    "yamate": ("Girder moment", yamate.reproduce),
    "shiraki": ("Deck slab", shiraki.reproduce),
}


@dataclass(frozen=True)
class Reproduction(Result):
    """Each value printed in the five papers beside ours. Make one with `reproduce`.

    Attributes:
        rows: Each has the `paper`, the `item`, the `printed` and the `computed` value in the paper's unit, whether it
            `agrees`, and a `note`.
        warnings: Warnings about the drawing of the page.
    """

    rows: tuple[Row, ...]
    warnings: tuple[str, ...]

    _table_first = True

    def _tables(self) -> list[ResultTable]:
        columns = {
            name: [getattr(row, name) for row in self.rows]
            for name in ("paper", "item", "printed", "computed", "agrees", "note")
        }
        return [ResultTable("row", np.arange(len(self.rows)), columns)]

    def _draw(self, axes: Axes) -> None:
        papers = list(dict.fromkeys(row.paper for row in self.rows))
        axes.barh(
            papers,
            [100 * np.mean([row.agrees for row in self.rows if row.paper == paper]) for paper in papers],
        )
        axes.set(xlabel="Printed values that agree with ours (%)", xlim=(0, 100))


@progress_bar("Reproducing the papers")
def reproduce(folder: PathLike | None = None, *, seed: int = 0) -> Reproduction:
    """Recompute the values that the five papers print, and set each beside ours.

    Args:
        folder: A folder into which to write report.html. Without it, nothing is written.
        seed: The seed of the random numbers.

    Returns:
        A row for each printed value.
    """
    require_seed(seed)
    papers = {key: recompute(seed) for key, (_, recompute) in _PAPERS.items()}
    warnings: tuple[str, ...] = ()
    if folder is not None:
        introduction = (
            "Printed values are quoted from the papers, in their units. Ours were computed in this run. A value "
            "agrees when it is within half a unit of its last printed digit, or within the tolerance in its note."
        )
        sections = [_section(key, paper) for key, paper in papers.items()]
        warnings = write_report(
            folder, "Five papers, recomputed", sections, kind="the five papers", introduction=[introduction]
        ).warnings
    return Reproduction(tuple(row for paper in papers.values() for row in paper.rows), warnings)


def _section(key: str, paper: Paper) -> Section:
    title = _PAPERS[key][0]
    groups: dict[str, list[Row]] = {}
    for row in paper.rows:
        table = re.match(r"Table \d+", row.item)
        groups.setdefault(f"the paper's {table[0]}" if table else "the paper's text and figures", []).append(
            row
        )
    blocks: list[Block] = [
        REFERENCES[key],
        *(f"Assumed: {text}" for text in paper.assumed),
        *(
            Table(
                f"values-{number}",
                f"{title}: {source}.",
                ("Item", "Printed", "Computed", "Agrees", "Note"),
                [
                    (
                        re.sub(r"^Table \d+[:,] ", "", row.item),
                        f"{row.printed:.7g}",
                        f"{row.computed:.5g}",
                        "yes" if row.agrees else "NO",
                        row.note,
                    )
                    for row in rows
                ],
            )
            for number, (source, rows) in enumerate(sorted(groups.items()), 1)
        ),
        *(
            replace(chart, caption=re.sub(r"^Fig", "The paper's Fig", chart.caption))
            for chart in paper.charts
        ),
    ]
    agreed = f"{sum(row.agrees for row in paper.rows)} of {len(paper.rows)}"
    return Section(key, title, blocks, headlines={"Values that agree": agreed})
