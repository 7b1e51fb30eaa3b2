"""Sections as one self-contained page, and as the files of their tables and figures."""

import base64
import re
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from importlib import resources

import jinja2

from liveload.files import PathLike
from liveload.reports.output.content import Cell, Chart, Section, Table
from liveload.reports.output.figure_files import Drawing, background_drawing
from liveload.reports.output.folder import PAGE, output_folder
from liveload.reports.output.references import REFERENCES
from liveload.reports.output.summary import summary_of
from liveload.reports.output.tables import as_csv, as_latex, number_text, numeric_columns
from liveload.version import VERSION


@dataclass(frozen=True)
class Report:
    files: dict[str, bytes]
    """The page, tables/*.csv and .tex, and figures/*.svg and .pdf, by their paths in the output folder."""
    warnings: tuple[str, ...]
    """What went wrong in drawing, such as a missing font."""


def render_report(
    title: str,
    sections: Sequence[Section],
    *,
    introduction: Sequence[str] = (),
    drawing: Drawing | None = None,
) -> Report:
    """Lay out `sections` in order. `drawing` may already have been given some of their figures.

    The page opens with a summary. Then come the warnings, the results, the checks, the methods with their references,
    and an appendix.
    """
    files: dict[str, bytes] = {}
    figures = {}
    with nullcontext(drawing) if drawing else background_drawing() as draw:
        for section in sections:
            for block in (*section.blocks, *section.appendix):
                if isinstance(block, Table):
                    stem = _stem(section, block)
                    # The byte-order mark tells spreadsheets that this is UTF-8.
                    files[f"tables/{stem}.csv"] = as_csv(block).encode("utf-8-sig")
                    files[f"tables/{stem}.tex"] = as_latex(block, stem).encode()
                elif isinstance(block, Chart):
                    figures[_stem(section, block)] = draw(block.figure)
        drawn = {stem: figure.result() for stem, figure in figures.items()}
    for stem, figure in drawn.items():
        files[f"figures/{stem}.svg"], files[f"figures/{stem}.pdf"] = figure.svg, figure.pdf
    warnings = [warning for figure in drawn.values() for warning in figure.warnings]
    checks = list(dict.fromkeys(check for section in sections for check in section.checks))
    page = _template().render(
        title=title,
        introduction=introduction,
        sections=sections,
        checks=checks,
        failed=[check for check in checks if not check.passed],
        warnings=dict.fromkeys([*(text for section in sections for text in section.warnings), *warnings]),
        summary=summary_of(sections, [2 * title, *introduction]),
        references=sorted(
            REFERENCES[key] for key in {key for section in sections for key in section.references}
        ),
        stem=_stem,
        image=lambda stem: base64.b64encode(drawn[stem].svg).decode(),
        version=VERSION,
    )
    return Report({**files, PAGE: page.encode()}, tuple(dict.fromkeys(warnings)))


def write_report(
    folder: PathLike, title: str, sections: Sequence[Section], *, kind: str, introduction: Sequence[str] = ()
) -> Report:
    """Write report.html, tables/ and figures/ into `folder`, in place of an earlier report of this `kind`."""
    report = render_report(title, sections, introduction=introduction)
    with output_folder(folder, kind) as output:
        output.publish(report.files)
    return report


def _stem(section: Section, block: Table | Chart) -> str:
    return re.sub(r"\W+", "-", f"{section.key}-{block.name}").strip("-")[:100]


def _cell(cell: Cell) -> str:
    return cell if isinstance(cell, str) else number_text(cell)


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"cell": _cell, "numeric_columns": numeric_columns}
    environment.tests["table"] = lambda block: isinstance(block, Table)
    files = resources.files("liveload.reports.output")
    style = files.joinpath("report.css").read_text("utf-8")
    return environment.from_string(files.joinpath("report.html.j2").read_text("utf-8"), {"style": style})
