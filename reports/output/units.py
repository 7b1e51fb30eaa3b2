"""A report's section in US customary units. Its warnings, checks and methods speak of inputs, and so keep SI units."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from matplotlib import ticker
from matplotlib.figure import Figure
from matplotlib.text import Text

from liveload.reports.output.content import Block, Chart, Section, Table
from liveload.us_units import us_label, us_table, us_text

NOTE = (
    "Results are in US customary units. The warnings, the checks, the methods and results.json keep SI units."
)


def in_us_units(section: Section, keep: Sequence[str] = ()) -> Section:
    """`keep` holds what the user wrote, such as the bridge's name. The figures are changed in place."""

    def block(each: Block) -> Block:
        if isinstance(each, str):
            return us_text(each, keep)
        each = replace(each, caption=us_text(each.caption, keep))
        if isinstance(each, Table):
            columns, *rows = us_table(each.columns, each.rows, keep)
            return replace(each, columns=columns, rows=rows)
        assert isinstance(each, Chart)
        relabel(each.figure, keep)
        return each

    return replace(
        section,
        blocks=list(map(block, section.blocks)),
        appendix=list(map(block, section.appendix)),
        headlines={
            row[0]: row[1] for each in section.headlines.items() for row in us_table((), [each], keep)[1:]
        },
        findings=[
            replace(each, question=us_text(each.question, keep), answer=us_text(each.answer, keep))
            for each in section.findings
        ],
        measured=[us_text(text, keep) for text in section.measured],
        assumed=[us_text(text, keep) for text in section.assumed],
    )


class _ScaledLocator(ticker.Locator):
    """Ticks at values that are round once multiplied by a factor."""

    def __init__(self, factor: float, logarithmic: bool) -> None:
        self._factor = factor
        self._round = (
            ticker.LogLocator(subs=(1, 2, 5), numticks=99)
            if logarithmic
            else ticker.MaxNLocator(6, steps=[1, 2, 5, 10])
        )

    def __call__(self) -> Any:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        return [
            tick / self._factor for tick in self._round.tick_values(self._factor * low, self._factor * high)
        ]


def relabel(figure: Figure, keep: Sequence[str]) -> None:
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        label, factor = us_label(axis.label.get_text())
        axis.label.set_text(label)
        if factor != 1:
            axis.set_major_locator(_ScaledLocator(factor, axis.get_scale() == "log"))
            axis.set_minor_locator(ticker.NullLocator())
            axis.set_major_formatter(ticker.FuncFormatter(lambda x, _, factor=factor: f"{factor * x:g}"))
    for text in figure.findobj(Text):
        text.set_text(us_text(text.get_text(), keep))
